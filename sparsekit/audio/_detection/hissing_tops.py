"""Find plateaus that hiss has blurred: y = clip(x) + n.

A sound is at small values more often than at large ones, so its histogram falls outwards. A
clipper adds a pile at each end, and hiss spreads that pile just as wide as the noise floor says.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from sparsekit.audio._detection.plateaus import Plateau
from sparsekit.audio.noise import estimate_noise

_FEWEST, _ENOUGH = 4000, 200_000  # samples for a histogram
_TAIL, _SHORT_TAIL = (0.99, 0.9995), 1.28  # quantiles, and their ratio: Gaussian noise has 1.35
_HIGHEST = 45  # the top, in σ: fainter hiss is ripple, and is left in the sound
_BIN, _DEPTH = 0.4, 9  # in σ: of the histogram, and how far under the top it begins
_LEVELS = np.arange(0.4, 3.3, 0.1)  # in σ under the top
_WIDTHS = (0.8, 0.9, 1, 1.1)  # of the estimated σ, which the clipping's own distortion raises
_ROUGH = 0.01  # of a count: neighbouring samples are alike, so no histogram is smoother
_FITS, _EVIDENCE = 3, 15  # the most χ² for each bin; and what the two piles must take off the sum
_MARKED, _REACH = 2.5, 6  # in σ: how far under a level is marked; and what hiss never reaches
_BLOCK_SECONDS, _SWELL = 0.04, 1.1  # a held tone has piles too, but its power varies less


@dataclass(frozen=True)
class Hiss:
    """White noise of deviation ``sigma``, added after clipping at ``low`` and ``high``."""

    low: float
    high: float
    sigma: float

    def marks(self, y: np.ndarray) -> tuple[np.ndarray, list[Plateau]]:
        """The side of each sample that may be clipped, and the plateaus."""
        middle, band = (self.low + self.high) / 2, _MARKED * self.sigma
        band = min(band, (self.high - middle) / 2)
        side = (y > self.high - band).astype(np.int8) - (y < self.low + band)
        return side, [
            Plateau(0, sign, level, self.sigma, 0, len(y), count)
            for sign, level in ((+1, self.high), (-1, self.low))
            if (count := int(np.count_nonzero(side == sign)))
        ]

    def holds_in(self, y: np.ndarray, sr: int) -> bool:
        """Whether another part of the recording stays within the levels, and hisses alike."""
        if max(y.max() - self.high, self.low - y.min()) > _REACH * self.sigma:
            return False
        return bool(_WIDTHS[0] < self.sigma / (estimate_noise(y, sr).sigma[0] or np.inf) < 1.25)


class _Pile(NamedTuple):
    level: float
    width: float
    evidence: float


def find_hissing_tops(y: np.ndarray, sr: int) -> Hiss | None:
    """The levels and the hiss, if both ends of the histogram show such a pile."""
    centre = float(y.mean())
    x = y[:: len(y) // _ENOUGH + 1].astype(float) - centre
    near, far = np.quantile(np.abs(x), _TAIL)
    if len(x) < _FEWEST or not far < _SHORT_TAIL * near:
        return None
    sigma = float(estimate_noise(y, sr).sigma[0])
    if not sigma < near < _HIGHEST * sigma:
        return None
    top, bottom = _pile(x / sigma), _pile(-x / sigma)
    if not (top and bottom and top.evidence + bottom.evidence > _EVIDENCE):
        return None
    width = (top.width + bottom.width) / 2  # if it is the least, some of that noise is the sound
    if width == _WIDTHS[0] or not _swells((y - centre) / sigma, sr, min(top.level, bottom.level)):
        return None
    return Hiss(centre - sigma * bottom.level, centre + sigma * top.level, sigma * width)


def _pile(x: np.ndarray) -> _Pile | None:
    """The pile that best explains the top of x, which is in units of the noise."""
    from scipy.optimize import nnls

    top = float(np.quantile(x, 0.998))
    if top < _LEVELS[-1]:
        return None
    edges = np.append(np.arange(max(top - _DEPTH, top / 4), top + 2, _BIN), np.inf)
    counts = np.histogram(x, edges)[0]
    errors = np.sqrt(counts + 5 + (_ROUGH * counts) ** 2)

    def misfit(level: float, width: float, pile: bool) -> float:
        """χ² of the best histogram that falls up to the level, once the hiss has blurred it."""
        values = np.arange(level, edges[0] - 3, -_BIN)
        blurred = np.diff(ndtr((edges[:, None] - values) / width), axis=0)
        steps = np.cumsum(blurred[:, ::-1], axis=1)  # any falling density is a sum of these
        shapes = np.column_stack([steps, blurred[:, : int(pile)]])
        return float(nnls(shapes / errors[:, None], counts / errors)[1] ** 2)

    best, level, width = min((misfit(t, w, True), t, w) for t in top - _LEVELS for w in _WIDTHS)
    without = min(misfit(top + 3, w, False) for w in _WIDTHS)
    return _Pile(float(level), width, without - best) if best < _FITS * len(counts) else None


def _swells(x: np.ndarray, sr: int, level: float) -> bool:
    """Whether the sound grows louder and softer while it is at the level."""
    size = min(max(round(_BLOCK_SECONDS * sr), 128), len(x))
    blocks = x[: len(x) // size * size].reshape(-1, size)
    power = np.mean(blocks**2, axis=1)[np.abs(blocks).max(axis=1) > level]
    return len(power) > 1 and bool(np.quantile(power, 0.95) > _SWELL * np.median(power))
