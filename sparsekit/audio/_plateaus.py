"""Search one channel for the plateaus that clipping leaves."""

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Plateau:
    """One level at which one side of one channel was cut off.

    Attributes
    ----------
    channel : int
        Counted from 0.
    side : int
        +1 for the top, −1 for the bottom.
    level : float
    ripple : float
        The standard deviation of the samples about the level; 0 for a perfectly flat plateau.
    start, stop : int
        The stretch in which the level holds, in samples.
    count : int
        How many samples lie on it.
    """

    channel: int
    side: int
    level: float
    ripple: float
    start: int
    stop: int
    count: int

    @property
    def sharpness(self) -> float:
        """20·log₁₀(|level| / ripple) in dB: infinite when perfectly flat."""
        if self.ripple == 0:
            return math.inf
        return 20 * math.log10(max(abs(self.level) / self.ripple, 1))


def find_plateaus(samples: np.ndarray, sr: int, channel: int, side: np.ndarray) -> list[Plateau]:
    """Return the plateaus of one channel, and mark their samples in ``side``."""
    high, low = samples.max(), samples.min()
    found = []
    for sign, level in ((+1, high), (-1, low)):
        hits = samples == level
        count = int(np.count_nonzero(hits))
        if high > low and level != 0 and (count > 1 or high == -low):
            side[hits] = sign
            found.append(Plateau(channel, sign, float(level), 0.0, 0, len(samples), count))
    return found
