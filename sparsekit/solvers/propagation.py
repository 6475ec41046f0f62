"""Dequantising by expectation propagation: a denoiser and the cells exchange means and variances.

It has the form of vector approximate message passing (Rangan, Schniter and Fletcher 2019), with
variances that change over time.
"""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import uniform_filter1d

from sparsekit.steps import cell_moments

Denoiser = Callable[[np.ndarray, np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]

_DAMPING, _PILOT_DAMPING = 0.4, 0.6
_LEAST_DOUBT = 0.004  # in squared steps: no model of real sound is surer than this


def expectation_propagation(
    y: np.ndarray,
    denoise: Denoiser,
    pilot: np.ndarray,
    *,
    span: int,
    iterations: int = 8,
    callback: Callable[[np.ndarray, np.ndarray, np.ndarray], object] | None = None,
) -> np.ndarray:
    """d = S(r);  p = (d − αr)/(1 − α);  x̂ = E[x | p, cells];  r ← (x̂ − βp)/(1 − β).

    α and β are the shares of its input that each step hands back. Taking that echo out leaves what
    the step adds, so that neither mistakes its own opinion for new evidence.

    Parameters
    ----------
    y : array, (samples,)
        The recording, in units of the quantiser's step: the cells are y ∓ ½.
    denoise : function (r, s, pilot)
        Returns d and α at each sample, for a signal r in noise of variance s.
    pilot : array, (samples,)
        A first estimate. It follows x̂, and tells the denoiser what to keep.
    span
        The variances are averaged over this many samples.
    callback : function (d, x̂, s), optional

    Examples
    --------
    >>> def constant(r, s, pilot):
    ...     return np.full_like(r, r.mean()), np.full_like(r, 1 / len(r))
    >>> y = np.tile([0.0, 1.0], 50)  # a constant that rounds either way lies on the cells' edge
    >>> bool(np.allclose(expectation_propagation(y, constant, y, span=10), 0.5, atol=0.06))
    True
    """
    x, r, noise = y, y, np.full_like(y, 1 / 12)
    for _ in range(iterations):
        denoised, alpha = denoise(r, noise, pilot)
        alpha = np.clip(alpha, 1e-4, 0.95)
        p = (denoised - alpha * r) / (1 - alpha)
        doubt = alpha * noise / (1 - alpha) + _LEAST_DOUBT

        offset, variance = cell_moments(p - y, doubt)
        x, beta = y + offset, np.clip(uniform_filter1d(variance / doubt, span), 0.02, 0.98)
        if callback is not None:
            callback(denoised, x, noise)
        news = (x - p) / (1 - beta)

        r = r + _DAMPING * (p + news - r)
        noise = noise + _DAMPING * (beta * uniform_filter1d(news**2, span) + 1e-4 - noise)
        pilot = pilot + _PILOT_DAMPING * (x - pilot)
    return x
