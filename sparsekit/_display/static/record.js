// A Record button with a level meter. The microphone is open only between two clicks.

// The browser would otherwise turn a shout down before it clips, and take the noise out itself.
const UNPROCESSED = { autoGainControl: false, noiseSuppression: false, echoCancellation: false };
// MediaRecorder's codecs would round off the flat tops, so a worklet hands over the raw samples.
const SAMPLE_TAP = `registerProcessor("tap", class extends AudioWorkletProcessor {
  process([channels]) { if (channels.length) this.port.postMessage(channels); return true; }
});`;
const FULL_SCALE = 0.999, METER_FLOOR_DB = -60;
const WHY_NO_MICROPHONE = {
  NotAllowedError: "The microphone was refused. Allow it with the icon beside the page's address, or in the system's privacy settings, and press Record again.",
  NotFoundError: "No microphone was found. Plug one in, and press Record again.",
  NotReadableError: "The microphone could not be opened. Another program may be using it.",
};

// Fills root, and calls onrecord({samples: Float32Array, rate}) with one channel after each take.
function createRecorder(root, { seconds = 10, onrecord }) {
  root.classList.add("sk-recorder");
  root.innerHTML = `<button type="button">Record</button>
    <meter min="${METER_FLOOR_DB}" max="0" low="-6" high="-0.1" optimum="-20" aria-label="Level in dB" hidden></meter>
    <span role="status"></span>`;
  const [button, meter, status] = root.children;
  let take = null;

  async function start() {
    if (!navigator.mediaDevices) {
      status.textContent = "A browser gives the microphone only to pages at https:// or localhost.";
      return;
    }
    const mine = (take = { blocks: [], length: 0 });
    [button.textContent, status.textContent] = ["Stop recording", "Waiting for the microphone…"];
    try {
      mine.stream = await navigator.mediaDevices.getUserMedia({ audio: UNPROCESSED });
      const [track] = mine.stream.getAudioTracks(), settings = track.getSettings();
      mine.context = new AudioContext({ sampleRate: settings.sampleRate }); // resampling would ripple the tops
      await mine.context.audioWorklet.addModule(`data:text/javascript,${encodeURIComponent(SAMPLE_TAP)}`);
      if (take !== mine) return release(mine); // stopped while the browser was asking
      const tap = new AudioWorkletNode(mine.context, "tap", { numberOfOutputs: 0 });
      tap.port.onmessage = ({ data }) => take === mine && hear(data);
      mine.context.createMediaStreamSource(mine.stream).connect(tap);
      track.onended = stop; // it was unplugged
      window.sparsekitSilence?.(); // or the player would be recorded too
      mine.processed = Object.keys(UNPROCESSED).some((name) => settings[name]);
      [meter.hidden, meter.value] = [false, METER_FLOOR_DB];
      status.textContent = `Recording, for at most ${seconds} s…`;
    } catch (error) {
      release(mine);
      if (take !== mine) return;
      cancel();
      status.textContent = WHY_NO_MICROPHONE[error.name] ?? `The browser could not record: ${error.message}`;
    }
  }

  function hear(channels) {
    take.blocks.push(channels);
    take.length += channels[0].length;
    const level = 20 * Math.log10(Math.max(...channels.map(peakOfSamples)));
    meter.value = Math.max(level, meter.value - 0.1); // it falls slowly, so that a peak can be seen
    if (!root.isConnected) cancel();
    else if (take.length >= seconds * take.context.sampleRate) stop();
  }

  function release({ stream, context }) {
    stream?.getTracks().forEach((track) => track.stop());
    if (context && context.state !== "closed") context.close();
  }

  function cancel() {
    if (take) release(take);
    [take, button.textContent, meter.hidden, status.textContent] = [null, "Record", true, ""];
  }

  function stop() {
    const { blocks, context, processed } = take;
    cancel();
    if (!blocks.length) return void (status.textContent = "Nothing was recorded.");
    const rate = context.sampleRate, samples = loudestChannel(blocks).slice(0, seconds * rate);
    const peak = peakOfSamples(samples), length = `Recorded ${(samples.length / rate).toFixed(1)} s`;
    if (!peak) return void (status.textContent = `${length} of silence. Is the microphone muted?`);
    const level = peak >= FULL_SCALE ? "with peaks at full scale" : `with a peak of −${(-20 * Math.log10(peak)).toFixed(1)} dB`;
    status.textContent = `${length}, ${level}.${processed ? " This browser kept its own sound processing on." : ""}`;
    onrecord({ samples, rate });
  }

  button.onclick = () => (take ? stop() : start());
  return { cancel };
}

function peakOfSamples(samples) {
  return samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
}

// A mix of the channels would hide the clipping of one.
function loudestChannel(blocks) {
  const size = blocks[0][0].length;
  const channels = blocks.at(-1).map((_, channel) => {
    const samples = new Float32Array(size * blocks.length);
    blocks.forEach((block, i) => samples.set(block[channel] ?? block[0], i * size));
    return samples;
  });
  return channels.reduce((a, b) => (peakOfSamples(b) > peakOfSamples(a) ? b : a));
}

// One channel as the ArrayBuffer of a WAV file of 32-bit floats, which keeps every sample as it is.
function encodeWav({ samples, rate }) {
  const HEADER = 44, IEEE_FLOAT = 3, file = new ArrayBuffer(HEADER + 4 * samples.length), view = new DataView(file);
  new Uint8Array(file).set(new TextEncoder().encode("RIFF....WAVEfmt ....................data"));
  for (const [at, value] of [[4, file.byteLength - 8], [16, 16], [24, rate], [28, 4 * rate], [40, 4 * samples.length]])
    view.setUint32(at, value, true);
  for (const [at, value] of [[20, IEEE_FLOAT], [22, 1], [32, 4], [34, 32]]) view.setUint16(at, value, true);
  new Float32Array(file, HEADER).set(samples);
  return file;
}
