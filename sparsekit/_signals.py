"""What a task hands to a method, one channel at a time, and what it gets back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sparsekit._runs import runs_of
from sparsekit.audio.noise import Noise


@dataclass(frozen=True)
class _Signal:
    """One channel, in single precision, divided by its peak ``scale``."""

    y: np.ndarray
    sr: int
    scale: float


@dataclass(frozen=True)
class BoundedSignal(_Signal):
    """A channel with bounds on every sample. Both equal a reliable one."""

    lower: np.ndarray
    upper: np.ndarray

    @property
    def damaged(self) -> np.ndarray:
        return self.lower < self.upper


class ClippedSignal(BoundedSignal):
    """A clipped sample has the clipping level as one bound, and infinity as the other."""


class GappedSignal(BoundedSignal):
    """A missing sample has no finite bound, and y is 0 there."""

    @property
    def missing(self) -> np.ndarray:
        return self.damaged

    @property
    def spans(self) -> np.ndarray:
        """The [start, stop) of each gap, in shape (gaps, 2)."""
        return runs_of(self.missing)


class QuantizedSignal(BoundedSignal):
    """Every sample's bounds are its cell, y ∓ Δ/2."""

    @property
    def step(self) -> float:
        return float(self.upper[0] - self.lower[0])


@dataclass(frozen=True)
class ProjectedSignal(_Signal):
    """A channel with a user's Π: ``project(x, places)`` for a guess x at these sample numbers."""

    damaged: np.ndarray
    project: Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class NoisySignal(_Signal):
    """A channel and its noise, which is not zero."""

    noise: Noise

    @property
    def sigma(self) -> float:
        return float(self.noise.sigma[0])

    @property
    def damaged(self) -> np.ndarray:
        return np.ones(len(self.y), bool)


@dataclass(frozen=True)
class HissingSignal(_Signal):
    """A channel that was clipped at ``low`` and ``high``, and then given white noise."""

    low: float
    high: float
    sigma: float
    guess: np.ndarray  # to start from

    @property
    def damaged(self) -> np.ndarray:
        return np.ones(len(self.y), bool)


Signal = BoundedSignal | ProjectedSignal | NoisySignal | HissingSignal


@dataclass(frozen=True)
class RestoredChannel:
    """One restored channel; and for each frame its middle in seconds, iterations and pattern."""

    audio: np.ndarray
    frame_times: np.ndarray
    iterations: np.ndarray
    patterns: np.ndarray | None = None
