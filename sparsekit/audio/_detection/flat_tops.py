"""Is the highest value of a stretch a clipping level, or just its highest value?

Equal peaks alone prove nothing: coarse quantisation, a steady tone and a limiter all make them.
Every function here looks at the top; the caller turns the signal over for the bottom.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparsekit._runs import runs_of

RUN = 3  # equal samples that make a plateau; a round peak may fall midway between two
MANY_PEAKS = 12  # from this number on, their statistics mean something
SIGMAS = 3  # standard deviations by which a count must stand out
CONTEXT = 384  # samples on either side of a peak from which its true height is predicted
_NEXT = 3  # values under the top with which it is compared; a square wave has fewer
_HIGHEST = 4096  # values: enough to show the step of 16 bits
_COARSE_VALUES, _PERIOD_VALUES = 256, 64  # at most so many occur in 8 bits, and in a short period
_REST_SECONDS, _SILENCE_SECONDS = 0.25, 0.025  # no wave stays so long at a peak, or at zero
_CORNER_STEPS = 8  # beside three equal samples, a round peak falls by at most 6 quantisation steps
_PILE, _LONE_PILE = 2.5, 10  # times the next values' samples; a few slow peaks pile up by chance
_UNLIKELY = 1e-3  # ties less likely than this are no accident
_GENTLE = 0.7  # the fall after a plateau over the rise before it, at three peaks in four
_LIMITED_SHARE = 0.05  # of the samples: a limiter holds fewer at its ceiling
_NEIGHBOURS = (8, 2)  # on each side of a predicted sample; the fewer where peaks are close
_PROBES, _ROWS_A_WEIGHT = 7, 3  # peaks enough for a median, and samples enough for a fit
_LEAST_ERROR = 1e-5  # of the range: a synthetic tone is predicted to within rounding
_DENT, _PLAIN_DENT = 1.5, 12  # errors by which clipped samples lie too low: several, or just one
_BLIND, _BLIND_FOR_FEW = 0.03, 1e-3  # of the range: so large an error would hide a dent


def is_flat_top(x: np.ndarray, sr: int, *, whole: bool) -> bool:
    """Whether x was clipped at its maximum. Unless ``whole``, it is one of many stretches tried."""
    hits = x == x.max()
    runs, count = runs_of(hits), int(np.count_nonzero(hits))
    if _rests(x, runs, sr):
        return False
    if count == 1 and np.ptp(x):
        return whole and _dent(x, runs)[0] > _PLAIN_DENT
    depths, counts = _beneath(x)
    if len(depths) < _NEXT:
        return False
    if not (count > counts[0] and _has_corners(x, runs, _step(depths), 1 if whole else RUN)):
        if not (_piles_up(count, counts, len(runs)) or (whole and ties_are_unlikely(x))):
            return False
        if count < 2 * len(runs) and _is_limited(x, runs, whole):
            return False
    return not _leaves_gently(x)


def flanks(x: np.ndarray, runs: np.ndarray, length: int) -> np.ndarray:
    """The samples before and after each run, read outwards from it: (2, runs, length)."""
    outwards = np.arange(length)
    return x.take(np.stack([runs[:, :1] - 1 - outwards, runs[:, 1:] + outwards]), mode="clip")


def _beneath(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far the next values lie under the top, and how often each occurs."""
    values, counts = np.unique(x, return_counts=True)
    return float(values[-1]) - values[-2::-1][:_HIGHEST].astype(float), counts[-2::-1]


def _step(depths: np.ndarray) -> float:
    """The spacing of the grid on which the values lie; nearly 0 if there is none."""
    gaps = np.diff(depths, prepend=0)
    if len(gaps) <= _PERIOD_VALUES and np.any(np.round(gaps / gaps.min(), 1) % 1):
        return float(gaps.min() / _PERIOD_VALUES)
    # µ-law's steps shrink towards zero, so only those near the top count.
    return float(gaps[: None if len(gaps) > _COARSE_VALUES else 2 * _NEXT].min())


def _rests(x: np.ndarray, runs: np.ndarray, sr: int) -> bool:
    """A signal that stays at its extreme for long, above all at zero, is pausing."""
    return bool(np.diff(runs).max() > sr * (_REST_SECONDS if x[runs[0, 0]] else _SILENCE_SECONDS))


def _has_corners(x: np.ndarray, runs: np.ndarray, step: float, fewest: int) -> bool:
    """Equal samples in a row, and then a steep fall."""
    falls = x.max() - flanks(x, runs[np.diff(runs)[:, 0] >= RUN], 1).mean(axis=0)
    return len(falls) >= fewest and bool(np.median(falls) > _CORNER_STEPS * step)


def _piles_up(count: int, counts: np.ndarray, peaks: int) -> bool:
    """A round peak spends no longer on its highest value than on the next few together."""
    beneath = counts[:_NEXT].sum()
    return bool(
        count > (_PILE if peaks >= RUN else _LONE_PILE) * beneath + SIGMAS * np.sqrt(beneath)
    )


def ties_are_unlikely(x: np.ndarray) -> bool:
    """Two peaks tie by chance about as often as a step fits into the gap between peaks."""
    x = (x / (np.abs(x).max() or 1)).astype(np.float32)  # finer differences are mere arithmetic
    depths, counts = _beneath(x)
    if len(depths) <= _NEXT:
        return False
    ties = np.count_nonzero(x == x.max()) / counts[:_NEXT].max() - 1  # a loop repeats every value
    return bool(min(_step(depths) * (_NEXT + 1) / depths[_NEXT], 1) ** max(ties, 0) < _UNLIKELY)


def _is_limited(x: np.ndarray, runs: np.ndarray, whole: bool) -> bool:
    """Lone samples at one height are a limiter's, unless they are dented or too noisy to tell."""
    dent, error = _dent(x, runs)
    blind = error > (_BLIND if len(runs) >= MANY_PEAKS else _BLIND_FOR_FEW)
    return not (dent > _DENT or (whole and blind))


def _dent(x: np.ndarray, runs: np.ndarray) -> tuple[float, float]:
    """By how many errors of prediction a peak's neighbours put it higher; and one such error."""
    peaks = runs[:: -(-len(runs) // _PROBES), 0]
    scaled = ((x[max(p - CONTEXT, 0) : p + CONTEXT] / np.ptp(x), min(p, CONTEXT)) for p in peaks)
    dent, error = np.median([_predict(near.astype(float), at) for near, at in scaled], axis=0)
    return float(dent), float(error)


def _predict(x: np.ndarray, at: int) -> tuple[float, float]:
    """Regress the samples under the top on their neighbours, and so fill in those on it."""
    for reach in _NEIGHBOURS:
        padded = np.pad(x - x.mean(), reach)
        rows = sliding_window_view(padded, 2 * reach + 1)
        sound = rows[reach:-reach][rows[reach:-reach].max(axis=1) < padded.max()]
        if len(sound) > _ROWS_A_WEIGHT * 2 * reach:
            break
    else:
        return 0.0, 1.0
    weights = np.linalg.lstsq(np.delete(sound, reach, axis=1), sound[:, reach])[0]
    weights = np.insert(weights, reach, -1)
    close = np.arange(max(at - 2 * reach, 0), min(at + 2 * reach + 1, len(x)))
    hits = close[x[close] == x[at]]
    offsets = hits - close[:, None] + reach
    effects = np.where(abs(offsets - reach) <= reach, weights.take(offsets, mode="clip"), 0)
    lifts = np.linalg.lstsq(effects, -rows[close] @ weights)[0]
    # A lone peak may be an attack, which is less predictable than its surroundings.
    usual, here = np.std(sound @ weights), np.std(rows[close] @ weights + effects @ lifts)
    lone = np.count_nonzero(x == x[at]) == 1
    return lifts.mean() / max(usual, here * lone, _LEAST_ERROR), usual


def _leaves_gently(x: np.ndarray) -> bool:
    """A limiter with instant attack hits its ceiling hard, but leaves it along a round crest."""
    depth = x.max() - np.abs(x)  # both sides together, since one alone may lean either way
    runs = runs_of(depth == 0)
    lengths = np.diff(runs)[:, 0]
    if len(runs) < MANY_PEAKS or lengths.sum() > _LIMITED_SHARE * len(x):
        return False
    before, after = flanks(depth, runs[lengths >= max(RUN, np.quantile(lengths, 0.75))], 3)
    if len(after) < MANY_PEAKS:
        return False
    gentle = after[:, :2].sum(axis=1) < _GENTLE * before[:, :2].sum(axis=1)
    return bool(gentle.mean() > 0.75 and np.diff(np.median(after, axis=0), 2)[0] > 0)
