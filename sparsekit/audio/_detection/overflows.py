"""Overloads that throw a peak to the other side: to the opposite rail, or around the range.

Putting the peaks back counts only if it leaves the wave clearly more predictable.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparsekit._runs import runs_of
from sparsekit.audio._detection.flat_tops import flanks

_BLOCK_SECONDS = 0.025  # longer than a peak stays beyond the range
_LEAD, _ORDER = 64, 12  # a block is judged with a lead on either side
_TURNS = np.array([0, 1, -1, 2, -2])  # how often a sample may have gone around
_NEARNESS = 1.5  # of paths that are predicted alike, the one nearest zero wins
_BATCH, _TRIAL = 256, 32  # blocks at once, which bounds the memory; and blocks that decide
_OWN_SIDE = 0.25  # of the reach: the neighbours of a peak that was only clipped lie further out
_MOST = 0.9  # of the samples on the rails must move
_FULL_SCALE = 0.95  # peaks from here to 1 mean that integers overflowed, with a range of 2
_JUMP = 0.8  # of the range: a sound that wraps anywhere does so once or twice this steeply
_RETURNS = 0.5  # jumps one way for each the other way: a peak comes back, and a sawtooth does not
_PASSING = 0.15  # of the time in the range's middle half: a sine has 0.2 or more, and a pulse none
_LINE, _LINE_ERROR = (-0.8, 1.7), 3e-3  # a damped straight line, and its usual error²
_ROUNDS, _FREEDOM = 3, 4  # of `_turns`; and of Student's t, for which an attack is no catastrophe
# How far the error of prediction must fall, as a ratio of powers. Unwrapping searches for the most
# predictable wave, so it has to gain more than a flip, which has no choice.
_FLIP_GAINS, _UNWRAPPING_GAINS = 1.5, 4.0


def unflipped(y: np.ndarray, sr: int) -> np.ndarray | None:
    """y with its overloads back on their own side, if they had jumped to the opposite rail."""
    top, bottom = y.max(), y.min()
    x, middle, reach = y, float(top) / 2 + float(bottom) / 2, float(top) / 2 - float(bottom) / 2
    for sign, rail, other in ((+1, top, bottom), (-1, bottom, top)):
        runs = runs_of(y == rail)
        beside = flanks(y, runs, 1)
        beside = beside[(beside != other) & (beside != rail)]  # a square wave has no others
        if 1 < len(runs) < 2 * len(beside) and sign * (beside - middle).mean() < _OWN_SIDE * reach:
            x = np.where(y == rail, other, x)
    if x is y:
        return None
    moved = np.flatnonzero(x != y)
    # If both rails are well filled, moving one alone would only smooth the wave by halving it.
    if len(moved) < _MOST * np.count_nonzero((y == top) | (y == bottom)) - 2:
        return None
    at = _blocks(moved, len(y), sr)[:_BATCH]
    return x if _smoothing(x[at] / reach, y[at] / reach) > _FLIP_GAINS else None


def unwrapped(y: np.ndarray, sr: int, flat: int) -> np.ndarray | None:
    """y + 2τk for whole numbers k, if peaks beyond ±τ had come back in on the other side.

    ``flat`` samples lie on plateaus. A few do so by chance; each explains two jumps at most.
    """
    top, bottom = float(y.max()), float(y.min())
    period = 2.0 if _FULL_SCALE < min(top, -bottom) <= max(top, -bottom) <= 1 else top - bottom
    steps = np.diff(y)
    jumps = np.flatnonzero(np.abs(steps) > period / 2)
    steep = np.count_nonzero(np.abs(steps[jumps]) > _JUMP * period)
    up, down = np.count_nonzero(steps[jumps] > 0), np.count_nonzero(steps[jumps] < 0)
    if len(y) < 4 * _LEAD or steep < 2 * flat + 2 or min(up, down) < _RETURNS * max(up, down):
        return None
    x, blocks = y.copy(), _blocks(np.concatenate([jumps, jumps + 1]), len(y), sr)
    trial = y[blocks[:: len(blocks) // _TRIAL + 1]] / period
    passing = np.mean(np.abs(trial - (top + bottom) / 2 / period) < 1 / 4, axis=1)
    if (
        np.median(passing) < _PASSING
        or _smoothing(trial + _turns(trial), trial) < _UNWRAPPING_GAINS
    ):
        return None
    for first in range(0, len(blocks), _BATCH):
        at = blocks[first : first + _BATCH]
        x[at[:, _LEAD:-_LEAD]] = (y[at] + period * _turns(y[at] / period))[:, _LEAD:-_LEAD]
    return x


def _blocks(places: np.ndarray, length: int, sr: int) -> np.ndarray:
    """The positions of the blocks that hold these places, mirrored at the recording's ends."""
    size = max(round(_BLOCK_SECONDS * sr), 4 * _LEAD)
    starts = size * np.unique(places // size)
    at = np.abs(starts[:, None] + np.arange(-_LEAD, size + _LEAD))
    return np.abs(length - 1 - np.abs(length - 1 - at)).clip(0, length - 1)


def _predictor(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each block, the weights that predict a sample from those before, and the mean error²."""
    rows = sliding_window_view(x.astype(float), _ORDER + 1, axis=1)
    gram = rows.transpose(0, 2, 1) @ rows / rows.shape[1] + 1e-5 * np.eye(_ORDER + 1)
    weights = np.linalg.solve(gram[:, :-1, :-1], gram[:, :-1, -1:])
    return weights, gram[:, -1, -1] - (gram[:, -1:, :-1] @ weights).ravel()


def _smoothing(x: np.ndarray, y: np.ndarray) -> float:
    """How many times better x is predicted than y, in a typical block."""
    return float(np.exp(np.log(_predictor(y)[1] / _predictor(x)[1]).mean()))


def _turns(y: np.ndarray) -> np.ndarray:
    """The k that makes y + k most predictable; y has a range of 1.

    The predictor and k are improved in turn, from two starts: a straight line through the last
    two samples, which suits most sound, and y's own predictor, which suits high notes.
    """
    both, line = np.vstack([y, y]), np.append(np.zeros(_ORDER - 2), _LINE)
    weights, error = _predictor(both)
    weights[: len(y)], error[: len(y)] = line[:, None], _LINE_ERROR
    for _ in range(_ROUNDS):
        k = _best_path(both, weights, error)
        weights, error = _predictor(both + k)
    first, second = np.split(np.log(error) + _NEARNESS * np.mean((both + k) ** 2, axis=1), 2)
    return np.where((first <= second)[:, None], *np.split(k, 2))


def _best_path(y: np.ndarray, weights: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Viterbi's search, in all blocks at once."""
    blocks, k = np.arange(len(y)), np.zeros(y.shape, int)
    past = y[:, None, :_ORDER] + _TURNS[:, None]  # of the best path to each k
    costs, came_from = np.zeros(past.shape[:2]), []
    for sample in y.T[_ORDER:]:
        values = sample[:, None] + _TURNS
        misses = (values[:, None, :] - past @ weights) ** 2 / error[:, None, None]
        totals = costs[:, :, None] + _FREEDOM * np.log1p(misses / _FREEDOM)
        came_from.append(best := totals.argmin(axis=1))
        costs = totals.min(axis=1) + _NEARNESS * values**2
        past = np.concatenate([past[blocks[:, None], best, 1:], values[:, :, None]], axis=2)
    state = costs.argmin(axis=1)
    for t in reversed(range(_ORDER, y.shape[1])):
        k[:, t], state = _TURNS[state], came_from.pop()[blocks, state]
    k[:, :_ORDER] = _TURNS[state, None]
    return k - np.round((y + k).mean(axis=1, keepdims=True)).astype(int)
