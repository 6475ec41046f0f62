"""A compiled twin of `GaborFrame` that works only on the frames that hold a clipped sample."""

from functools import lru_cache

import numpy as np
import scipy.fft

from sparsekit._compiled import kernel
from sparsekit.steps.frames import frame_starts, window_overlap

_SIDE_BIN = np.float32(0.15)  # the weight of each neighbouring bin in the smoothed power


class PartialGabor:
    """Analysis and synthesis of signals that have a window's length of padding at both ends.

    ``power`` holds |Φ*x|² of every frame, scaled so that white noise gives its variance, and
    ``first`` the coefficients of every frame of the first guess.
    """

    def __init__(self, x: np.ndarray, clipped: np.ndarray, window: np.ndarray, hop: int) -> None:
        length = len(window)
        self.window = (window / np.sqrt(window_overlap(window, hop))).astype(np.float32)
        self.scale = np.float32(1 / np.sum(self.window**2))
        starts = length + frame_starts(len(x) - 2 * length, length, hop)
        counts = np.diff(np.searchsorted(clipped, [starts, starts + length]), axis=0)[0]
        self.power = np.empty((len(starts), length // 2 + 1), np.float32)
        self.rows, self._starts = np.arange(len(starts)), starts
        self.first = self.analyse(x)
        self.rows = np.flatnonzero(counts)
        self.clipped_counts, self._starts = counts[self.rows], starts[self.rows]
        covered = np.zeros_like(x)
        _add(np.tile(self.window, (len(self.rows), 1)), self._starts, self.window, covered)
        self._untouched = x * (1 - covered)  # what the other frames add, which never changes

    def analyse(self, x: np.ndarray) -> np.ndarray:
        """The coefficients of the clipped frames. Their rows of ``power`` are renewed."""
        frames = np.empty((len(self.rows), len(self.window)), np.float32)
        _gather(x, self._starts, self.window, frames)
        z = scipy.fft.rfft(frames)
        _power(z.view(np.float32), self.rows, self.scale, self.power)
        return z

    def synthesise(self, z: np.ndarray) -> np.ndarray:
        x = self._untouched.copy()
        _add(scipy.fft.irfft(z, len(self.window)), self._starts, self.window, x)
        return x

    def pattern(self, frames: int) -> np.ndarray:
        """The Γ under which a neighbourhood's energy is `smoothed_power`."""
        bell = _neighbours(frames, len(self.power))[0]
        return np.sqrt(np.outer(bell, [_SIDE_BIN, 1 - 2 * _SIDE_BIN, _SIDE_BIN]))

    def smoothed_power(self, frames: int) -> np.ndarray:
        """The mean power around each coefficient: a bell over ``frames`` frames and three bins."""
        bell, mirrored = _neighbours(frames, len(self.power))
        bins = self.power.shape[1]
        smoothed = np.empty((len(self.rows), bins), np.float32)
        _smooth(self.power, self.rows, mirrored, bell, np.empty(bins + 2, np.float32), smoothed)
        return smoothed


@lru_cache(maxsize=16)
def _neighbours(frames: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The bell, and the numbers of ``count`` frames with a mirrored margin for it."""
    bell = np.hanning(frames + 2)[1:-1].astype(np.float32)
    return bell / bell.sum(), np.pad(np.arange(count), frames // 2, "reflect")


@kernel
def _gather(x: np.ndarray, starts: np.ndarray, window: np.ndarray, frames: np.ndarray) -> None:
    for n in range(len(starts)):
        start = np.uint64(starts[n])  # an unsigned index needs no test of its sign, and vectorises
        for t in range(len(window)):
            frames[n, t] = x[start + np.uint64(t)] * window[t]


@kernel
def _add(frames: np.ndarray, starts: np.ndarray, window: np.ndarray, x: np.ndarray) -> None:
    for n in range(len(starts)):
        start = np.uint64(starts[n])
        for t in range(len(window)):
            x[start + np.uint64(t)] += frames[n, t] * window[t]


@kernel
def _power(parts: np.ndarray, rows: np.ndarray, scale: np.float32, power: np.ndarray) -> None:
    for n in range(len(rows)):
        z, out = parts[n], power[rows[n]]
        for f in range(len(out)):
            out[f] = scale * (z[2 * f] * z[2 * f] + z[2 * f + 1] * z[2 * f + 1])


@kernel
def _smooth(
    power: np.ndarray,
    rows: np.ndarray,
    mirrored: np.ndarray,
    bell: np.ndarray,
    padded: np.ndarray,
    smoothed: np.ndarray,
) -> None:
    bins, middle = power.shape[1], np.float32(1 - 2 * _SIDE_BIN)
    for n in range(len(rows)):
        for f in range(bins + 2):
            padded[f] = 0
        for k in range(len(bell)):
            weight, neighbour = bell[k], mirrored[rows[n] + k]
            for f in range(bins):
                padded[f + 1] += weight * power[neighbour, f]
        padded[0], padded[bins + 1] = padded[2], padded[bins - 1]
        for f in range(bins):
            smoothed[n, f] = middle * padded[f + 1] + _SIDE_BIN * (padded[f] + padded[f + 2])


@kernel
def shrink_in_place(
    parts: np.ndarray, energy: np.ndarray, by_frame: np.ndarray, by_bin: np.ndarray, hardness: float
) -> None:
    """z ← z(1 − t)₊(1 + ht), with t = λ²/E: PEW, and for h > 0 nearer to a hard threshold."""
    one = np.float32(1)
    for n in range(len(by_frame)):
        z, row, threshold = parts[n], energy[n], by_frame[n]
        for f in range(len(row)):
            ratio = threshold * by_bin[f] / (row[f] + np.float32(1e-30))
            ratio = one if one < ratio else ratio
            gain = (one - ratio) * (one + np.float32(hardness) * ratio)
            z[2 * f] *= gain
            z[2 * f + 1] *= gain


@kernel
def wiener_in_place(
    parts: np.ndarray, variance: np.ndarray, by_frame: np.ndarray, by_bin: np.ndarray
) -> None:
    """z ← z · V/(V + λ²)."""
    for n, threshold in enumerate(by_frame):
        z, row = parts[n], variance[n]
        for f in range(len(row)):
            gain = row[f] / (row[f] + threshold * by_bin[f])
            z[2 * f] *= gain
            z[2 * f + 1] *= gain
