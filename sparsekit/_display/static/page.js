// Without a kernel: turn plain <audio> elements into the player. They remain if scripts cannot run.
for (const root of document.querySelectorAll(".sk-plain-audio")) {
  if (root.parentElement.querySelector("img[data-scope]") && typeof createScope === "undefined") continue;
  const files = [...root.querySelectorAll("audio")].map((audio) => ({
    label: audio.title,
    bytes: Uint8Array.from(atob(audio.src.split(",")[1]), (c) => c.charCodeAt(0)).buffer,
  }));
  root.className = "";
  keepKeys(root.parentElement);
  const player = createPlayer(root), still = root.parentElement.querySelector("img[data-scope]");
  player.load(files, Number(root.dataset.rate), still ? "Restored" : "").then((clips) => {
    if (!still) return;
    const scope = document.createElement("div");
    still.replaceWith(scope);
    createScope(scope, player).show(JSON.parse(still.dataset.scope), clips);
  });
}
document.querySelectorAll(".sk-view").forEach(enableCopying);
