"""Scoring a method where there is no original: add a little known damage, and watch the result.

A probe has the audio ``y`` to restore, with its ``clues``. Its ``score`` gets that restoration,
and a function that restores other audio in the same way.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sparsekit.audio.clipping import Clipping
from sparsekit.audio.degrade import add_noise, clip
from sparsekit.audio.noise import Noise, estimate_noise
from sparsekit.metrics import sdr

Restore = Callable[[np.ndarray], np.ndarray]
_LOWER_LEVEL = 0.75  # of the recording's own clipping level
_FEWEST_SAMPLES = 20  # fewer give no score worth having
_HIDDEN_SHARE = 0.1  # of the intact samples, at most: so the task stays much the same
_PUSH = 0.37  # of the peak; no step or period of a projection is likely to divide it
_ADDED_NOISE = 0.1  # of the noise's σ
_NEGLIGIBLE_NOISE = 0.01  # of the recording's rms


class HeldOut:
    """Clip a clipped recording lower still: that hides samples whose true values are known."""

    label = "Held-out ΔSDR (dB)"
    restorations = 1

    def __init__(self, recording: np.ndarray, sr: int, clipping: Clipping) -> None:
        self._recording, self._side = recording, clipping.side
        self.is_usable = np.count_nonzero(clipping.side) >= _FEWEST_SAMPLES
        if not self.is_usable:
            return
        height = float(np.median(np.abs(recording[clipping.mask])))
        self.y = clip(recording, level=_LOWER_LEVEL * height or np.abs(recording).max() / 2)
        self.level = min(sdr(recording, self.y), 100)
        self.clues = {"mask": (self.y != recording) | clipping.mask}
        self.words = (
            f"It is clipped ({100 * clipping.share:.2g} % of the samples) and has no original. So "
            "each run clips it a quarter lower, and the score is how well the samples hidden by "
            "that come back. You hear the real restoration."
        )

    def score(self, restored: np.ndarray, restore: Restore) -> float:
        def error(estimate: np.ndarray) -> float:
            difference = (estimate - self._recording).astype(float)
            # To pass a sample that was clipped in the recording itself is no known error.
            return float(np.sum(difference[self._side * difference <= 0] ** 2))

        return float(10 * np.log10(error(self.y) / max(error(restored), 1e-30)))


class Hidden:
    """For any projection: hide intact samples in the pattern of the damage, moved elsewhere."""

    label = "SDR of hidden samples (dB)"
    restorations = 1

    def __init__(self, recording: np.ndarray, sr: int, project: Callable[..., np.ndarray]) -> None:
        self._recording, self._project = recording, project
        free = self._free_samples()
        moved = np.roll(free, free.shape[-1] // 3, axis=-1) & ~free
        runs = np.cumsum(np.diff(moved, prepend=False).ravel()).reshape(moved.shape)
        every = math.ceil(moved.sum() / max(_HIDDEN_SHARE * np.sum(~free), 1))
        self._hidden = moved & (runs // 2 % max(every, 1) == 0)
        self.is_usable = np.count_nonzero(recording[self._hidden]) >= _FEWEST_SAMPLES
        if not self.is_usable:
            return
        self.y, self.clues = np.where(self._hidden, 0, recording), {"projection": self._looser}
        self.level = sdr(recording, self.y)
        self.words = (
            f"Your projection leaves {100 * free.mean():.2g} % of the samples free, and there is "
            "no original. So each run hides some intact samples in the same pattern, and the score "
            "is how well they come back. You hear the real restoration."
        )

    def score(self, restored: np.ndarray, restore: Restore) -> float:
        return sdr(self._recording[self._hidden], restored[self._hidden])

    def _free_samples(self) -> np.ndarray:
        """Those that the projection does not put back, when they are pushed up or down."""
        rows, places = np.atleast_2d(self._recording), np.arange(self._recording.shape[-1])
        free = np.zeros(rows.shape, bool)
        for channel, y in enumerate(rows[:, np.newaxis, np.newaxis]):
            frame = places.reshape(y.shape)
            at = frame if self._recording.ndim == 1 else (channel, frame)
            for push in np.abs(y).max() * np.array([-_PUSH, _PUSH], y.dtype):
                free[channel] |= (self._project(y + push, y.copy(), at) != y).ravel()
        return free.reshape(self._recording.shape)

    def _looser(self, x: np.ndarray, y: np.ndarray, at: Any) -> np.ndarray:
        return np.where(self._hidden[at], x, self._project(x.copy(), self._recording[at], at))


class Stein:
    """E‖f(y) − x‖² = E[‖f(y) − y‖² − tr C + 2 tr(C ∂f/∂y)], for Gaussian noise of covariance C.

    This is Stein's unbiased risk estimate. The last trace is measured by how far f follows a
    little added white noise b, of variance ε²: it is about (Cb)·(f(y + b) − f(y)) / ε².
    """

    label = "Error removed, estimated (%)"
    restorations = 2

    def __init__(self, recording: np.ndarray, sr: int, noise: Noise) -> None:
        if noise.duration is not None:  # it was followed in time, and the estimate needs it steady
            noise = estimate_noise(recording, sr)
        self._recording, self._sr, self._noise = recording, sr, noise
        rms = np.sqrt(np.mean(recording**2))
        self.is_usable = noise.sigma.max() >= _NEGLIGIBLE_NOISE * rms > 0
        if not self.is_usable:
            return
        snr = float(20 * np.log10(rms / np.sqrt(np.mean(noise.sigma**2))))
        self.level = min(snr - 20 * np.log10(_ADDED_NOISE), 100)
        self.y, self.clues = add_noise(recording, snr=self.level, seed=0), {"noise": noise}
        self.words = (
            f"It is noisy (steady noise {snr:.0f} dB below it) and has no original. So the score "
            "is an estimate (SURE) of the noise's energy removed, less the sound's energy lost. "
            "It is only as good as that noise level."
        )

    def score(self, restored: np.ndarray, restore: Restore) -> float:
        y, count = self._recording.astype(float), self._recording.shape[-1]
        f_of_y, b = restore(self._recording), self.y - y
        density = self._noise.level(np.fft.rfftfreq(count, 1 / self._sr)) ** 2
        coloured = np.fft.irfft(density * np.fft.rfft(b), count)
        followed = np.sum(coloured * (restored - f_of_y)) / np.mean(b**2)
        noise_energy = density.mean() * y.size
        risk = np.sum((f_of_y - y) ** 2) - noise_energy + 2 * followed
        return float(100 * (1 - risk / noise_energy))
