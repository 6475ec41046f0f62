// With a kernel: the same parts, each updated in place.
function render({ model, el }) {
  el.classList.add("sk-view");
  el.innerHTML = `
    <div class="sk-status"><progress max="1"></progress><span>Working…</span></div>
    <div class="sk-error" role="alert" hidden></div>
    <div class="sk-result"><img hidden><div hidden></div><div></div></div>`;
  const [status, error, result] = el.children, [image, sound, words] = result.children;
  const player = createPlayer(sound);
  enableCopying(el);

  async function showView() {
    const view = model.get("_view");
    if (!view.clips) return;
    if (view.image) {
      const next = new Image();
      next.src = view.image;
      await next.decode(); // so that the old picture stays until the new one is ready
      if (view !== model.get("_view")) return;
      Object.assign(image, { src: view.image, alt: view.alt, width: view.width });
    }
    image.hidden = !view.image;
    words.innerHTML = view.html;
    const files = view.clips.map(({ label, data }) => ({
      label,
      bytes: data.buffer.slice(data.byteOffset, data.byteOffset + data.byteLength),
    }));
    await player.load(files, view.rate);
  }

  function showState() {
    const busy = model.get("busy"), done = model.get("progress"), bar = status.firstElementChild;
    el.classList.toggle("sk-busy", busy);
    if (done > 0) bar.value = done;
    else bar.removeAttribute("value");
    error.textContent = model.get("error");
    error.hidden = !model.get("error");
    result.classList.toggle("sk-stale", !error.hidden);
  }

  model.on("change:_view", showView);
  for (const name of ["busy", "progress", "error"]) model.on(`change:${name}`, showState);
  showView();
  showState();
  return player.pause;
}

export default { render };
