// The scope's arithmetic: outlines, spectrograms and ticks. Positions count in samples.
const RANGE_DB = 90;
const MAGMA = [[0, 0, 4], [29, 17, 71], [81, 18, 124], [131, 38, 129], [183, 55, 121], [231, 82, 99],
  [252, 137, 97], [254, 196, 136], [252, 253, 191]];

const floatsOf = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);

function magma(share) {
  const at = Math.min(Math.max(share, 0), 0.9999) * (MAGMA.length - 1), i = Math.floor(at);
  return MAGMA[i].map((low, k) => Math.round(low + (at - i) * (MAGMA[i + 1][k] - low)));
}

// A trace is {start, stop, low, high, scale}: the extremes of equal columns, or samples if low === high.
// Returns [x, low, high] for each column of `pixels` between two positions, or for each value if those are fewer.
function outlineOf({ start, stop, low, high, scale }, first, last, width, pixels = 1) {
  const step = (stop - start) / low.length, perPixel = (last - first) / width / step, points = [];
  const from = Math.max(0, Math.floor((first - start) / step) - 1);
  const to = Math.min(low.length, Math.ceil((last - start) / step) + 2), stride = Math.max(1, Math.floor(pixels * perPixel));
  for (let i = from - (from % stride); i < to; i += stride) {
    let a = Infinity, b = -Infinity;
    for (let j = i; j < Math.min(i + stride, low.length); j++) {
      if (low[j] < a) a = low[j];
      if (high[j] > b) b = high[j];
    }
    const position = start + i * step + (stride * step - 1) / 2;
    points.push([((position - first) / (last - first)) * width, a * scale, b * scale]);
  }
  return points;
}

// Radix-2 FFT, in place.
function fourier(re, im, cosines, sines) {
  const size = re.length;
  for (let i = 1, j = 0; i < size; i++) {
    let bit = size >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i < j) { const swapped = re[i]; re[i] = re[j]; re[j] = swapped; } // the input is real
  }
  for (let half = 1; half < size; half *= 2)
    for (let k = 0; k < half; k++) {
      const c = cosines[(k * size) / (2 * half)], s = sines[(k * size) / (2 * half)];
      for (let a = k, b = k + half; a < size; a += 2 * half, b += 2 * half) {
        const x = re[b] * c + im[b] * s, y = im[b] * c - re[b] * s;
        re[b] = re[a] - x; im[b] = im[a] - y; re[a] += x; im[a] += y;
      }
    }
}

// A canvas of the whole clip's spectrogram. 0 dB is a sine of amplitude 1, as in the course's plots.
function spectrogramOf(samples, rate, scale, top) {
  const size = rate > 24000 ? 1024 : 512, rows = 256, pool = size / 2 / rows;
  const columns = Math.min(1500, Math.ceil((16 * samples.length) / size));
  const turn = (f) => Float32Array.from({ length: size }, (_, i) => f((2 * Math.PI * i) / size));
  const cosines = turn(Math.cos), sines = turn(Math.sin), re = new Float32Array(size), im = new Float32Array(size);
  const colours = new Uint32Array(Uint8Array.from({ length: 1024 }, (_, i) => [...magma((i >> 2) / 255), 255][i & 3]).buffer);
  const image = new ImageData(columns, rows), pixels = new Uint32Array(image.data.buffer);
  for (let column = 0; column < columns; column++) {
    const middle = Math.round(((column + 0.5) * samples.length) / columns);
    const first = Math.max(0, Math.min(middle - size / 2, samples.length - size)); // a cut would look like a click
    for (let i = 0; i < size; i++) re[i] = ((samples[first + i] ?? 0) * (1 - cosines[i]) * 2 * scale) / size;
    fourier(re, im.fill(0), cosines, sines);
    for (let row = 0; row < rows; row++) {
      let power = 1e-30;
      for (let bin = row * pool + 1; bin <= (row + 1) * pool; bin++) power += (re[bin] ** 2 + im[bin] ** 2) / pool;
      const share = 1 + (10 * Math.log10(power) - top) / RANGE_DB;
      pixels[(rows - 1 - row) * columns + column] = colours[Math.round(255 * Math.min(Math.max(share, 0), 1))];
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

// At most `most` round values between two numbers, as [value, label].
function ticksOf(low, high, most) {
  const rough = (high - low) / most, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), ticks = [];
  const digits = Math.min(20, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
  for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push([n * step, (n * step).toFixed(digits).replace("-", "−")]);
  return ticks;
}
