// The listening test's screens. Python holds the state; this shows it and sends back requests.

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children); // as text, never as HTML
  return element;
}

const button = (label, onclick, className = "") =>
  make("button", { type: "button", onclick, className }, label);
const paragraph = (...parts) => make("div", { className: "sk-text" }, ...parts);
const row = (...parts) => make("div", { className: "sk-mushra-row" }, ...parts);

function welcome({ pages }, send) {
  const name = make("input", { type: "text", maxLength: 100, autocomplete: "off" });
  const start = () => send("start", { name: name.value });
  name.addEventListener("keydown", (event) => event.key === "Enter" && !event.isComposing && start());
  return [
    paragraph(
      `On ${pages > 1 ? `each of ${pages} pages` : "one page"} you will compare several unnamed sounds ` +
        "with a reference, and rate how close each comes to it. Wear headphones, and start with " +
        "the volume low. Your ratings are saved as you go: to resume, give the same name again.",
    ),
    row(make("label", {}, "Your name or code ", name), button("Start", start, "sk-main")),
  ];
}

function returning({ name, earlier }, send) {
  return [
    paragraph("Someone called ", make("bdi", {}, name), " has already begun this test."),
    ...earlier.map((text, which) => row(button(`Resume: ${text}`, () => send("resume", { which })))),
    row(button("That was someone else: start anew", () => send("anew")), button("Cancel", () => send("leave"))),
  ];
}

function done({ name, file }, send) {
  return [
    paragraph("Thank you, ", make("bdi", {}, name), ". Your ratings are in this file. Hand it in as it is."),
    paragraph(make("code", {}, file)),
    row(button("Back", () => send("back")), button("Next listener", () => send("leave"))),
  ];
}

function ratingPage(screen, sounds, send) {
  const practice = screen.page === 0, last = screen.page === screen.pages;
  const unsaved = new Map(); // position -> score that Python has not confirmed yet
  const status = make("span", { className: "sk-mushra-status", role: "status" });
  const canvas = make("canvas", { width: 1600, height: 88, title: "Drag to loop a stretch; click to play it all" });
  const letters = screen.scores.map((_, i) => String.fromCharCode(65 + i));
  const players = ["Reference", ...letters].map((label, index) =>
    button(label, () => (player.playing() === index ? player.pause() : player.play(index)), "sk-sound"),
  );
  const player = createBlindPlayer(sounds, canvas, (playing) =>
    players.forEach((each, index) => each.setAttribute("aria-pressed", index === playing)),
  );

  const columns = letters.map((letter, position) => {
    const slider = make("input", { type: "range", min: 0, max: 100, value: 0, ariaLabel: `Score of ${letter}` });
    // Whoever moves a slider hears its sound, so no sound is rated unheard or for another.
    const hear = () => player.playing() === position + 1 || player.play(position + 1);
    const rate = () => {
      unsaved.set(position, slider.valueAsNumber);
      send("rate", { position, score: slider.valueAsNumber });
      show(screen);
    };
    slider.onpointerdown = hear;
    slider.oninput = () => (hear(), unsaved.set(position, slider.valueAsNumber), show(screen));
    slider.onchange = rate;
    // A slider starts at 0, so choosing 0 changes nothing and fires no event.
    const rateZero = () => screen.scores[position] === null && !slider.valueAsNumber && (hear(), rate());
    slider.onpointerup = rateZero;
    slider.onkeyup = (event) => ["Home", "ArrowDown", "ArrowLeft", "PageDown"].includes(event.key) && rateZero();
    return make("div", { className: "sk-mushra-column" }, make("output"), slider, players[position + 1]);
  });

  function show(state) {
    if (state !== screen && state.error) unsaved.clear();
    screen = state;
    columns.forEach(({ children: [number, slider], classList }, position) => {
      if (unsaved.get(position) === screen.scores[position]) unsaved.delete(position);
      const score = unsaved.get(position) ?? screen.scores[position];
      // Setting it needlessly would cancel the change event of a drag under way.
      if (slider.valueAsNumber !== (score ?? 0)) slider.value = score ?? 0;
      number.value = score ?? "–";
      classList.toggle("sk-unrated", score === null);
    });
    const rated = screen.scores.filter((score) => score !== null).length;
    status.textContent = practice ? "Practice is not saved" : unsaved.size ? "Not saved yet…" : `${rated} of ${letters.length} saved`;
  }

  function press(key) {
    const index = ["R", ...letters].indexOf(key.toUpperCase());
    if (key === " ") player.playing() === null ? player.play() : player.pause();
    else if (index >= 0) player.play(index);
    return key === " " || index >= 0;
  }

  const grades = ["Excellent", "Good", "Fair", "Poor", "Bad"].map((word) => make("span", {}, word));
  const scale = make("div", { className: "sk-mushra-scale" }, make("span"), make("div", {}, ...grades), players[0]);
  const back = Object.assign(button("Back", () => send("back")), { disabled: screen.page <= 1 });
  const onward = practice ? "Begin the test" : last ? "Finish" : "Next";
  const parts = [
    paragraph(
      make("b", {}, practice ? "Practice. " : `Page ${screen.page} of ${screen.pages}. `),
      practice ? "Hear every sound, set a comfortable volume, and leave it there. " : "",
      "Rate how close each sound comes to the reference; any difference counts. " +
        "One of them is the reference itself, and deserves 100.",
    ),
    make("div", { className: "sk-mushra-desk" }, scale, ...columns),
    canvas,
    make("div", { className: "sk-small" }, screen.credit ? `${screen.credit}. ` : "",
      "Drag over the waveform to loop a stretch. Keys: R and the letters switch, space pauses, the arrows move a slider."),
    row(back, button(onward, () => send("next"), "sk-main"), status, button("Stop for now", () => send("leave"))),
  ];
  return { parts, show, press, pause: player.pause };
}

function render({ model, el }) {
  el.classList.add("sk-view", "sk-mushra", "tex2jax_ignore", "mathjax_ignore");
  el.tabIndex = 0;
  keepKeys(el);
  const error = make("div", { className: "sk-error", role: "alert" });
  let turn = null, page = null;

  function show() {
    const screen = model.get("_screen"), sounds = model.get("_sounds");
    if (screen.turn !== sounds.turn) return; // the other half is on its way
    if (screen.turn !== turn) {
      const hadFocus = el.contains(document.activeElement);
      const send = (action, details) => model.send({ action, turn: screen.turn, ...details });
      turn = screen.turn;
      page?.pause();
      page = screen.stage === "page" ? ratingPage(screen, sounds, send) : null;
      const parts = page?.parts ?? { welcome, returning, done }[screen.stage](screen, send);
      el.replaceChildren(make("div", { className: "sk-mushra-title" }, screen.title), ...parts, error);
      if (hadFocus) el.focus({ preventScroll: true });
    }
    page?.show(screen);
    error.textContent = screen.error;
    error.hidden = !screen.error;
  }

  el.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const ownSpace = event.key === " " && event.target.matches("button:not(.sk-sound)");
    if (!ownSpace && page?.press(event.key)) event.preventDefault();
  };
  model.on("change:_screen", show);
  model.on("change:_sounds", show);
  show();
  return () => page?.pause();
}

export default { render };
