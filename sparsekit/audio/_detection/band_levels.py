"""A recording as levels in bands and frames, which is all that the noise tracker sees of it."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import correlate1d, uniform_filter1d

from sparsekit.audio._detection.noise_floor import DB, FRAME_SECONDS, frame_length, sounding_frames

_VOICE_HERTZ = (90, 5000)  # where voices and instruments have their partials
LOW_BINS = 7  # up to 60 Hz, below any voice
_FEWEST_FRAMES, _FEWEST_BINS = 10, 64  # with less, no pause or floor can be told
_BAND_BINS, _BAND_GROWTH = (2, 50), 5  # a fifth of its frequency wide, within 20 to 500 Hz
_MOST_EVEN_BANDS = 48  # above 48 kHz they widen further, for each costs memory
_DETAIL_BINS = 9  # twice a partial's width: what is narrower is fine structure
_BATCH = 32  # frames that fit the processor's cache
TINY = 1e-16  # keeps logarithms finite


@dataclass(frozen=True)
class Bands:
    """Arrays of (frames, bands), scaled so that white noise of variance σ² has power σ²."""

    times: np.ndarray  # of the frames' middles; digital silence has no frame
    hertz: np.ndarray
    widths: np.ndarray  # in bins
    voice: slice  # the bands in which partials lie; `kept` has no others
    spacing: float  # of the bins, in hertz
    power: np.ndarray
    between: np.ndarray  # in dB, by the geometric mean, which a few partials hardly raise
    kept: np.ndarray  # the correlation of the fine structure with that of the next separate frame
    lowest_bins: np.ndarray  # their power, one by one
    offset: float  # the mean, which the powers leave out


def measure_bands(samples: np.ndarray, sr: int) -> Bands | None:
    """None if the recording is too short for its noise to be followed."""
    length = frame_length(FRAME_SECONDS, sr, np.inf)
    hop = length // 2
    if hop < _FEWEST_BINS or len(samples) < _FEWEST_FRAMES * hop:
        return None
    starts = hop * sounding_frames(samples, hop)
    if len(starts) < _FEWEST_FRAMES:
        return None
    edges, widest = [0], max(_BAND_BINS[1], hop // _MOST_EVEN_BANDS)
    while edges[-1] < hop:
        edges.append(edges[-1] + min(max(edges[-1] // _BAND_GROWTH, _BAND_BINS[0]), widest))
    firsts = np.array(edges[:-2])
    widths = np.diff(firsts, append=hop)
    hertz = (firsts + (widths - 1) / 2) * sr / length
    voice = slice(*np.searchsorted(hertz, _VOICE_HERTZ).tolist())
    fine = voice.stop
    window = np.hanning(length + 1)[:-1]
    window, offset = (window / np.linalg.norm(window)).astype(np.float32), samples.mean()

    def by_band(values: np.ndarray, count: int = len(firsts)) -> np.ndarray:
        return np.add.reduceat(values[: len(values) - 2], firsts[:count], axis=1) / widths[:count]

    def measure(rows: np.ndarray) -> tuple[np.ndarray, ...]:
        frames = (sliding_window_view(samples, length)[starts[rows]] - offset) * window
        power = np.abs(scipy.fft.rfft(frames)[:, :hop]) ** 2 + TINY
        logs = np.log(power)
        detail = logs[:, : widths[:fine].sum()]
        for _ in range(2):  # twice, or the bend of a steep spectrum would pass for detail
            detail = detail - uniform_filter1d(detail, _DETAIL_BINS)
        later = np.roll(detail, -2, axis=0)
        kept = 2 * by_band(detail * later, fine) / (by_band(detail**2 + later**2, fine) + TINY)
        between = DB * (by_band(logs) + np.euler_gamma)  # E log|z|² = log E|z|² − γ
        return by_band(power), between, kept[:, voice], power[:-2, :LOW_BINS].astype(float)

    rows = np.minimum(np.arange(len(starts) + 2), len(starts) - 1)
    batches = (measure(rows[first : first + _BATCH + 2]) for first in range(0, len(starts), _BATCH))
    power, between, kept, lowest = map(np.concatenate, zip(*batches, strict=True))
    kept[-2:] = kept[-3]  # the last two frames have no separate one after them
    times = (starts + hop) / sr
    return Bands(
        times, hertz, widths, voice, sr / length, power, between, kept, lowest, float(offset)
    )


def running_mean(values: np.ndarray, frames: int) -> np.ndarray:
    return np.asarray(correlate1d(values, np.full(frames, 1 / frames), axis=0, mode="mirror"))


def nearby_mean(values: np.ndarray, weights: np.ndarray, frames: float) -> np.ndarray:
    """For each frame the weighted mean of (frames, bands), where weights fade with distance."""
    count = len(values)
    size = scipy.fft.next_fast_len(2 * count, real=True)
    distance = np.minimum(np.arange(size), size - np.arange(size)) / frames
    fade = scipy.fft.rfft(1 / (1 + distance**2))[:, None]
    weighted = np.column_stack([weights, weights[:, None] * values])
    sums = scipy.fft.irfft(fade * scipy.fft.rfft(weighted, size, axis=0), size, axis=0)[:count]
    return np.asarray(sums[:, 1:] / sums[:, :1])
