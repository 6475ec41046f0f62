// The scope: an overview of the whole recording, and a waveform and a spectrogram that zoom together.
// It draws the player's clips. With a kernel, `ask(message)` moves the passage and fetches finer sketches.
function createScope(root, player, ask) {
  const LEFT = 46, RIGHT = 44, STRIP = 36, AXIS = 17, FEWEST = 12;
  const COLOURS = { Damaged: "#d55e00", Original: "#d55e00", Restored: "#0072b2", Difference: "#009e73" };
  const PINS = ["#cc79a7", "#e69f00", "#56b4e9", "#7f5fd0", "#8a9a1b"];
  root.className = "sk-scope";
  root.innerHTML = `
    <div class="sk-tools">
      <button data-do="whole" title="Show the whole recording">Whole</button>
      <button data-do="passage" title="Show the passage that can be played">Passage</button>
      <button data-do="out" aria-label="Zoom out">−</button><button data-do="in" aria-label="Zoom in">+</button>
      <select aria-label="Channel"></select>
      <label title="Play only the channel that is drawn"><input type="checkbox"> alone</label>
      <span class="sk-legend"></span>
    </div>
    <div class="sk-plot"><canvas tabindex="0" role="img"
      aria-label="Overview, waveform and spectrogram. Plus and minus zoom, and the arrows pan."></canvas><i></i></div>`;
  const [tools, menu, alone, legend, canvas, playhead] = [".sk-tools", "select", "input", ".sk-legend", "canvas", "i"].map(
    (selector) => root.querySelector(selector),
  );
  const hidden = new Set(["Clean"]);
  let data = null, clips = [], heard = null, sketches = [], first = 0, last = 1, frame = 0, settling = 0;

  const width = () => canvas.clientWidth - LEFT - RIGHT;
  const xOf = (position) => ((position - first) / (last - first)) * width();
  const seconds = (position) => data.origin + position / data.sr;
  const inPassage = (position) => data.start <= position && position <= data.stop;
  const colourOf = (label) => COLOURS[label] ?? PINS[label.slice(4) - 1] ?? getComputedStyle(root).color;
  const drawn = () => clips.filter(({ label }) => !hidden.has(label) && (label !== "Difference" || heard.label === label));

  function traceOf({ buffer }) {
    const count = Math.round(((data.stop - data.start) * buffer.sampleRate) / data.sr);
    const samples = buffer.getChannelData(menu.selectedIndex).subarray(0, Math.max(1, count));
    return { start: data.start, stop: data.stop, low: samples, high: samples, scale: 1 / data.gain };
  }

  function unpack({ start, stop, tracks }) {
    const channel = ({ low, high, image }) => ({
      start, stop, scale: 1, low: floatsOf(low), high: floatsOf(high),
      image: Object.assign(new Image(), { src: image, onload: redraw }),
    });
    return { start, stop, tracks: Object.entries(tracks).map(([label, all]) => ({ label, channels: all.map(channel) })) };
  }

  // What stands for the recording beyond the passage: the finest sketch that covers the view.
  function backdrop() {
    if (inPassage(first) && inPassage(last)) return [];
    const sketch = sketches.findLast(({ start, stop }) => start <= first && last <= stop);
    return sketch?.tracks.map(({ label, channels }) => ({ label, ...channels[menu.selectedIndex] })) ?? [];
  }

  function paint(pen, points, yOf, colour, filled) {
    pen.beginPath();
    for (const [x, , high] of points) pen.lineTo(x, yOf(high));
    if (points.some(([, low, high]) => low < high)) {
      if (!filled) pen.moveTo(points.at(-1)[0], yOf(points.at(-1)[1]));
      for (const [x, low] of points.toReversed()) pen.lineTo(x, yOf(low));
      pen.fillStyle = colour;
      if (filled) pen.fill();
    }
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineJoin: "round" }).stroke();
    if (last - first < width() / 6) for (const [x, low] of points) pen.fillRect(x - 2, yOf(low) - 2, 4, 4);
  }

  function panel(pen, top, height, draw) {
    pen.save();
    pen.translate(LEFT, top);
    draw(height, (left = 0, right = width()) => {
      pen.beginPath();
      pen.rect(left, 0, right - left, height);
      pen.clip();
    });
    pen.restore();
  }

  function write(pen, text, x, y, textAlign, fillStyle = getComputedStyle(root).color) {
    Object.assign(pen, { textAlign, fillStyle }).fillText(text, x, y);
  }

  function drawOverview(pen, height) {
    const trace = sketches[0]?.tracks[0].channels[menu.selectedIndex] ?? traceOf(clips.find((c) => c.label === "Damaged") ?? heard);
    const points = outlineOf(trace, 0, data.length, width()), at = (position) => (position / data.length) * width();
    const peak = Math.max(1e-9, ...points.map(([, low, high]) => Math.max(-low, high))), step = width() / data.marks.length;
    pen.beginPath();
    for (const [x, , high] of points) pen.lineTo(x, (height / 2) * (1 - (0.9 * high) / peak) - 0.5);
    for (const [x, low] of points.toReversed()) pen.lineTo(x, (height / 2) * (1 - (0.9 * low) / peak) + 0.5);
    Object.assign(pen, { fillStyle: "#a9b6c2" }).fill();
    pen.fillStyle = "#d1252b";
    data.marks.forEach((mark, i) => mark > 0 && pen.fillRect(i * step, height, Math.max(step, 1.2), -(4 + mark * (height / 2 - 4))));
    pen.fillStyle = at(last) - at(first) < 3 ? getComputedStyle(root).color : "#56b4e940";
    pen.fillRect(at(first), 0, Math.max(1.5, at(last) - at(first)), height);
    Object.assign(pen, { strokeStyle: COLOURS.Restored, lineWidth: 1.5 });
    pen.strokeRect(at(data.start), 1, at(data.stop) - at(data.start), height - 2);
    const total = Math.round(data.length / data.sr), minutes = `${Math.floor(total / 60)}:${String(total % 60).padStart(2, "0")}`;
    write(pen, total < 60 ? `${+(data.length / data.sr).toFixed(1)} s` : minutes, -4, 9, "right");
    write(pen, data.marked, -4, height - 7, "right", "#d1252b");
  }

  function drawWaveform(pen, height, keepWithin) {
    // Where samples crowd, pins and the clean signal are a coarse contour over the filled curves.
    const isLine = ({ label }) => last - first > 8 * width() && (label === "Clean" || label.startsWith("Pin"));
    const outline = (label, trace) => ({ label, points: outlineOf(trace, first, last, width(), isLine({ label }) ? 5 : 1) });
    const reach = ({ points }) => points.reduce((sum, [, low, high]) => sum + Math.abs(low) + Math.abs(high), 0);
    const inOrder = (curves) => curves.sort((a, b) => isLine(a) - isLine(b) || reach(b) - reach(a)); // the furthest behind
    const far = inOrder(backdrop().filter(({ label }) => !hidden.has(label)).map((trace) => outline(trace.label, trace)));
    const near = last < data.start || first > data.stop ? [] : inOrder(drawn().map((clip) => outline(clip.label, traceOf(clip))));
    const values = [...far, ...near].flatMap(({ points }) => points.flatMap(([, low, high]) => [low, high]));
    let [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b), values[0] ?? 0));
    const room = 0.06 * (high - low) || 0.1 * Math.abs(high) || 1;
    [low, high] = [low - room, high + room];
    const yOf = (value) => (height * (high - value)) / (high - low);
    for (const [value, label] of ticksOf(low, high, height / 26)) {
      Object.assign(pen, { fillStyle: "#8882" }).fillRect(0, yOf(value), width(), 1);
      write(pen, label, -4, yOf(value), "right");
    }
    keepWithin();
    pen.globalAlpha = 0.55;
    for (const { label, points } of far) paint(pen, points, yOf, colourOf(label), true);
    pen.globalAlpha = 1;
    if (far.length) pen.clearRect(xOf(data.start), 0, xOf(data.stop) - xOf(data.start), height);
    pen.lineWidth = last - first < 2 * width() ? 1.5 : 1;
    for (const curve of near) paint(pen, curve.points, yOf, colourOf(curve.label), !isLine(curve));
    pen.beginPath();
    for (const [channel, level, start, stop] of data.levels) {
      if (channel !== data.channels[menu.selectedIndex] || stop < first || start > last) continue;
      pen.moveTo(xOf(Math.max(start, first)), yOf(level));
      pen.lineTo(xOf(Math.min(stop, last)), yOf(level));
    }
    pen.setLineDash([4, 4]);
    Object.assign(pen, { strokeStyle: getComputedStyle(root).color, lineWidth: 0.8 }).stroke();
  }

  function drawSpectrogram(pen, height, keepWithin) {
    const nyquist = data.sr / 2000, bar = pen.createLinearGradient(0, height, 0, 0);
    for (const [value, label] of ticksOf(0, 0.9 * nyquist, height / 24))
      write(pen, value ? `${label} kHz` : "0", -4, height * (1 - value / nyquist) - (value ? 0 : 4), "right");
    MAGMA.forEach((colour, i) => bar.addColorStop(i / (MAGMA.length - 1), `rgb(${colour})`));
    Object.assign(pen, { fillStyle: bar }).fillRect(width() + 3, 0, 4, height);
    for (const [text, y] of [[data.top, 6], ["dB", height / 2], [data.top - RANGE_DB, height - 5]])
      write(pen, String(text).replace("-", "−"), width() + 8, y, "left");
    keepWithin();
    const place = (image, { start, stop }, share = 1) => {
      const a = Math.max(start, first), b = Math.min(stop, last), columns = image.width / (stop - start);
      if (a < b && image.width)
        pen.drawImage(image, (a - start) * columns, 0, (b - a) * columns, image.height, xOf(a), height * (1 - share), xOf(b) - xOf(a), height * share);
    };
    pen.imageSmoothingQuality = "high";
    const far = backdrop(), behind = far.find(({ label }) => label === heard.label) ?? far[0];
    if (behind) place(behind.image, behind);
    const { low, scale } = traceOf(heard), rate = heard.buffer.sampleRate;
    place(((heard.images ??= [])[menu.selectedIndex] ??= spectrogramOf(low, rate, scale, data.top)), data, rate / data.sr);
    let title = heard.label;
    if (behind && behind.label !== title)
      title = last < data.start || first > data.stop ? behind.label : `${title} in the passage, ${behind.label.toLowerCase()} elsewhere`;
    Object.assign(pen, { fillStyle: "#0009" }).fillRect(0, 0, pen.measureText(title).width + 10, 16);
    write(pen, title, 5, 8, "left", "#fff");
  }

  function draw() {
    frame = 0;
    if (!heard || width() < 20) return;
    const ratio = devicePixelRatio, height = canvas.clientHeight, half = Math.floor((height - STRIP - AXIS - 9) / 2);
    Object.assign(canvas, { width: ratio * canvas.clientWidth, height: ratio * height });
    const pen = Object.assign(canvas.getContext("2d"), { font: "10.5px system-ui, sans-serif", textBaseline: "middle" });
    pen.scale(ratio, ratio);
    panel(pen, 0, STRIP, (...args) => drawOverview(pen, ...args));
    panel(pen, STRIP + 6, half, (...args) => drawWaveform(pen, ...args));
    panel(pen, STRIP + 9 + half, half, (...args) => drawSpectrogram(pen, ...args));
    for (const [time, label] of ticksOf(seconds(first), seconds(last), width() / 75)) {
      const x = LEFT + xOf((time - data.origin) * data.sr);
      write(pen, `${label} s`, x, height - 6, "center");
      pen.fillRect(x, height - AXIS, 1, 4);
    }
    Object.assign(root.dataset, { first, last, drawn: drawn().map(({ label }) => label), spectrogram: heard.label });
    follow(heard, playhead.time);
  }
  const redraw = () => (frame ||= requestAnimationFrame(draw));

  function follow(clip, time = 0) {
    if (!data || !clips.includes(clip)) return;
    if (clip !== heard) (heard = clip), redraw();
    const x = xOf(data.start + (playhead.time = time) * data.sr);
    playhead.hidden = x < 0 || x > width();
    playhead.style.left = `${LEFT + x}px`;
  }

  function look(from, to) {
    const span = Math.min(Math.max(to - from, FEWEST), data.length);
    first = Math.min(Math.max((from + to - span) / 2, 0), data.length - span);
    last = first + span;
    redraw();
    clearTimeout(settling);
    settling = setTimeout(() => {
      player.repeat((first - data.start) / data.sr, (last - data.start) / data.sr);
      if (backdrop().length && span < data.length)
        ask?.({ ask: "sketch", name: data.name, start: Math.floor(first - span / 4), stop: Math.ceil(last + span / 4) });
    }, 150);
  }

  // Where a button zooms to: the play position if it was set, or else the largest difference on show.
  function focus() {
    const position = data.start + playhead.time * data.sr, difference = clips.find(({ label }) => label === "Difference");
    if (playhead.time > 0 && first < position && position < last) return position;
    let largest = 0, best = (first + last) / 2;
    for (const [x, low, high] of difference ? outlineOf(traceOf(difference), first, last, width()) : [])
      if (x >= 0 && x <= width() && Math.max(high, -low) > largest)
        [largest, best] = [Math.max(high, -low), first + (x / width()) * (last - first)];
    return best;
  }

  function zoom(factor, about) {
    factor = Math.max(factor, FEWEST / (last - first));
    if (about !== undefined) return look(about - factor * (about - first), about + factor * (last - about));
    const middle = factor < 1 ? focus() : (first + last) / 2, half = (factor * (last - first)) / 2;
    look(middle - half, middle + half);
  }

  function moveTo(position) {
    if (ask && data.stop - data.start < data.length) return ask({ ask: "move", to: position / data.sr });
    const half = Math.min(last - first, data.stop - data.start) / 2;
    look(position - half, position + half);
  }

  const pan = (share) => look(first + share * (last - first), last + share * (last - first));
  const actions = {
    whole: () => look(0, data.length), passage: () => look(data.start, data.stop), in: () => zoom(1 / 3), out: () => zoom(3),
    "+": () => zoom(1 / 2), "=": () => zoom(1 / 2), "-": () => zoom(2), ArrowLeft: () => pan(-0.25), ArrowRight: () => pan(0.25),
  };
  const shareAt = (event) => Math.min(Math.max((event.offsetX - LEFT) / width(), 0), 1);
  const positionAt = (event) => first + shareAt(event) * (last - first);
  tools.onclick = ({ target }) => data && actions[target.dataset.do]?.();
  menu.onchange = alone.onchange = () => (player.solo(alone.checked ? menu.selectedIndex : null), redraw());
  canvas.onkeydown = (event) => {
    if (!actions[event.key] || event.ctrlKey || event.metaKey) return player.press(event);
    actions[event.key]();
    event.preventDefault();
    event.stopPropagation();
  };
  canvas.addEventListener("wheel", (event) => {
    if (document.activeElement !== canvas && !event.ctrlKey) return; // until it is clicked, the page scrolls
    event.preventDefault();
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / width());
    else zoom(2 ** (event.deltaY / (event.deltaMode ? 5 : 150)), event.offsetY > STRIP ? positionAt(event) : undefined);
  }, { passive: false });
  canvas.onpointerdown = (down) => {
    const [from, to] = [first, last], overview = down.offsetY <= STRIP;
    let dragged = false;
    canvas.setPointerCapture(down.pointerId);
    canvas.onpointermove = (event) => {
      if (!(dragged ||= Math.abs(event.clientX - down.clientX) > 3)) return;
      const shift = ((down.clientX - event.clientX) / width()) * (to - from);
      if (overview) look(...[shareAt(down), shareAt(event)].sort((a, b) => a - b).map((share) => share * data.length));
      else look(from + shift, to + shift);
    };
    canvas.onpointerup = (event) => {
      if (dragged) return;
      if (overview) moveTo(shareAt(event) * data.length);
      else if (inPassage(positionAt(event))) player.seek((positionAt(event) - data.start) / data.sr);
    };
  };
  canvas.onlostpointercapture = () => (canvas.onpointermove = null);
  canvas.ondblclick = (event) => event.offsetY > STRIP && !inPassage(positionAt(event)) && moveTo(positionAt(event));
  new ResizeObserver(redraw).observe(canvas);
  player.watch(follow);

  function legendEntry({ label }) {
    const entry = Object.assign(document.createElement("button"), { textContent: label, title: "Draw it, or hide it" });
    const show = () => (entry.setAttribute("aria-checked", !hidden.has(label)), redraw());
    entry.role = "switch";
    entry.style.setProperty("--colour", colourOf(label));
    entry.onclick = () => (hidden.delete(label) || hidden.add(label), show());
    show();
    return entry;
  }

  function show(next, loaded) {
    const same = data?.name === next.name && data.length === next.length;
    const moved = !same || data.start !== next.start || data.stop !== next.stop;
    const channel = same && String(data.channels) === String(next.channels) ? menu.selectedIndex : next.channel;
    data = { ...next, marks: floatsOf(next.marks) };
    clips = loaded;
    heard = clips.find(({ label }) => label === heard?.label) ?? clips[0];
    sketches = next.sketch ? [unpack(next.sketch)] : [];
    menu.replaceChildren(...next.channels.map((number) => new Option(`Channel ${number + 1}`)));
    menu.selectedIndex = channel;
    menu.hidden = next.channels.length < 2;
    alone.parentElement.hidden = next.channels.length !== 2;
    if (!same) alone.checked = next.channels.length > 2;
    tools.firstElementChild.hidden = !next.sketch;
    legend.replaceChildren(...clips.filter(({ label }) => label !== "Difference").map(legendEntry));
    if (moved) look(next.start, next.stop);
    else look(first, last);
    menu.onchange();
  }

  return {
    show,
    refine: ({ name, sketch }) => name === data?.name && sketches.length && ((sketches[1] = unpack(sketch)), redraw()),
    state: () => ({
      start: Math.floor(first), stop: Math.ceil(last), channel: data.channels[menu.selectedIndex],
      labels: drawn().map(({ label }) => label),
    }),
  };
}
