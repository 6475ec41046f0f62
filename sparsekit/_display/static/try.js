// The try page. DATA comes from try_page.py. The form's fields are the settings, and so is a link.
const byId = (id) => document.getElementById(id);
const form = document.forms[0], fields = form.elements, OWN = "own";
const player = createPlayer(byId("player")), scope = createScope(byId("scope"), player);
const settingsNow = () => Object.fromEntries(Object.keys(DATA.defaults).map((name) => [name, fields[name].value]));
const areShown = (settings) => Object.keys(settings).every((name) => fields[name].value === settings[name]);
let ownSound = null, python = null, job = null;

function say(status, error = "") {
  byId("status").textContent = status;
  Object.assign(byId("error"), { textContent: error, hidden: !error });
}

// Python: {worker, ready}. Only ending its worker stops an endless loop, so Stop starts another.
function startPython() {
  // A worker made from a blob is bound by the page's Content-Security-Policy, and so is the code that it runs.
  const code = `import(${JSON.stringify(new URL("worker.js", location).href)}).then(({ serve }) => serve("${DATA.numpy}"), reportError);`;
  const worker = new Worker(URL.createObjectURL(new Blob([code], { type: "text/javascript" })), { type: "module" });
  const { promise: ready, resolve, reject } = Promise.withResolvers();
  const fail = (why) => {
    const error = new Error(`Python could not run in this browser: ${why} Press Restore to try again.`);
    worker.terminate();
    python = null;
    reject(error);
    job?.reject(error);
  };
  worker.onerror = ({ message }) => fail(`${message}.`);
  worker.onmessage = ({ data }) => {
    if (data.ready) resolve();
    if (data.failed) fail(`${data.failed}.`);
    if (data.progress) byId("progress").value = data.progress;
    if ("printed" in data) byId("printed").append(`${data.printed}\n`);
    if (data.result) job?.resolve(data.result);
  };
  byId("python").textContent = "Python is loading (19 MB).";
  ready.then(() => "Python is ready.", ({ message }) => message).then((text) => (byId("python").textContent = text));
  return { worker, ready };
}

function setJob(next) {
  job = next;
  byId("run").textContent = job ? "Stop" : "Restore";
  byId("progress").hidden = !job;
  byId("progress").removeAttribute("value");
}

function stop() {
  if (job.sent) python.worker.terminate(), (python = startPython());
  setJob(null);
  say("Stopped.");
}

async function restore() {
  const mine = Promise.withResolvers(), settings = settingsNow();
  mine.promise.catch(() => {}); // Python may fail before the job is sent
  setJob(mine);
  byId("printed").textContent = "";
  byId("shared").hidden = true;
  say("Waiting for Python…");
  try {
    const { worker, ready } = (python ??= startPython());
    const sound = await excerptOf(settings.sound === OWN ? ownSound : await builtInSound(settings.sound), settings);
    await ready;
    if (job !== mine) return;
    say("Restoring…");
    mine.sent = performance.now();
    worker.postMessage({ ...sound, settings });
    const result = await mine.promise, took = (performance.now() - mine.sent) / 1000;
    if (result.error) throw new Error(result.line ? pointAt(result.line, result.error) : result.error);
    await show({ ...result, rate: sound.rate }, settings);
    say(`Restored in ${took.toFixed(1)} s.`);
    byId("result").scrollIntoView({ block: "nearest" });
  } catch (error) {
    if (job === mine) say("", error.message);
  }
  if (job === mine) setJob(null);
}

// Selects the line in the editor, and gives the message that quotes it.
function pointAt(line, message) {
  const lines = fields.code.value.split("\n"), text = lines[line - 1] ?? "";
  const start = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, 0);
  fields.code.focus();
  fields.code.setSelectionRange(start, start + text.length);
  return `Line ${line}: ${text.trim()}\n${message}`;
}

async function show({ clips, rate, before, after }, settings) {
  // One volume for all, and never a loud one, whatever the shrinkage has done.
  const gain = Math.min(0.5, 0.95 / Math.max(...Object.values(clips).map(peakOfSamples))), { length } = clips.Damaged;
  const files = Object.entries(clips).map(([label, samples]) => ({
    label, bytes: encodeWav({ samples: samples.map((sample) => gain * sample), rate }),
  }));
  const level = peakOfSamples(clips.Damaged), levels = settings.damage === "noise" ? [] : [level, -level];
  scope.show({
    name: `${settings.sound} ${settings.start}`, origin: Number(settings.start), sr: rate, start: 0, stop: length, length,
    gain, top: 0, channels: [0], channel: 0, marks: "", marked: "", levels: levels.map((at) => [0, at, 0, length]),
  }, await player.load(files, rate, "Damaged"));
  const dB = (value) => `${value.toFixed(1).replace("-", "−")} dB`;
  byId("score").textContent = before === undefined
    ? `The peak is now ${(peakOfSamples(clips.Restored) / level).toFixed(1)} times as high. With no clean sound to compare, there is no SDR.`
    : `SDR ${dB(before)} → ${dB(after)}: ${after < before ? "a loss" : "an improvement"} of ${dB(Math.abs(after - before))}.`;
  byId("result").dataset.sdr = after;
  byId("result").classList.toggle("outdated", !areShown(settings));
}

// Brings the parts of the form that follow from others up to date.
function tidy() {
  const { code, damage, level, pattern, shrinkage } = fields;
  shrinkage.value = Object.keys(DATA.shrinkages).find((name) => DATA.shrinkages[name] === code.value) ?? OWN;
  pattern.disabled = /def shrink\([^,)]*,[^,)]*\)/.test(code.value);
  level.disabled = damage.value === "none";
  byId("level").textContent = level.disabled ? "" : `${level.value} dB`;
  byId("numbers").textContent = code.value.split("\n").map((_, i) => i + 1).join("\n");
  code.rows = code.value.split("\n").length;
}

function edited({ target }) {
  if (target === fields.shrinkage) fields.code.value = DATA.shrinkages[target.value];
  if (target === fields.sound) fields.start.value = 0;
  byId("result").classList.add("outdated");
  byId("link").hidden = true;
  tidy();
}

function useOwnSound(sound, name) {
  ownSound = sound;
  Object.assign(fields.sound.querySelector(`[value=${OWN}]`), { textContent: name, hidden: false, disabled: false, selected: true });
  edited({ target: fields.sound });
  const loudest = sound.samples.reduce((best, x, i, all) => (Math.abs(x) > Math.abs(all[best]) ? i : best), 0) / sound.rate;
  const duration = sound.samples.length / sound.rate, seconds = Number(fields.seconds.value);
  fields.start.value = Math.max(0, Math.min(loudest - seconds / 2, duration - seconds)).toFixed(1);
  say(`“${name}” lasts ${duration.toFixed(1)} s, and its loudest part is chosen. Now press Restore.`);
}

const openFile = (file) => file && soundOfFile(file).then((sound) => useOwnSound(sound, file.name), ({ message }) => say("", message));

// The settings follow the #, which a browser does not send to the server.
function share() {
  const changed = Object.entries(settingsNow()).filter(([name, value]) => value !== DATA.defaults[name]);
  const own = fields.sound.value === OWN, kept = changed.filter(([name]) => !own || !["sound", "start"].includes(name));
  const link = Object.assign(byId("link"), { value: new URL(`#${new URLSearchParams(kept)}`, location).href, hidden: false });
  const rest = own ? " It holds the settings and the code, but not your sound." : "";
  link.select();
  say(`Copy this link.${rest}`);
  navigator.clipboard?.writeText(link.value).then(() => say(`The link is copied.${rest}`), () => {});
}

function followLink() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const [name, usual] of Object.entries(DATA.defaults)) {
    const field = fields[name];
    field.value = given.get(name) ?? usual;
    if (!field.value || !field.validity.valid || field.selectedOptions?.[0].disabled) field.value = usual;
  }
  tidy();
  byId("shared").hidden = fields.shrinkage.value !== OWN;
  if (!areShown(DATA.defaults)) byId("result").classList.add("outdated"), say("The link's settings are filled in. Press Restore to hear them.");
}

function indentNewLine(event) {
  if (event.key !== "Enter" || event.ctrlKey || event.metaKey) return;
  const line = fields.code.value.slice(0, fields.code.selectionStart).split("\n").at(-1);
  event.preventDefault();
  document.execCommand("insertText", false, `\n${line.match(/^ */)[0]}${line.endsWith(":") ? "    " : ""}`); // it can be undone
}

form.oninput = (event) => event.target.name && edited(event);
form.onsubmit = (event) => (event.preventDefault(), job ? stop() : restore());
form.onkeydown = (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.preventDefault(), byId("run").click();
};
fields.code.onkeydown = indentNewLine;
byId("choose").onclick = () => byId("file").click();
byId("file").onchange = ({ target }) => (openFile(target.files[0]), (target.value = ""));
byId("share").onclick = share;
ondragover = (event) => event.preventDefault();
ondrop = (event) => event.dataTransfer.files.length && (event.preventDefault(), openFile(event.dataTransfer.files[0]));
onhashchange = followLink;
createRecorder(byId("recorder"), { seconds: 6, onrecord: (sound) => useOwnSound(sound, "Your recording") });

const exampleClips = Object.entries(DATA.example.clips).map(([label, text]) => [label, floatsOf(text)]);
show({ ...DATA.example, clips: Object.fromEntries(exampleClips) }, DATA.defaults);
followLink();
const obstacle = DATA.missing
  ? `This copy of the page can only play its example. When it was built, ${DATA.missing}. Mend that, and run “make site” again.`
  : location.protocol === "file:" && "Opened as a file, this page can only play its example. To restore sound, run “python -m http.server --bind 127.0.0.1” in the site's folder, and open http://localhost:8000/try/.";
if (obstacle) Object.assign(byId("obstacle"), { textContent: obstacle, hidden: false }), (byId("run").disabled = true);
else python = startPython();
