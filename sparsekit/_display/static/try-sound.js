// The try page's sounds. One is {samples, rate}, a single channel.
const WORKING_RATE = 16000, LARGEST_FILE_MB = 100;

// A browser resamples all that it decodes, which ripples flat tops, unless it is told the file's own rate.
function rateInHeader(bytes) {
  const head = new TextDecoder("latin1").decode(bytes.slice(0, 2 ** 16)), view = new DataView(bytes);
  const format = head.indexOf("fmt ");
  if (head.startsWith("RIFF") && format > 0) return view.getUint32(format + 12, true);
  return head.startsWith("fLaC") ? view.getUint32(18) >>> 12 : 48000;
}

async function decodeSound(bytes, rate = rateInHeader(bytes)) {
  const buffer = await new OfflineAudioContext(1, 1, rate).decodeAudioData(bytes);
  const channels = Array.from({ length: buffer.numberOfChannels }, (_, i) => buffer.getChannelData(i));
  return { samples: loudestChannel([channels]), rate };
}

async function soundOfFile(file) {
  if (file.size > LARGEST_FILE_MB * 1e6) throw new Error(`“${file.name}” is over ${LARGEST_FILE_MB} MB. Cut a few seconds out of it first.`);
  try {
    return await decodeSound(await file.arrayBuffer());
  } catch {
    throw new Error(`This browser cannot read “${file.name}” as sound. Try a WAV, FLAC or MP3 file.`);
  }
}

async function builtInSound(name) {
  const response = await fetch(`sounds/${name}.flac`);
  return decodeSound(await response.arrayBuffer());
}

// The part to restore. What the page is to damage itself is resampled, as fewer samples are quicker.
async function excerptOf({ samples, rate }, { start, seconds, damage }) {
  const first = Math.round(start * rate), part = { samples: samples.slice(first, first + seconds * rate), rate };
  if (part.samples.length < rate / 10) throw new Error(`The sound lasts ${(samples.length / rate).toFixed(1)} s, which leaves less than 0.1 s to restore.`);
  return damage === "none" || rate <= WORKING_RATE ? part : decodeSound(encodeWav(part), WORKING_RATE);
}
