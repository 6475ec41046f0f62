"""Consistent iterative hard thresholding (Kitić et al. 2013)."""

from collections.abc import Callable, Sequence

import numpy as np

from sparsekit.solvers._stack import Declipped, Keep, Stack, Watch
from sparsekit.steps.projections import ConsistentSet
from sparsekit.steps.shrinkages import keep_largest
from sparsekit.steps.transforms import Transform


def consistent_iht(
    consistent: ConsistentSet,
    transform: Transform,
    sparsities: Sequence[int],
    y: np.ndarray,
    *,
    beta: float = 1e-3,
    step_size: float = 1,
    keep: Keep = keep_largest,
    callback: Callable[[int], object] | None = None,
    watch: Watch | None = None,
) -> Declipped:
    """α ← H_k(α + μDᴴ(Π(Dα) − Dα)), from α = 0, until ‖Π(Dα) − Dα‖ ≤ β‖y‖.

    A gradient step on the squared distance to the consistent set, then hard thresholding. Since
    DDᴴ = I, the ``step_size`` μ = 1 is what a line search along the gradient would find. The
    other arguments are those of `spade`.

    Examples
    --------
    >>> from sparsekit.steps import DFT
    >>> x = np.sin(2 * np.pi * np.arange(64) / 16)[None, None]
    >>> y, dft = np.clip(x, -0.8, 0.8), DFT(64, redundancy=1)
    >>> allowed = ConsistentSet(np.where(x < -0.8, -np.inf, y), np.where(x > 0.8, np.inf, y))
    >>> round(float(consistent_iht(allowed, dft, [1] * 50, y).frames.max()), 2)
    1.0
    """
    stack = Stack(y, consistent, keep, watch)
    enough = beta * np.linalg.norm(y, axis=(1, 2))
    error = consistent.nearest(np.zeros_like(y))
    alpha = np.zeros_like(transform.analyse(y))
    for i, k in enumerate(sparsities, 1):
        alpha = stack.keep(alpha + transform.analyse(step_size * error), k)
        sparse = transform.synthesise(alpha)
        x = stack.consistent.nearest(sparse)
        error = x - sparse
        residual = np.sqrt(np.vecdot(error, error).sum(axis=1))
        alpha, error = stack.record(i, x, residual, enough[stack.active], alpha, error)
        if callback is not None:
            callback(i)
        if stack.is_empty:
            break
    return stack.result
