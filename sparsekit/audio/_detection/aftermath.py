"""Undo what bent a plateau after the clipping: a fade, or a low cut.

Both are only guesses. They count if the usual search then finds a plateau that it had missed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

FADE_DB = 1  # a codec or a soft knee makes the heights of tops differ by about this much
_FEWEST_TOPS, _PASSES = 4, 2  # in the second pass, the first guess has made more tops level
_BLOCK_SECONDS, _LEAST_BLOCK = 0.02, 128  # holds a period of most sounds, and little of a fade
_TOPS, _LEAST_TOP, _MOST_TOP = 16, 5, 0.85  # sizes tried, from a few samples to most of a block
_LEVEL_TOP = 4.0  # see `_level_tops`: a round peak reaches 3
_FAINTEST = 2e-3  # of the peak: under it, rounding makes tops level
_VALLEY, _NEARBY = 0.93, 25  # of the highest in so many blocks on either side: a quiet passage
_STRAY = 0.25  # of the usual height: a top further off is a quiet note's, and not drift
_DRIFT_SECONDS = 0.1  # what is slower than this cannot be had back from a low cut
_CUT_OFFS = np.geomspace(4, 256, 19)  # hertz: from a DC blocker to a telephone
_REFINEMENTS = (1.06, 1.015, 1.004, 1)  # each a quarter of the spacing before it
_FEWEST_SLOPES, _MOST_SLOPES = 200, 4000  # fewer prove nothing, and more only cost time
_SLOPE_RATE = 16000  # hertz: over shorter times, rounding hides a slope
_FLAT_SLOPE = 0.01  # of the mean slope: all that are smaller count alike
_RUMBLE = 1.3  # the mean slope counts up to this growth, or rumble would make others look small
_CLEARLY = 0.02  # the least fall in `spread`; a higher order must add a fifth of it
_BUTTERWORTH = {1: (1, 1), 2: (1, 2**0.5, 1), 4: (1, 2.6131259, 2 + 2**0.5, 2.6131259, 1)}


def _block(x: np.ndarray, sr: int) -> int:
    return min(max(round(_BLOCK_SECONDS * sr), _LEAST_BLOCK), len(x))


def _level_tops(x: np.ndarray, sr: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The time, the height and the size in samples of each block's top, if that is level.

    The n highest samples of a parabola span a third of the height that the next n span. Those
    of a plateau span far less.
    """
    size = _block(x, sr)
    blocks = x[: len(x) // size * size].reshape(-1, size)
    falling = np.sort(blocks, axis=1)[:, ::-1]
    n = np.geomspace(max(size // 100, _LEAST_TOP), _MOST_TOP * size, _TOPS).astype(int)
    spans = falling[:, n // 8] - falling[:, n] + 1e-3 * np.abs(falling[:, :1]) + 1e-38
    evenness = (falling[:, n] - falling[:, np.minimum(2 * n, size - 1)]) / spans * n / (n + 4)
    audible = falling[:, n[0]] > _FAINTEST * falling[:, 0].max()
    rows = np.flatnonzero((evenness.max(axis=1) > _LEVEL_TOP) & audible)
    best = n[evenness[rows].argmax(axis=1)]
    on_top = blocks[rows] >= falling[rows, best, None]
    times = size * rows + np.einsum("bt,t->b", on_top, np.arange(size)) / on_top.sum(axis=1)
    return times.astype(int), falling[rows, best // 2], best


def fading_level(y: np.ndarray, sr: int) -> np.ndarray | None:
    """g(t) through the level tops of |y|, if their heights differ. A fade has no valleys."""
    size, block, gain = np.abs(y), _block(y, sr), None
    peaks = np.maximum.reduceat(size, np.arange(0, len(y), block))
    before, after = (
        maximum_filter1d(peaks, 2 * _NEARBY + 1, mode="constant", origin=origin)
        for origin in (_NEARBY, -_NEARBY)
    )
    ridge = peaks > _VALLEY * np.minimum(before, after)
    for _ in range(_PASSES):
        times, heights, _ = _level_tops(size if gain is None else size / gain, sr)
        times, heights = times[ridge[times // block]], heights[ridge[times // block]]
        heights = heights if gain is None else heights * gain[times]
        if len(times) < _FEWEST_TOPS or range_db(heights) < FADE_DB:
            break
        gain = np.interp(np.arange(len(y)), times, heights).astype(y.dtype)
    return gain


def range_db(tops: np.ndarray) -> float:
    low, high = np.quantile(np.abs(tops), [0.1, 0.9])
    return float(20 * np.log10(high / low))


def levelled(x: np.ndarray, sr: int) -> np.ndarray:
    """x without the slow drift that its level tops show."""
    for _ in range(_PASSES):
        drifts: dict[int, float] = {}
        for sign in (+1, -1):
            times, heights, sizes = _level_tops(sign * x, sr)
            if len(times):
                usual = np.median(np.repeat(heights, sizes))
                near = np.abs(heights - usual) < _STRAY * usual
                drifts.update(zip(times[near], sign * (heights[near] - usual), strict=True))
        places, values = np.transpose(sorted(drifts.items()) or [(0, 0)])
        x = x - np.interp(np.arange(len(x)), places, values).astype(x.dtype)
    return x


@dataclass(frozen=True)
class LowCut:
    """A Butterworth high-pass filter H. Its inverse is Σ aₖ(ω∫)ᵏ, a sum of repeated integrals."""

    order: int
    hertz: float
    sr: int

    @property
    def weights(self) -> np.ndarray:
        omega = 2 * np.tan(np.pi * self.hertz / self.sr)
        return np.array(_BUTTERWORTH[self.order]) * omega ** np.arange(self.order + 1)

    def apply(self, x: np.ndarray) -> np.ndarray:
        from scipy.signal import butter, sosfilt

        return sosfilt(butter(self.order, self.hertz, "high", fs=self.sr, output="sos"), x)

    def undo(self, y: np.ndarray) -> np.ndarray:
        """H⁻¹y, but for a slow drift."""
        return (self.weights @ _integrals(y, self.sr, self.order)).astype(y.dtype)


def _integrals(y: np.ndarray, sr: int, count: int) -> np.ndarray:
    """y, ∫y, ∫∫y, … by the trapezium rule, each without its drift."""
    rows = np.empty((count + 1, len(y)))
    rows[0], span = y, round(_DRIFT_SECONDS * sr) | 1
    for last, row in zip(rows, rows[1:], strict=False):
        row[:] = np.cumsum(last - last.mean()) - last / 2
        row -= uniform_filter1d(uniform_filter1d(row, span), span)
    return rows


def loudest(y: np.ndarray, size: int) -> slice:
    starts = np.arange(0, max(len(y) - size // 2, 1), size // 2)
    energy = np.add.reduceat(np.abs(y), starts)
    start = starts[np.argmax(energy + np.append(energy[1:], 0))]
    return slice(start, start + size)


def find_low_cut(y: np.ndarray, sr: int, flat: np.ndarray) -> LowCut | None:
    """The filter whose inverse makes the most slopes zero, but for those that are ``flat``."""
    lag = max(round(sr / _SLOPE_RATE), 1)
    around = maximum_filter1d(np.abs(y), round(_BLOCK_SECONDS * sr) + 1)
    at = np.flatnonzero(((around > np.quantile(around, 0.9) / 2) & ~flat)[:-lag] & ~flat[lag:])
    at = at[:: len(at) // _MOST_SLOPES + 1]
    if len(at) < _FEWEST_SLOPES:
        return None
    rows = _integrals(y / around.max(), sr, max(_BUTTERWORTH))
    slopes = (rows[:, at + lag] - rows[:, at]).astype(np.float32)

    most = _RUMBLE * np.abs(slopes[0]).mean()

    def spread(u: np.ndarray) -> np.ndarray:
        """The lower, the more slopes are near zero."""
        u = np.abs(u)
        return np.log(u / (np.minimum(u.mean(-1, keepdims=True), most) + 1e-20) + _FLAT_SLOPE).mean(
            -1
        )

    untouched = spread(slopes[0])
    level, best = untouched - _CLEARLY, None
    for order in _BUTTERWORTH:
        tried = _CUT_OFFS[sr > 8 * _CUT_OFFS]
        for step in _REFINEMENTS:
            cuts = [LowCut(order, float(hertz), sr) for hertz in tried]
            spreads = spread(np.array([c.weights for c in cuts], np.float32) @ slopes[: order + 1])
            cut = cuts[spreads.argmin()]
            if spreads.min() > untouched - _CLEARLY / 2:
                break
            tried = cut.hertz * step ** np.arange(-2.0, 3)
        if spreads.min() < level:
            level, best = spreads.min() - _CLEARLY / 5, cut
    return best
