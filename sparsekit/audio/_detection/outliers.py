"""Which few samples to set aside, so that a short autoregressive model explains the rest.

With the filter a, the prediction error of y − d is e = a ∗ (y − d). We seek the correction d that
minimises ‖e‖²/σ², plus a price for each sample of d that is not zero and for each run of them.
"""

from itertools import pairwise

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from sparsekit._compiled import kernel

ORDER = 32
_TILE = 64  # samples that are settled at once, with as many more in view
_FIT_SECONDS = 0.024  # a filter serves this long, and is learnt from as much more on each side
_LEVEL_SECONDS = 0.006  # σ is a median over this long, so it passes over a click of half of it
_MEDIAN_SQUARE = 0.455  # of a Gaussian with σ = 1
_PER_SAMPLE, _PER_RUN = 6.0, 12.0  # in σ²; together over 4σ, which chance seldom reaches
# Single steps can take the top of a click for sound, and smooth its flanks. So the search starts
# again with any hole of up to this many samples set aside too.
_BRIDGE = 8
_ROUNDS = 3  # outliers spoil the filter, so each round learns it without those of the round before
_BATCH = 128  # frames whose spectra are held at once


def set_aside(y: np.ndarray, sr: int, floor: float) -> tuple[np.ndarray, np.ndarray]:
    """The correction d, and the filters. ``floor`` is a variance too small to matter."""
    hop, level = _in_tiles(_FIT_SECONDS, sr), _in_tiles(_LEVEL_SECONDS, sr)
    count, y = len(y), np.pad(y, (0, -len(y) % np.lcm(hop, level)), "reflect")
    d = np.zeros(len(y))
    for _ in range(_ROUNDS):
        frames = sliding_window_view(np.pad(y - d, hop, "reflect"), 3 * hop)[::hop]
        a = np.vstack([_fit(frames[i : i + _BATCH], floor) for i in range(0, len(frames), _BATCH)])
        squares = np.sort(errors(y - d, a, sr).reshape(-1, level) ** 2)
        usual = np.pad(squares[:, level // 2] / _MEDIAN_SQUARE, 1, "edge")
        # The louder side counts, so that an onset is no surprise.
        variance = np.max([usual[:-2], usual[1:-1], usual[2:]], axis=0) + floor
        x = np.pad(y, (ORDER, _TILE), "reflect", reflect_type="odd")
        _correct(x, a, np.repeat(variance, level // _TILE), _BRIDGE)
        d = y - x[ORDER:-_TILE]
        if not d.any():
            break
    return d[:count], a


def errors(x: np.ndarray, a: np.ndarray, sr: int) -> np.ndarray:
    """e[t] = Σₖ aₖ x[t − k], under the filters of `set_aside`."""
    spare = len(a) * _in_tiles(_FIT_SECONDS, sr) - len(x)
    pasts = sliding_window_view(np.pad(x, (ORDER, spare), "reflect", reflect_type="odd"), ORDER + 1)
    e = np.einsum("ftk,fk->ft", pasts.reshape(len(a), -1, ORDER + 1), a[:, ::-1].copy())
    return np.asarray(e.ravel()[: len(x)])


def stepwise(x: np.ndarray, a: np.ndarray, variance: float) -> np.ndarray:
    """d for the samples of x after its first `ORDER`: the readable twin of the kernels below.

    Set aside or take back the one sample that lowers the cost most, until none does.
    """
    count = len(x) - ORDER
    e = np.convolve(x, a, "valid")
    responses = np.array([np.convolve(unit, a)[:count] for unit in np.eye(count)]).T

    def solved(aside: np.ndarray) -> tuple[float, np.ndarray]:
        d = np.zeros(count)
        d[aside] = np.linalg.lstsq(responses[:, aside], e)[0]
        price = _PER_SAMPLE * aside.sum() + _PER_RUN * np.diff(np.r_[0, aside]).clip(0).sum()
        return np.sum((e - responses @ d) ** 2) / variance + price, d

    aside = np.zeros(count, bool)
    for bridge in (0, _BRIDGE):
        for first, last in pairwise(np.flatnonzero(aside)):
            aside[first:last] |= last - first <= bridge
        while True:
            best = min(aside ^ np.eye(count, dtype=bool), key=lambda other: solved(other)[0])
            if solved(best)[0] >= solved(aside)[0]:
                break
            aside = best
    return solved(aside)[1]


def _in_tiles(seconds: float, sr: int) -> int:
    return _TILE * max(round(seconds * sr / _TILE), 1)


def _fit(frames: np.ndarray, floor: float) -> np.ndarray:
    """The filter of each frame, by Levinson's recursion, as if under white noise of ``floor``."""
    window = np.hanning(frames.shape[1] + 2)[1:-1]
    size = scipy.fft.next_fast_len(len(window) + ORDER, real=True)
    spectra = scipy.fft.rfft(frames * window, size)
    r = scipy.fft.irfft(spectra.real**2 + spectra.imag**2, size)[:, : ORDER + 1] / (window @ window)
    a, error = np.zeros_like(r), r[:, 0] + floor
    a[:, 0] = 1
    for m in range(1, ORDER + 1):
        k = -np.vecdot(a[:, :m], r[:, m:0:-1]) / error
        a[:, : m + 1] += k[:, np.newaxis] * a[:, m::-1]
        error = error * (1 - k**2)
    return a


@kernel
def _correct(x: np.ndarray, filters: np.ndarray, variances: np.ndarray, bridge: int) -> None:
    """Subtract from each tile of x in turn what `stepwise` finds there."""
    size, each = 2 * _TILE, len(variances) // len(filters)
    a, e, g = np.zeros(size), np.zeros(size + ORDER), np.zeros(size)
    matrix, aside = np.zeros((size, size)), np.zeros(size + 2, np.bool_)
    for tile in range(len(variances)):
        start, own, worst = tile * _TILE, filters[tile // each], 0.0
        for k in range(ORDER + 1):
            a[ORDER - k] = own[k]
        for t in range(size):  # e = Ax
            e[t] = _dot(a[: ORDER + 1], x[start + t :])
        for t in range(size):  # g = Aᵀe
            g[t] = _dot(own, e[t:])
            worst = max(worst, g[t] ** 2)
        if worst < (_PER_SAMPLE + _PER_RUN) * variances[tile] * _dot(own, own):
            continue
        matrix.fill(0)
        aside.fill(False)
        for lag in range(ORDER + 1):  # AᵀA, along each diagonal from its end
            total = 0.0
            for k in range(size - lag):
                total += own[k] * own[k + lag] if k + lag <= ORDER else 0.0
                t = size - 1 - k
                matrix[t, t - lag] = matrix[t - lag, t] = total
        for _ in range(2):  # the first time there is nothing to bridge
            _stepwise(matrix, g, variances[tile], aside, bridge)
        for t in range(_TILE):
            x[ORDER + start + t] -= g[t] * aside[t + 1]


@kernel
def _dot(u: np.ndarray, v: np.ndarray) -> float:
    total = 0.0
    for k in range(len(u)):
        total += u[k] * v[k]
    return total


@kernel
def _stepwise(
    matrix: np.ndarray, g: np.ndarray, variance: float, aside: np.ndarray, bridge: int
) -> None:
    """``aside`` has a spare entry at each end. Where it is set, the sweeps leave d in g."""
    last = -len(g)
    for k in range(len(g)):
        if aside[k + 1]:
            for t in range(last + 1 if k - last <= bridge else k, k):
                _sweep(matrix, g, aside, t)
            last = k
    for _ in range(2 * len(g)):
        best, k = 0.0, -1
        for t in range(len(g)):
            price = _PER_SAMPLE + _PER_RUN * (1 - int(aside[t]) - int(aside[t + 2]))
            gain = g[t] ** 2 / (matrix[t, t] * variance) + (price if aside[t + 1] else -price)
            if gain > best:
                best, k = gain, t
        if k < 0:
            break
        _sweep(matrix, g, aside, k)


@kernel
def _sweep(matrix: np.ndarray, g: np.ndarray, aside: np.ndarray, k: int) -> None:
    """Set sample k aside, or take it back: the sweep operator of stepwise regression."""
    pivot, own, sign = matrix[k, k], matrix[k], -1.0 if aside[k + 1] else 1.0
    for s in range(len(g)):
        row, share = matrix[s], own[s] / pivot
        if s != k and share != 0:
            for t in range(len(g)):
                row[t] -= share * own[t]
            row[k] = sign * share
            g[s] -= share * g[k]
    for t in range(len(g)):
        own[t] *= sign / pivot
    own[k], g[k], aside[k + 1] = -1 / pivot, sign * g[k] / pivot, not aside[k + 1]
