// Time runs to the right and frequency upwards. A stroke is sent when it ends, as one change.
function render({ model, el }) {
  el.classList.add("sk-grid");
  el.innerHTML = `<span class="sk-grid-y">Frequency (bins) →</span>
    <div class="sk-grid-cells" role="group" aria-label="Pattern"></div>
    <div class="sk-grid-side"><p>Click or drag to draw, or use Tab, the arrows and space.
      The dot is the coefficient being judged. Or start from:</p><div></div></div>
    <span class="sk-grid-x">Time (frames) →</span>`;
  const board = el.querySelector(".sk-grid-cells"), size = model.get("value").length;
  const middle = (size - 1) / 2, buttons = Array.from({ length: size }, () => []);
  let cells, ink = null, last = null;

  function show() {
    buttons.forEach((column, t) => column.forEach((button, f) => {
      button.setAttribute("aria-pressed", Boolean(cells[t][f]));
    }));
  }

  function receive() {
    cells = structuredClone(model.get("value"));
    show();
  }

  function send(value) {
    model.set("value", structuredClone(value));
    model.save_changes();
  }

  function paintAt(x, y) {
    const target = el.getRootNode().elementFromPoint(x, y);
    if (target?.parentElement !== board) return;
    const { t, f } = target.dataset;
    ink ??= 1 - cells[t][f]; // the first cell decides whether the stroke draws or erases
    cells[t][f] = ink;
  }

  // A quick drag reports few points, so paint all along the line from the last one.
  function paint({ clientX: x, clientY: y }) {
    const [fromX, fromY] = last ?? [x, y];
    const steps = Math.ceil((2 * Math.hypot(x - fromX, y - fromY)) / buttons[0][0].offsetWidth) || 1;
    for (let i = 1; i <= steps; i++) paintAt(fromX + ((x - fromX) * i) / steps, fromY + ((y - fromY) * i) / steps);
    last = [x, y];
    show();
  }

  board.style.gridTemplateColumns = `repeat(${size}, auto)`;
  for (let f = size - 1; f >= 0; f--) {
    for (let t = 0; t < size; t++) {
      const button = (buttons[t][f] = board.appendChild(document.createElement("button")));
      const centre = t === middle && f === middle;
      Object.assign(button, { type: "button", textContent: centre ? "•" : "", tabIndex: centre - 1 });
      Object.assign(button.dataset, { t, f });
      button.ariaLabel = `frame ${t - middle}, bin ${f - middle}`;
      button.onkeydown = (event) => {
        const moves = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
        const move = moves[event.key];
        if (move) buttons[t + move[0]]?.[f + move[1]]?.focus();
        else if (event.key === " " || event.key === "Enter") {
          cells[t][f] = 1 - cells[t][f];
          send(cells);
        } else return;
        event.preventDefault();
        event.stopPropagation();
      };
    }
  }
  board.onpointerdown = (event) => {
    if (event.button !== 0) return;
    board.setPointerCapture(event.pointerId);
    paint(event);
  };
  board.onpointermove = (event) => board.hasPointerCapture(event.pointerId) && paint(event);
  board.onlostpointercapture = () => {
    if (ink !== null) send(cells);
    ink = last = null;
  };

  for (const [name, pattern] of Object.entries(model.get("presets"))) {
    const button = el.querySelector(".sk-grid-side div").appendChild(document.createElement("button"));
    Object.assign(button, { type: "button", textContent: name, onclick: () => send(pattern) });
  }
  model.on("change:value", receive);
  receive();
}

export default { render };
