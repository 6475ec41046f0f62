
// The plain screen. When settings are brought back, the player leaves a pin for their result.
function renderBench({ model, el }) {
  const cleanUp = plainScreen.render({ model, el }), player = el.querySelector(".sk-player");
  model.on("change:brought_back", () => {
    const restored = [...player.querySelectorAll(".sk-clips button")].find((b) => b.textContent.endsWith("Restored"));
    if (restored) player.dispatchEvent(new KeyboardEvent("keydown", { key: restored.firstChild.textContent }));
  });
  return cleanUp;
}

export default { render: renderBench };
