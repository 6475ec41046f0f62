"""The forerunners of the generic algorithm: ADMM with hard thresholding and a growing k.

A-SPADE is from Kitić et al. 2015, S-SPADE in the corrected form of Záviška et al. 2019, and
CoDec-HT from Kitić et al. 2014. They shrink first and project second, and stop at an absolute
residual. Arrays are stacks of frames, of shape (problems, 1, ·).
"""

from collections.abc import Callable, Sequence

import numpy as np

from sparsekit._checks import one_of
from sparsekit.solvers._stack import Declipped, Keep, Stack, Watch
from sparsekit.steps.projections import ConsistentSet
from sparsekit.steps.shrinkages import keep_largest
from sparsekit.steps.transforms import Transform


def spade(
    consistent: ConsistentSet,
    transform: Transform,
    sparsities: Sequence[int],
    y: np.ndarray,
    *,
    epsilon: float,
    model: str = "analysis",
    keep: Keep = keep_largest,
    callback: Callable[[int], object] | None = None,
    watch: Watch | None = None,
) -> Declipped:
    """z = H_k(Ax + u);  x = Π(Aᴴ(z − u));  u ← u + Ax − z;  until ‖Ax − z‖ ≤ ε.

    The synthesis model keeps u among the samples instead:
    z = D·H_k(Dᴴ(x + u));  x = Π(z − u);  u ← u + x − z;  until ‖x − z‖ ≤ ε.

    Parameters
    ----------
    consistent, y
        The bounds and the frames, both windowed.
    sparsities
        k for each iteration; see `sparsity_schedule`. If they run out before ε is reached, the x
        with the smallest residual is returned.
    keep : function (z, k)
        H_k.
    callback : function (iteration), optional
    watch : function (problems, x, residual), optional
        Sees each iterate of the problems that still run, and their numbers.

    Examples
    --------
    >>> from sparsekit.steps import DFT, sparsity_schedule
    >>> x = np.sin(2 * np.pi * np.arange(64) / 16)[None, None]
    >>> y, dft = np.clip(x, -0.8, 0.8), DFT(64, redundancy=1)
    >>> allowed = ConsistentSet(np.where(x < -0.8, -np.inf, y), np.where(x > 0.8, np.inf, y))
    >>> found = spade(allowed, dft, sparsity_schedule(dft.bins, every=50), y, epsilon=1e-3)
    >>> bool(np.allclose(found.frames, x, atol=0.01))
    True
    """
    analysis = one_of(model, ("analysis", "synthesis"), "model") == "analysis"
    stack, x = Stack(y, consistent, keep, watch), y
    mx = transform.analyse(x) if analysis else x
    u = np.zeros_like(mx)
    for i, k in enumerate(sparsities, 1):
        z = stack.keep(mx + u if analysis else transform.analyse(x + u), k)
        z = z if analysis else transform.synthesise(z)
        residual = _norm(mx - z, transform if analysis else None)
        z, u = stack.record(i, x, residual, epsilon, z, u)
        if callback is not None:
            callback(i)
        if stack.is_empty:
            break
        target = z - u
        x = stack.consistent.nearest(transform.synthesise(target) if analysis else target)
        mx = transform.analyse(x) if analysis else x
        u = mx - target
    return stack.result


def codec_ht(
    consistent: ConsistentSet,
    transform: Transform,
    sparsities: Sequence[int],
    y: np.ndarray,
    *,
    epsilon: float,
    keep: Keep = keep_largest,
    callback: Callable[[int], object] | None = None,
    watch: Watch | None = None,
) -> Declipped:
    """z = H_k(Ωx + u);  x = Π(Ωᴴ(z − u));  u ← u + Ωx − z;  until ‖u‖_∞ ≤ ε.

    Kitić et al. 2014, Algorithm 1, where Ω is `CosineSine`. The arguments are those of `spade`.

    Examples
    --------
    >>> from sparsekit.steps import CosineSine
    >>> x = (np.sin(np.arange(128) / 2) * np.hanning(128))[None, None]
    >>> y = np.clip(x, -0.7, 0.7)
    >>> allowed = ConsistentSet(np.where(x < -0.7, -np.inf, y), np.where(x > 0.7, np.inf, y))
    >>> found = codec_ht(allowed, CosineSine(128), range(1, 257), y, epsilon=0.01)
    >>> [round(float(np.abs(estimate - x).max()), 1) for estimate in (y, found.frames)]
    [0.3, 0.0]
    """
    stack = Stack(y, consistent, keep, watch)
    omega_x = transform.analyse(y)
    u = np.zeros_like(omega_x)
    for i, k in enumerate(sparsities, 1):
        target = stack.keep(omega_x + u, k) - u
        x = stack.consistent.nearest(transform.synthesise(target))
        omega_x = transform.analyse(x)
        u = omega_x - target
        omega_x, u = stack.record(i, x, np.abs(u).max(axis=(1, 2)), epsilon, omega_x, u)
        if callback is not None:
            callback(i)
        if stack.is_empty:
            break
    return stack.result


def _norm(difference: np.ndarray, transform: Transform | None) -> np.ndarray:
    """‖·‖ of each problem's samples, or of its coefficients: a quicker `Transform.norm`."""
    parts = difference.view(difference.real.dtype)
    squares = np.vecdot(parts, parts).sum(axis=1)
    if transform is not None and np.iscomplexobj(difference):
        lone = difference[..., transform.weights == 1]  # these have no conjugate twin
        squares = 2 * squares - np.sum(np.abs(lone) ** 2, axis=(1, 2))
    return np.sqrt(squares)
