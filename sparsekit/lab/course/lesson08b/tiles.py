"""Every candidate run on one noisy sound, and cut into tiles, so that any criterion can choose."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab.course.lesson08.contest import SR, excerpt

HOP = 256  # of the frame in which all candidates are judged
Tile = tuple[int, int]  # frames, bins
_NUDGE = 0.1


@lru_cache(maxsize=8)
def noisy(role: str, snr: float) -> tuple[lab.Sound, np.ndarray, float]:
    """The sound, the same in white noise, and that noise's σ."""
    sound = excerpt(role)
    return sound, sk.add_noise(sound.x, snr=snr, seed=0), float(sk.sigma_for_snr(sound.x, snr))


def probe_for(y: np.ndarray, sigma: float) -> np.ndarray:
    return sigma * np.random.default_rng(1).standard_normal(len(y), np.float32)


def fixed_candidates(y: np.ndarray, sigma: float) -> dict[tuple[str, int], np.ndarray]:
    """The library's nine candidates, by pattern and frame length in ms."""
    alone = {"sigma": sigma, "lengths": 1, "threads": 1, "progress": False}
    return {
        (name, ms): sk.denoise(y, SR, "sure", patterns=name, frame_ms=ms, **alone).audio  # type: ignore[arg-type]
        for ms in (16, 64, 256)
        for name in ("tonal", "transient", "default")
    }


def by_sure(residual: np.ndarray, probe: np.ndarray, response: np.ndarray) -> float:
    return float(steps.stein_risk(0 * residual, residual, probe, response).sum())


def by_entropy(residual: np.ndarray, probe: np.ndarray, response: np.ndarray) -> float:
    return -steps.residual_entropy(residual)


class Trial:
    """Coefficients are in units of the noise, and indexed by candidate, frame and bin."""

    def __init__(self, candidates: Callable, role: str, snr: float) -> None:
        self.sound, self.y, sigma = noisy(role, snr)
        self._gabor = steps.GaborFrame(len(self.y), steps.make_window("sqrt-hann", 2 * HOP), HOP)
        self._level = steps.noise_power(sigma, self._gabor.window, self._gabor.dft) ** 0.5
        probe = probe_for(self.y, sigma)
        plain, nudged = candidates(self.y, sigma), candidates(self.y + _NUDGE * probe, sigma)
        self.names = list(plain)
        self.estimates = np.array([self._analyse(plain[name]) for name in plain])
        self.clean, self._probe = self._analyse(self.sound.x), self._analyse(probe)
        self._residuals = self.estimates - self._analyse(self.y)
        self._responses = np.array([self._analyse(nudged[k] - plain[k]) / _NUDGE for k in plain])
        self._errors = np.abs(self.estimates - self.clean) ** 2

    def _analyse(self, signal: np.ndarray) -> np.ndarray:
        return self._gabor.analyse(signal) / self._level

    def edges(self, tile: Tile) -> list[np.ndarray]:
        """Where the tiles begin and end, in frames and in bins. The last take what is left over."""
        return [
            np.append(side * np.arange(max(size // side, 1)), size)
            for size, side in zip(self.clean.shape, tile, strict=True)
        ]

    def errors(self, tile: Tile) -> np.ndarray:
        """Each candidate's true squared error in each tile."""
        frames, bins = self.edges(tile)
        return np.add.reduceat(np.add.reduceat(self._errors, frames[:-1], 1), bins[:-1], 2)

    def choose(self, criterion: Callable, tile: Tile) -> np.ndarray:
        """For each tile, the number of the candidate that scores lowest."""
        rows, columns = (
            [*map(slice, edge[:-1], edge[1:], strict=True)] for edge in self.edges(tile)
        )
        scores = [
            [[criterion(residual[t, f], self._probe[t, f], response[t, f]) for f in columns]
             for t in rows]
            for residual, response in zip(self._residuals, self._responses, strict=True)
        ]  # fmt: skip
        return np.asarray(np.argmin(scores, axis=0))

    def spread(self, values: np.ndarray, tile: Tile) -> np.ndarray:
        """Each tile's value, for each of its coefficients."""
        frames, bins = self.edges(tile)
        return values.repeat(np.diff(frames), axis=0).repeat(np.diff(bins), axis=1)

    def audio(self, choice: np.ndarray, tile: Tile) -> np.ndarray:
        chosen = np.take_along_axis(self.estimates, self.spread(choice, tile)[np.newaxis], 0)[0]
        return self._gabor.synthesise(self._level * chosen)

    def gain(self, audio: np.ndarray) -> float:
        return float(sk.sdr_gain(self.sound.x, self.y, audio))
