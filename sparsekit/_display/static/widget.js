const TALLEST = 590, SMALLEST_SCALE = 0.75; // a laptop shows about 600 px of a notebook

// Shrink the picture until the widget fits, but not until its labels cannot be read.
function fit(whole, screen, image) {
  if (image.hidden || !image.naturalHeight || !whole.offsetHeight) return;
  const used = screen.querySelector(".sk-result").getBoundingClientRect().bottom - whole.getBoundingClientRect().top;
  const room = ((TALLEST - used + image.offsetHeight) * image.naturalWidth) / image.naturalHeight;
  const full = Number(image.dataset.width), width = Math.min(full, Math.max(SMALLEST_SCALE * full, room));
  if (Math.abs(width - parseFloat(image.style.width)) > 4) image.style.width = `${Math.floor(width)}px`;
}

// Digits and the space bar reach the player from every control that has no use for them.
function shareKeys(whole, player) {
  keepKeys(whole);
  const typing = (target) => target.isContentEditable || target.matches("textarea, input:not([type=checkbox])");
  whole.addEventListener("keydown", (event) => {
    const clicks = event.key === " " && event.target.matches("button, input, summary");
    if (/^[1-9 ]$/.test(event.key) && !typing(event.target) && !clicks) player.press(event);
  });
  whole.addEventListener("pointerdown", ({ target }) => {
    if (typing(target) || target.closest("select, .sk-player, .sk-plot, pre")) return;
    const keep = () => {
      const focused = document.activeElement;
      if (typing(focused) && whole.contains(focused)) return;
      if (!whole.contains(focused) || focused.matches("button, input")) whole.focus({ preventScroll: true });
    };
    addEventListener("pointerup", () => setTimeout(keep), { once: true, capture: true });
  }, true);
}

// The kernel makes the file, and sends it back with its name.
function downloads(model, scope) {
  const row = Object.assign(document.createElement("div"), { className: "sk-downloads" });
  for (const [kind, textContent, title] of [
    ["wav", "Download audio", "The restored passage, or the pin that is selected, as a WAV file"],
    ["svg", "SVG", "Download a figure of what is on show"],
    ["pdf", "PDF", "Download a figure of what is on show"],
  ]) {
    const onclick = () => model.send({ ask: "download", kind, ...scope.state() });
    row.append(Object.assign(document.createElement("button"), { textContent, title, onclick }));
  }
  return row;
}

function download({ id, file }, bytes) {
  if (window.sparsekitDownload === id) return; // a widget that is shown twice gets the message twice
  window.sparsekitDownload = id;
  const href = URL.createObjectURL(new Blob([bytes]));
  Object.assign(document.createElement("a"), { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// With a kernel: the same parts, each updated in place.
function render({ model, el }) {
  el.classList.add("sk-view");
  el.innerHTML = `
    <div class="sk-status"><progress max="1" aria-label="Working"></progress>
      <div class="sk-long"><span role="status"></span> <button type="button"></button></div></div>
    <div class="sk-error" role="alert" hidden></div>
    <div class="sk-result">
      <div class="sk-picture"><img hidden></div><div class="sk-score"></div><div hidden></div><div></div>
    </div>`;
  const [status, error, result] = el.children, [picture, score, sound, words] = result.children;
  const image = picture.firstElementChild, points = createPoints(picture, model);
  const player = createPlayer(sound);
  const [remark, stop] = status.lastElementChild.children;
  stop.onclick = () => model.send({ ask: model.get("stopped") ? "again" : "stop" });
  enableCopying(el);

  async function showView() {
    const view = model.get("_view");
    if (!view.clips) return;
    if (view.image) {
      const next = new Image();
      next.src = view.image;
      await next.decode(); // so that the old picture stays until the new one is ready
      if (view !== model.get("_view")) return;
      Object.assign(image, { src: view.image, alt: view.alt });
      image.dataset.width = view.width;
      image.style.width ||= `${view.width}px`;
    }
    image.hidden = !view.image;
    points.show(view);
    score.innerHTML = view.score;
    words.innerHTML = view.html;
    const files = view.clips.map(({ label, data }) => ({
      label,
      bytes: data.buffer.slice(data.byteOffset, data.byteOffset + data.byteLength),
    }));
    const clips = await player.load(files, view.rate, view.scope ? "Restored" : "");
    if (clips && scope) result.hidden = !view.scope; // another file has been chosen
    if (!clips || !view.scope) return;
    if (!scope) {
      scope = createScope(result.insertBefore(document.createElement("div"), picture), player, (message) => model.send(message));
      result.append(downloads(model, scope));
      let told = null; // the kernel saves the clip that is heard
      const tell = () => told !== sound.dataset.chosen && model.send({ ask: "hear", label: (told = sound.dataset.chosen) });
      new MutationObserver(tell).observe(sound, { attributeFilter: ["data-chosen"] });
      tell();
    }
    scope.show(view.scope, clips);
  }

  let scope = null;
  model.on("msg:custom", (message, buffers) => (message.sketch ? scope?.refine(message) : download(message, buffers[0])));

  function showState() {
    const busy = model.get("busy"), done = model.get("progress"), bar = status.firstElementChild;
    el.classList.toggle("sk-busy", busy);
    const stopped = model.get("stopped"), deaf = !stopped && !model.get("stoppable");
    el.classList.toggle("sk-stopped", stopped);
    remark.textContent = stopped ? "Stopped." : `${model.get("status")}${deaf ? ". To stop, interrupt the kernel." : ""}`;
    Object.assign(stop, { textContent: stopped ? "Run again" : "Stop", hidden: deaf });
    if (done > 0) bar.value = done;
    else bar.removeAttribute("value");
    error.textContent = model.get("error");
    error.hidden = !model.get("error");
    result.classList.toggle("sk-stale", stopped || !error.hidden);
  }

  // The whole widget, with its controls, exists only once this part has been put on the page.
  let whole = null;
  const sizes = new ResizeObserver(() => {
    if (!whole && (whole = el.closest(".sk-live"))) {
      shareKeys(whole, player);
      sizes.observe(whole);
    }
    if (whole?.matches(".sk-fitted")) requestAnimationFrame(() => fit(whole, el, image));
  });
  sizes.observe(el);

  model.on("change:_view", showView);
  for (const name of ["busy", "progress", "status", "stoppable", "stopped", "error"]) model.on(`change:${name}`, showState);
  showView();
  showState();
  return () => (sizes.disconnect(), player.pause());
}

export default { render };
