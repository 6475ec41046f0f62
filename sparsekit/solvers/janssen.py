"""Autoregressive interpolation (Janssen, Veldhuis and Vries 1986), on one windowed frame.

It uses no transform, and does not know that the missing samples were clipped.
"""

from collections.abc import Callable

import numpy as np
import scipy.fft

from sparsekit._checks import as_integer

_FLOOR = 1e-9  # white noise of this relative power keeps the equations solvable


def janssen_interpolation(
    y: np.ndarray,
    missing: np.ndarray,
    *,
    order: int,
    iterations: int = 10,
    callback: Callable[[int], object] | None = None,
) -> np.ndarray:
    """Minimise the prediction error Σₜ (Σₖ aₖ x[t − k])², over the filter a and the gaps in turn.

    Parameters
    ----------
    y : array, (samples,)
        The frame. What it holds in the gaps is the first guess.
    missing : boolean array, (samples,)
    order
        p: each sample is predicted from this many before it, so a₀ = 1 and k ≤ p.
    callback : function (iteration), optional

    Examples
    --------
    >>> x = np.sin(np.arange(256) / 3) * np.hanning(256)
    >>> gap = np.isin(np.arange(256), range(120, 126))
    >>> bool(np.allclose(janssen_interpolation(x * ~gap, gap, order=16), x, atol=0.01))
    True
    """
    from scipy.linalg import solve_toeplitz, solveh_banded

    x, gaps = np.array(y, float), np.flatnonzero(missing)
    order = min(as_integer(order, "order", 1), len(x) - 1)
    iterations = as_integer(iterations, "iterations", 1)
    if len(gaps) == 0 or order == 0 or not x.any():
        return x
    size = scipy.fft.next_fast_len(len(x) + order + 1, real=True)
    known = scipy.fft.rfft(np.where(missing, 0, x), size)
    lags = _band_lags(gaps, order)

    for i in range(1, iterations + 1):
        # The filter, from the Yule-Walker equations.
        r = scipy.fft.irfft(np.abs(scipy.fft.rfft(x, size)) ** 2, size)[: order + 1]
        if r[0] == 0:
            break
        r[0] *= 1 + _FLOOR
        a = np.append(1, solve_toeplitz(r[:-1], -r[1:]))

        # The gaps, from Σₜ b[|s − t|] x[t] = 0 at each missing s, with b = a ⋆ a.
        b = np.append(np.correlate(a, a, "full")[order:], 0)
        b[0] *= 1 + _FLOOR
        pull = scipy.fft.irfft(known * np.abs(scipy.fft.rfft(a, size)) ** 2, size)[gaps]
        x[gaps] = solveh_banded(b[lags], -pull, lower=True, check_finite=False)
        if callback is not None:
            callback(i)
    return x


def _band_lags(gaps: np.ndarray, order: int) -> np.ndarray:
    """The distance from each missing sample to the d-th next one, or p + 1 if out of reach."""
    within_reach = np.searchsorted(gaps, gaps + order, side="right") - np.arange(len(gaps))
    later = np.arange(within_reach.max())[:, np.newaxis] + np.arange(len(gaps))
    return np.minimum(gaps[np.minimum(later, len(gaps) - 1)] - gaps, order + 1)
