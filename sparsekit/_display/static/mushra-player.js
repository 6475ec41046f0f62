// The listening test's sound. Unlike the comparison player it draws only the open reference, loops
// any stretch, and never lets two sounds overlap: a cross-fade would be smooth only between twins.

function createBlindPlayer({ clips, rate, channels }, canvas, onChange) {
  const FADE = 0.005, SHORTEST_LOOP = 0.5; // seconds, as in ITU-R BS.1534
  const samples = clips.map((bytes) => {
    const length = bytes.byteLength / 2 / channels;
    return Array.from({ length: channels }, (_, channel) =>
      Float32Array.from({ length }, (_, i) => bytes.getInt16(2 * (channel * length + i), true) / 32768),
    );
  });
  const duration = samples[0][0].length / rate;
  let chosen = 0, voice = null, pausedAt = 0, from = 0, to = duration;

  const position = (delay = 0) =>
    voice ? from + ((voice.source.context.currentTime + delay - voice.zero) % (to - from)) : pausedAt;

  // The looped stretch of one sound, faded at both ends.
  function stretch(index) {
    const first = Math.round(from * rate), length = Math.round(to * rate) - first;
    const buffer = new AudioBuffer({ length, sampleRate: rate, numberOfChannels: channels });
    samples[index].forEach((all, channel) => {
      const part = all.slice(first, first + length);
      for (let i = 0; i < FADE * rate; i++) {
        part[i] *= i / (FADE * rate);
        part[length - 1 - i] *= i / (FADE * rate);
      }
      buffer.copyToChannel(part, channel);
    });
    return buffer;
  }

  function pause() {
    if (!voice) return;
    pausedAt = position(FADE);
    const now = voice.source.context.currentTime;
    voice.fader.gain.cancelScheduledValues(now);
    voice.fader.gain.setValueAtTime(voice.fader.gain.value, now);
    voice.fader.gain.linearRampToValueAtTime(0, now + FADE);
    voice.source.stop(now + FADE);
    voice = null;
    draw();
  }

  // Index 0 is the open reference. Choosing the sound that is playing also leaves a gap.
  function play(index = chosen) {
    const buffer = stretch((chosen = index));
    window.sparsekitSilence?.(); // one player at a time
    pause();
    window.sparsekitSilence = pause;
    const context = (window.sparsekitAudio ??= new AudioContext());
    context.resume();
    const start = context.currentTime + FADE, offset = (pausedAt - from) % buffer.duration;
    const source = new AudioBufferSourceNode(context, { buffer, loop: true });
    const fader = new GainNode(context, { gain: 0 });
    fader.gain.setValueAtTime(0, start);
    fader.gain.linearRampToValueAtTime(1, start + FADE);
    source.connect(fader).connect(context.destination);
    source.start(start, offset);
    const mine = (voice = { source, fader, zero: start - offset - (to - from) });
    const timer = setInterval(() => {
      if (!canvas.isConnected) pause();
      if (voice !== mine) clearInterval(timer);
      draw();
    }, 40);
    draw();
  }

  function move(start, stop, time) {
    const playing = Boolean(voice);
    pause();
    [from, to] = [start, stop].map((edge) => Math.round(edge * rate) / rate);
    pausedAt = Math.max(from, Math.min(time, to - FADE));
    playing ? play() : draw();
  }

  const outline = new Path2D(), { width, height } = canvas, wave = samples[0][0];
  const peak = wave.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-9);
  for (let column = 0; column < width; column++) {
    const part = wave.subarray((column * wave.length) / width, ((column + 1) * wave.length) / width);
    const size = (part.reduce((most, value) => Math.max(most, Math.abs(value)), 0) / peak) * height;
    outline.rect(column, (height - size) / 2, 1, size + 1);
  }

  function draw() {
    const pen = canvas.getContext("2d"), scale = width / duration;
    pen.clearRect(0, 0, width, height);
    pen.fillStyle = "#56b4e940";
    if (to - from < duration) pen.fillRect(from * scale, 0, (to - from) * scale, height);
    pen.fillStyle = "#8a9bab";
    pen.fill(outline);
    pen.fillStyle = "#d55e00";
    pen.fillRect(position() * scale, 0, 3, height);
    canvas.dataset.position = position();
    onChange(voice ? chosen : null);
  }

  const timeOf = (event) =>
    Math.max(0, Math.min(event.offsetX / canvas.clientWidth, 1)) * duration;
  canvas.onpointerdown = (down) => {
    const pressedAt = timeOf(down);
    canvas.setPointerCapture(down.pointerId);
    canvas.onpointerup = (up) => {
      const [start, stop] = [pressedAt, timeOf(up)].sort((a, b) => a - b);
      if (Math.abs(up.clientX - down.clientX) < 5) return move(0, duration, start);
      const end = Math.min(Math.max(stop, start + SHORTEST_LOOP), duration);
      move(Math.max(0, Math.min(start, end - SHORTEST_LOOP)), end, 0);
    };
  };
  draw();
  return { play, pause, playing: () => (voice ? chosen : null) };
}
