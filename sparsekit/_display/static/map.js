
// A map is the plain screen under a picture of its own, whose points can be clicked.
function renderMap({ model, el }) {
  const cleanUp = plainScreen.render({ model, el });
  const chart = document.createElement("div");
  chart.innerHTML = `<div class="sk-hint sk-small"></div>
    <div class="sk-picture"><img><div></div></div><div class="sk-caption"></div>`;
  el.querySelector(".sk-error").before(chart);
  const [hint, picture, caption] = chart.children, [image, layer] = picture.children;
  const sound = el.querySelector(".sk-player"), buttons = new Map();
  let wanted = null; // the point to play, once its sound has arrived

  function play() {
    if (wanted === null || wanted !== model.get("_view").index) return;
    wanted = null;
    [...sound.querySelectorAll(".sk-clips button")].find((b) => b.textContent.endsWith("Restored"))?.click();
  }

  async function showChart() {
    const now = model.get("chart"), next = new Image(), seen = new Set();
    if (!now.image) return;
    next.src = now.image;
    await next.decode();
    if (now !== model.get("chart")) return;
    Object.assign(image, { src: now.image, alt: now.alt, width: now.width });
    caption.textContent = now.caption;
    hint.textContent = now.spots.length ? "Click a point to hear it, and for the code that repeats it." : "";
    // The buttons outlive a redraw, or a click that spans one would be lost.
    for (const { index, box, title, cell } of now.spots) {
      const key = `${index}${seen.has(index) ? " again" : ""}`;
      seen.add(index);
      if (!buttons.has(key)) buttons.set(key, layer.appendChild(document.createElement("button")));
      const button = buttons.get(key), [left, top, width, height] = box.map((part) => `${100 * part}%`);
      Object.assign(button, { className: cell ? "sk-spot" : "sk-spot sk-round", title, ariaLabel: title });
      Object.assign(button.style, { left, top, width, height });
      button.onclick = () => ((wanted = index), play(), model.send({ pick: index }));
    }
  }

  const loads = new MutationObserver(play);
  loads.observe(sound, { attributeFilter: ["data-loads"] });
  const relabel = () => model.get("stopped") && (el.querySelector(".sk-long button").textContent = "Go on");
  for (const name of ["busy", "progress", "status", "stoppable", "stopped", "error"]) model.on(`change:${name}`, relabel);
  model.on("change:chart", showChart);
  showChart();
  relabel();
  return () => (loads.disconnect(), cleanUp());
}

export default { render: renderMap };
