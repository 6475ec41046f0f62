// Shows one slide at a time, a step at a time, as large as the window allows.

// A quiz gets a slide for each question.
for (const question of [...document.querySelectorAll(".sk-question + .sk-question")].reverse()) {
  const first = question.closest(".slide"), next = first.cloneNode();
  next.innerHTML = `<div class="sheet"><h2></h2><div class="step"></div></div>`;
  next.querySelector("h2").textContent = first.querySelector("h1, h2, h3")?.textContent;
  next.querySelector(".step").append(question);
  first.after(next);
}

const slides = [...document.querySelectorAll(".slide")], byId = (id) => document.getElementById(id);
const stepsOf = (slide) => [...slide.querySelectorAll(".step")];
const NARROWEST = 760, WIDEST = 1500; // the width in which a slide is set, before it is scaled to the window
let at = 0, shown = 1;

function fit() {
  const slide = slides[at], sheet = slide.firstElementChild;
  const room = slide.clientHeight - (slide.querySelector("aside")?.offsetHeight ?? 0);
  sheet.style.zoom = 1;
  if (slide.clientWidth < NARROWEST) return; // a phone scrolls
  for (let width = NARROWEST; width <= WIDEST; width *= 1.03) {
    sheet.style.zoom = slide.clientWidth / width;
    if (sheet.getBoundingClientRect().height <= room && !isCutOff(sheet)) break;
  }
}

const isCutOff = (sheet) => [...sheet.querySelectorAll("pre, math, .sk-scroll")].some((part) => part.scrollWidth > part.clientWidth + 1);

function show(index, steps = 1) {
  [at, shown] = [Math.min(Math.max(index, 0), slides.length - 1), steps];
  slides.forEach((slide, i) => (slide.hidden = i !== at));
  stepsOf(slides[at]).forEach((step, i) => step.classList.toggle("later", i >= shown));
  byId("count").textContent = `${at + 1} / ${slides.length}`;
  byId("notes").disabled = !slides[at].querySelector("aside");
  history.replaceState(null, "", `#${at + 1}`);
  fit();
  slides[at].focus();
  if (shown > 1) stepsOf(slides[at])[shown - 1].scrollIntoView({ block: "nearest" });
}

const actions = {
  on: () => (shown < stepsOf(slides[at]).length ? show(at, shown + 1) : at + 1 < slides.length && show(at + 1)),
  back: () => (shown > 1 ? show(at, shown - 1) : at && show(at - 1, stepsOf(slides[at - 1]).length)),
  first: () => show(0),
  last: () => show(Infinity),
  notes: () => ((byId("notes").ariaPressed = document.body.classList.toggle("with-notes")), fit()),
  full: () => (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen?.()),
};
const KEYS = { ArrowRight: "on", PageDown: "on", ArrowLeft: "back", PageUp: "back", Home: "first", End: "last", n: "notes", f: "full" };

// Captured, because players and questions keep their keys to themselves.
addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const player = [...slides[at].querySelectorAll(".step:not(.later) .sk-player")].at(-1);
  const forPlayer = /^[1-9 ]$/.test(event.key) && !event.target.closest("button, summary, .sk-player");
  if (KEYS[event.key]) actions[KEYS[event.key]]();
  else if (forPlayer && player) player.onkeydown(event);
  else if (forPlayer && event.key === " ") actions.on();
  else return;
  event.preventDefault();
  event.stopPropagation();
}, true);

for (const button of document.querySelectorAll("nav button")) button.onclick = actions[button.id];
onhashchange = () => show((parseInt(location.hash.slice(1)) || 1) - 1);
onresize = onload = fit;
addEventListener("toggle", fit, true); // an answer has been opened
document.body.classList.add("running");
onhashchange();
