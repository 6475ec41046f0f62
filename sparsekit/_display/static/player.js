// The comparison player. A live widget and a plain HTML page both build it with createPlayer.

function createPlayer(root) {
  const FADE = 0.006; // seconds: long enough to hide a click, too short to hear
  root.classList.add("sk-player");
  root.tabIndex = 0;
  root.setAttribute("role", "group");
  root.setAttribute("aria-label", "Comparison player");
  root.innerHTML = `
    <button class="sk-play" type="button">Play</button><span class="sk-clips"></span>
    <canvas width="600" height="48" title="Click to move the play position"></canvas>
    <span class="sk-time"></span>`;
  const [button, choices, clock, canvas] = [".sk-play", ".sk-clips", ".sk-time", "canvas"].map(
    (selector) => root.querySelector(selector),
  );
  let clips = [], chosen = 0, voice = null, pausedAt = 0, loads = 0;
  let wanted = [0, Infinity], only = null, watcher = null; // the part to repeat, and the one channel to play

  const duration = () => Math.max(0, ...clips.map((clip) => clip.buffer.duration));
  const position = () =>
    voice ? voice.from + ((voice.source.context.currentTime - voice.zero - voice.from) % voice.length) : pausedAt;

  // The part that is repeated: never so short that it buzzes, and all if the wanted part lies outside.
  function part(length) {
    const from = Math.max(wanted[0], 0), to = Math.min(wanted[1], length), span = Math.min(Math.max(to - from, 0.3), length);
    const start = Math.min(Math.max((from + to - span) / 2, 0), length - span);
    return from < to ? [start, start + span] : [0, length];
  }

  function audible({ buffer }) {
    if (only === null || only >= buffer.numberOfChannels) return buffer;
    const mono = new AudioBuffer({ length: buffer.length, sampleRate: buffer.sampleRate });
    mono.copyToChannel(buffer.getChannelData(only), 0);
    return mono;
  }

  function pause() {
    if (!voice) return;
    pausedAt = position();
    const now = voice.source.context.currentTime;
    voice.fader.gain.setTargetAtTime(0, now, FADE);
    voice.source.stop(now + 8 * FADE);
    voice = null;
  }

  function play() {
    pause();
    if (!clips.length) return;
    window.sparsekitSilence?.(); // one player at a time
    window.sparsekitSilence = pause;
    const context = (window.sparsekitAudio ??= new AudioContext());
    context.resume();
    const buffer = audible(clips[chosen]), now = context.currentTime, [from, to] = part(buffer.duration);
    if (pausedAt < from || pausedAt >= to) pausedAt = from;
    const source = new AudioBufferSourceNode(context, { buffer, loop: true, loopStart: from, loopEnd: to });
    const fader = new GainNode(context, { gain: 0 });
    fader.gain.setTargetAtTime(1, now, FADE);
    source.connect(fader).connect(context.destination);
    source.start(now, pausedAt);
    const mine = (voice = { source, fader, from, zero: now - pausedAt, length: to - from });
    // A timer, not an animation frame: it must also silence a removed or hidden player in a background tab.
    const timer = setInterval(() => {
      if (!root.getClientRects().length) pause();
      if (voice !== mine) clearInterval(timer);
      draw();
    }, 40);
  }

  function change(action) {
    const playing = Boolean(voice);
    pause();
    action();
    root.dataset.chosen = clips[chosen]?.label ?? "";
    if (playing) play();
    draw();
  }

  const toggle = () => (voice ? pause() : play(), draw());
  const choose = (index) => index < clips.length && change(() => (chosen = index));
  const seek = (time) => change(() => (pausedAt = Math.min(Math.max(time, 0), 0.999 * duration())));

  function outline(buffer) {
    const samples = buffer.getChannelData(0), step = samples.length / canvas.width;
    const path = new Path2D(), middle = canvas.height / 2;
    const peakOf = (clip) => clip.buffer.getChannelData(0).reduce((a, x) => Math.max(a, Math.abs(x)), 1e-4);
    const scale = middle / Math.max(...clips.map(peakOf)); // shared, like the gain
    for (let column = 0; column < canvas.width; column++) {
      let low = 0, high = 0;
      for (let i = Math.floor(column * step); i < Math.min((column + 1) * step, samples.length); i++) {
        low = Math.min(low, samples[i]);
        high = Math.max(high, samples[i]);
      }
      path.rect(column, middle - scale * high - 0.5, 1, scale * (high - low) + 1);
    }
    return path;
  }

  function draw() {
    button.textContent = voice ? "Pause" : "Play";
    root.dataset.position = position();
    if (!clips.length) return;
    const clip = clips[chosen], pen = canvas.getContext("2d");
    [...choices.children].forEach((choice, i) => choice.setAttribute("aria-pressed", i === chosen));
    clock.textContent = `${position().toFixed(1)} / ${clip.buffer.duration.toFixed(1)} s`;
    if (watcher) return watcher(clip, position());
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.fillStyle = "#8a9bab";
    pen.fill((clip.outline ??= outline(clip.buffer)));
    pen.fillStyle = "#d55e00";
    pen.fillRect((position() / clip.buffer.duration) * canvas.width, 0, 3, canvas.height);
  }

  // files: [{label, bytes: ArrayBuffer}]. The position, the choice and the playing all carry on.
  async function load(files, rate, first = "") {
    const ticket = ++loads, decoder = new OfflineAudioContext(1, 1, rate);
    const decoded = await Promise.all(
      files.map(async ({ label, bytes }) => ({ label, buffer: await decoder.decodeAudioData(bytes) })),
    );
    if (ticket !== loads) return;
    change(() => {
      const indexOf = (label) => decoded.findIndex((clip) => clip.label === label);
      const same = indexOf(clips[chosen]?.label) >= 0 ? indexOf(clips[chosen].label) : indexOf(first);
      chosen = same >= 0 ? same : Math.max(0, Math.min(chosen, decoded.length - 1));
      clips = decoded;
      if (pausedAt >= duration()) pausedAt = 0;
      choices.replaceChildren(...clips.map(choiceButton));
      root.hidden = !clips.length;
      root.dataset.loads = ticket;
    });
    return decoded;
  }

  function choiceButton({ label }, index) {
    const choice = document.createElement("button"), key = document.createElement("kbd");
    key.textContent = index + 1;
    choice.type = "button";
    choice.append(key, label);
    choice.onclick = () => (choose(index), voice || toggle());
    return choice;
  }

  button.onclick = toggle;
  root.onclick = (event) => event.detail && root.focus({ preventScroll: true });
  canvas.onclick = (event) => seek((event.offsetX / canvas.clientWidth) * duration());
  root.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === " ") toggle();
    else if (/^[1-9]$/.test(event.key)) choose(event.key - 1);
    else if (event.key === "ArrowLeft") seek(position() - 0.5);
    else if (event.key === "ArrowRight") seek(position() + 0.5);
    else if (event.key === "Home") seek(0);
    else return;
    event.preventDefault();
    event.stopPropagation();
  };
  return {
    load, pause, seek,
    press: root.onkeydown,
    repeat: (from, to) => (from !== wanted[0] || to !== wanted[1]) && change(() => (wanted = [from, to])),
    solo: (channel) => (channel === only ? draw() : change(() => (only = channel))),
    watch: (callback) => ((watcher = callback), (canvas.hidden = true)), // it draws in place of the small outline
  };
}

function enableCopying(root) {
  root.onclick = async ({ target }) => {
    if (!target.matches(".sk-copy")) return;
    const code = target.parentElement.querySelector("pre");
    getSelection().selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(code.textContent);
      target.textContent = "Copied";
    } catch {
      target.textContent = "Selected: now copy it"; // the clipboard needs https or localhost
    }
  };
}
