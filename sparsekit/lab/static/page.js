// Without a kernel: turn plain <audio> elements into the player. They remain if scripts cannot run.
for (const root of document.querySelectorAll(".sk-plain-audio")) {
  const files = [...root.querySelectorAll("audio")].map((audio) => ({
    label: audio.title,
    bytes: Uint8Array.from(atob(audio.src.split(",")[1]), (c) => c.charCodeAt(0)).buffer,
  }));
  root.className = "";
  createPlayer(root).load(files, Number(root.dataset.rate));
}
document.querySelectorAll(".sk-view").forEach(enableCopying);
