"""What happens to real recordings besides clipping and white noise, for lessons and tests.

Every function returns audio of its input's shape and timing, so it can be scored against it.
"""

import io
from functools import cache

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from sparsekit._checks import as_audio, as_integer, as_number, as_rate, one_of
from sparsekit.audio._detection.aftermath import LowCut
from sparsekit.errors import SparsekitError

__all__ = [
    "NOISE_COLOURS",
    "coloured_noise",
    "dither",
    "fade",
    "flip_overloads",
    "limit",
    "low_cut",
    "soft_clip",
    "through_codec",
    "wrap_around",
]

NOISE_COLOURS = ("white", "pink", "hiss", "hum")
_MOST_SAMPLES = 500_000_000  # 4 GB
_CODECS = {"mp3": ("libmp3lame", "mp3"), "aac": ("aac", "ipod")}
# Silence that pushes the sound out: the MP3 encoder holds 50 frames, and may fail to flush.
_HELD_BACK = 64 * 1152
_CODEC_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)


def dither(x: ArrayLike, *, bits: int = 16, seed: int | None = None) -> np.ndarray:
    """y = q · round(x/q + d), with q = 2^(1 − bits) and d triangular on (−1, 1).

    Examples
    --------
    >>> y = dither(np.full(10_000, 0.1), bits=3, seed=0)
    >>> np.unique(y).tolist(), round(float(y.mean()), 2)
    ([-0.25, 0.0, 0.25], 0.1)
    """
    audio = as_audio(x, "x")
    step = 2.0 ** (1 - as_integer(bits, "bits", 2, 24))
    noise = _generator(seed).triangular(-1, 0, 1, audio.shape)
    return (step * np.round(audio / step + noise)).astype(audio.dtype)


def wrap_around(x: ArrayLike, *, level: float) -> np.ndarray:
    """y = (x + τ) mod 2τ − τ: an integer overflow, which throws peaks to the other side.

    Examples
    --------
    >>> wrap_around([0.25, 0.75], level=0.5).tolist()
    [0.25, -0.25]
    """
    audio = as_audio(x, "x")
    floats = np.finfo(audio.dtype)
    tau = as_number(level, "level", float(floats.tiny), float(floats.max) / 4)
    return (audio + tau) % (2 * tau) - tau


def flip_overloads(x: ArrayLike, *, level: float) -> np.ndarray:
    """y = −τ·sign(x) where |x| > τ: a converter whose overloads jump to the opposite rail.

    Examples
    --------
    >>> flip_overloads([0.25, 0.75], level=0.5).tolist()
    [0.25, -0.5]
    """
    audio, tau = as_audio(x, "x"), as_number(level, "level", 0, above=True)
    return np.where(np.abs(audio) > tau, -tau * np.sign(audio), audio).astype(audio.dtype)


def soft_clip(x: ArrayLike, *, level: float, knee: float = 0.3) -> np.ndarray:
    """y = x up to (1 − knee)·τ, and from there a tanh that nears τ. ``knee=1`` is τ·tanh(x/τ).

    Examples
    --------
    >>> soft_clip([0.2, 0.5, 2.0], level=0.5).round(2).tolist()
    [0.2, 0.46, 0.5]
    """
    audio, tau = as_audio(x, "x"), as_number(level, "level", 0, above=True)
    width = tau * as_number(knee, "knee", 0, 1, above=True)
    straight = np.clip(audio, width - tau, tau - width)
    return (straight + width * np.tanh((audio - straight) / width)).astype(audio.dtype)


def fade(x: ArrayLike, *, decibels: float = -15.0) -> np.ndarray:
    """y = g ∘ x, with a gain that changes steadily by this many dB from start to end.

    Examples
    --------
    >>> fade([1.0, 1.0, 1.0], decibels=-40).round(2).tolist()
    [1.0, 0.1, 0.01]
    """
    audio, change = as_audio(x, "x"), as_number(decibels, "decibels", -120, 120)
    return (audio * np.logspace(0, change / 20, audio.shape[-1])).astype(audio.dtype)


def low_cut(x: ArrayLike, sr: int, *, hertz: float = 80.0, order: int = 1) -> np.ndarray:
    """A Butterworth high-pass filter, as in a microphone or a phone. It tilts every plateau.

    Examples
    --------
    A plateau sags to less than half its height in 2 ms.

    >>> y = low_cut(np.r_[np.zeros(100), np.ones(100)], 16000)
    >>> y[[100, 132]].round(1).tolist()
    [1.0, 0.4]
    """
    audio, rate = as_audio(x, "x"), as_rate(sr)
    corner = as_number(hertz, "hertz", 0, rate / 4, above=True)
    return LowCut(as_integer(order, "order", 1, 8), corner, rate).apply(audio).astype(audio.dtype)


def limit(x: ArrayLike, sr: int, *, level: float, window_ms: float = 10.0) -> np.ndarray:
    """y = g ∘ x: a look-ahead limiter, whose smooth gain g ≤ τ/|x| keeps the peaks round.

    Examples
    --------
    >>> x = np.sin(np.arange(16000) / 5) * np.hanning(16000)
    >>> round(float(limit(x, 16000, level=0.5).max()), 2)
    0.5
    """
    from scipy.ndimage import minimum_filter1d, uniform_filter1d

    audio, tau = as_audio(x, "x"), as_number(level, "level", 0, above=True)
    reach = round(as_number(window_ms, "window_ms", 0, 1000) * as_rate(sr) / 2000)
    needed = minimum_filter1d(tau / np.maximum(np.abs(audio, dtype=float), tau), 2 * reach + 1)
    return (audio * uniform_filter1d(needed, 2 * reach + 1)).astype(audio.dtype)


def through_codec(x: ArrayLike, sr: int, codec: str = "mp3", *, kbps: int = 128) -> np.ndarray:
    """Encode mono or stereo audio as "mp3" or "aac", and decode it again.

    Examples
    --------
    Coding ripples the plateaus, so that they pass the clipping level.

    >>> y = np.clip(np.sin(np.arange(8000) / 20), -0.5, 0.5)
    >>> bool(through_codec(y, 16000, "aac", kbps=32).max() > 0.5)
    True
    """
    audio, rate = as_audio(x, "x"), as_rate(sr)
    channels = np.ascontiguousarray(np.atleast_2d(audio), np.float32)
    one_of(codec, _CODECS, "codec")
    if len(channels) > 2 or rate not in _CODEC_RATES:
        rates = ", ".join(map(str, _CODEC_RATES))
        raise SparsekitError(f"{codec} takes one or two channels, at one of {rates} Hz")
    kbps = as_integer(kbps, "kbps", 8, 320)
    delay = _delay(len(channels), rate, codec, kbps)
    decoded = _coded_and_decoded(channels, rate, codec, kbps)[:, delay:]
    return decoded[:, : channels.shape[1]].reshape(audio.shape).astype(audio.dtype)


@cache
def _delay(channels: int, rate: int, codec: str, kbps: int) -> int:
    """Measured on a low chirp, since some builds of FFmpeg misstate their encoder's delay."""
    chirp = np.hanning(4096) * np.sin(5e-5 * np.arange(4096) ** 2) / 2
    probe = np.tile(chirp, (channels, 1)).astype(np.float32)
    decoded = _coded_and_decoded(probe, rate, codec, kbps)
    return int(np.argmax(np.correlate(decoded[0], chirp)))


def _coded_and_decoded(channels: np.ndarray, rate: int, codec: str, kbps: int) -> np.ndarray:
    import av

    encoder, container = _CODECS[codec]
    layout, coded = "mono" if len(channels) == 1 else "stereo", io.BytesIO()
    with av.open(coded, "w", format=container) as target:
        stream = target.add_stream(encoder, rate=rate, layout=layout)
        assert isinstance(stream, av.AudioStream)
        stream.codec_context.bit_rate = 1000 * kbps
        padded = np.pad(channels, ((0, 0), (0, _HELD_BACK)))
        frame = av.AudioFrame.from_ndarray(padded, format="fltp", layout=layout)
        frame.sample_rate, frame.pts = rate, 0
        target.mux(stream.encode(frame))
    coded.seek(0)
    with av.open(coded, "r") as source:
        return np.hstack([frame.to_ndarray() for frame in source.decode(audio=0)])


def coloured_noise(colour: str, n_samples: int, sr: int, *, seed: int | None = None) -> np.ndarray:
    """Steady noise of standard deviation 1.

    "white" is flat; "pink" falls by 3 dB an octave from 20 Hz; "hiss" rises by 6 dB an octave up
    to 3 kHz; "hum" is eight harmonics of 50 Hz mains over a faint white floor.

    Examples
    --------
    >>> hum = coloured_noise("hum", 16000, 16000, seed=0)
    >>> round(float(hum.std()), 2), int(np.abs(np.fft.rfft(hum)).argmax())  # in Hz
    (1.0, 50)
    """
    one_of(colour, NOISE_COLOURS, "colour")
    count = as_integer(n_samples, "n_samples", 2, _MOST_SAMPLES)
    rate, generator = as_rate(sr), _generator(seed)
    noise = generator.standard_normal(count)
    if colour == "hum":
        phase = 2 * np.pi * generator.uniform(49.9, 50.1) * np.arange(count) / rate
        noise = 0.02 * noise + sum(
            np.sin(k * phase + generator.uniform(0, 2 * np.pi)) / k for k in range(1, 9)
        )
    elif colour != "white":
        hertz = scipy.fft.rfftfreq(count, 1 / rate)
        shape = np.maximum(hertz, 20) ** -0.5 if colour == "pink" else hertz / np.hypot(hertz, 3000)
        noise = scipy.fft.irfft(scipy.fft.rfft(noise) * shape, count)
    return noise / noise.std()


def _generator(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else as_integer(seed, "seed", 0))
