// Points to drag over the picture. The kernel says where each axes lies in it, and what it spans.
function createPoints(picture, model) {
  const handles = new Map();
  const clamp = (value, a, b) => Math.min(Math.max(value, Math.min(a, b)), Math.max(a, b));
  const carry = (value, from, to, i) => to[i] + ((value - from[i]) / (from[i + 2] - from[i])) * (to[i + 2] - to[i]);

  function create(name) {
    const el = picture.appendChild(document.createElement("div"));
    const handle = { el, held: false, sent: 0 };
    Object.assign(el, { className: "sk-point", tabIndex: 0, role: "application" });
    handle.place = (at) => {
      const { box, data } = handle.plane;
      handle.at = at.map((value, i) => clamp(value, data[i], data[i + 2]));
      const [x, y] = handle.at.map((value, i) => carry(value, data, box, i));
      Object.assign(el.style, { left: `${100 * x}%`, top: `${100 * (1 - y)}%` });
    };
    const move = (at) => handle.place(at.map((value) => clamp(value, ...handle.limits)));
    const send = () => ((handle.sent = Date.now()), model.send({ name, at: handle.at }));
    el.onpointerdown = (event) => {
      event.preventDefault();
      handle.held = true;
      el.setPointerCapture(event.pointerId);
      el.focus({ preventScroll: true });
    };
    el.onpointermove = ({ clientX, clientY }) => {
      if (!handle.held) return;
      const { left, bottom, width, height } = picture.getBoundingClientRect(), { box, data } = handle.plane;
      move([(clientX - left) / width, (bottom - clientY) / height].map((part, i) => carry(part, box, data, i)));
      if (Date.now() - handle.sent > 1000) send(); // one request at a time; an answer resets this
    };
    el.onlostpointercapture = () => ((handle.held = false), send());
    el.onkeydown = (event) => {
      const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[event.key];
      if (!way) return;
      event.preventDefault();
      event.stopPropagation();
      move(handle.at.map((value, i) => value + (way[i] * (handle.limits[1] - handle.limits[0])) / 40));
      send();
    };
    handles.set(name, handle);
    return handle;
  }

  function show(view) {
    for (const [name, { label, at, limits, axes }] of Object.entries(view.points)) {
      const handle = handles.get(name) ?? create(name), plane = view.planes?.[axes];
      handle.el.hidden = !plane;
      handle.el.title = handle.el.ariaLabel = `${label}: drag, or use the arrow keys`;
      Object.assign(handle, { plane, limits, sent: 0 });
      if (plane) handle.place(handle.held ? handle.at : at);
    }
  }
  return { show };
}

