"""The generic algorithm (Gaultier et al. 2017 and 2020, Algorithm 1).

Plain or social, analysis or synthesis, declipping or denoising: all are arguments to one loop.
It solves a stack of independent problems at once, with arrays of shape (problems, frames, ·).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sparsekit._checks import as_integer, as_number, one_of
from sparsekit._shrinkage import for_problems, wrapped
from sparsekit.errors import SparsekitError
from sparsekit.solvers._dual import require_shape, update_dual
from sparsekit.steps.projections import Constraint, project_analysis, project_synthesis
from sparsekit.steps.schedules import Update
from sparsekit.steps.transforms import Transform

Shrink = Callable[[np.ndarray, np.ndarray], np.ndarray]
Project = Callable[[np.ndarray, Transform, Constraint], np.ndarray]


@dataclass(frozen=True)
class Iterate:
    """One iteration, as a callback sees it. The arrays are never changed afterwards."""

    iteration: int  # from 1
    active: np.ndarray  # which problems are still running; the arrays below hold only these
    w: np.ndarray  # the projection: frames (analysis) or coefficients (synthesis)
    mw: np.ndarray  # its coefficients MW
    z: np.ndarray  # the shrunk coefficients
    u: np.ndarray  # the sum of all the disagreements MW − Z so far
    mu: np.ndarray  # the strength that gave z
    residual: np.ndarray  # ‖MW − Z‖ / ‖MW‖


@dataclass(frozen=True)
class Estimate:
    """Where each problem stopped."""

    frames: np.ndarray  # X̂, which lies in the constraint set
    mw: np.ndarray
    z: np.ndarray
    mu: np.ndarray  # the strength for a next iteration, so that a run can be continued
    iterations: np.ndarray


def generic_algorithm(
    constraint: Constraint,
    transform: Transform,
    shrink: Shrink,
    update: Update,
    mu: float | np.ndarray,
    z: np.ndarray,
    *,
    model: str = "analysis",
    dual: str = "coefficients",
    project: Project | None = None,
    beta: float = 1e-3,
    max_iterations: int = 10**6,
    callback: Callable[[Iterate], object] | None = None,
) -> Estimate:
    """W = P(Z − U);  Z = S_μ(MW + U);  U ← U + MW − Z;  μ ← F(μ);  until ‖MW − Z‖ ≤ β‖MW‖.

    Parameters
    ----------
    constraint : ConsistentSet or NoiseBall
        Θ, with arrays of shape (problems, frames, samples).
    transform : Transform
        The tight frame A, with D = Aᴴ.
    shrink : function (z, mu)
        S_μ. It gets μ in shape (problems, 1, 1).
    update : function (mu, iteration)
        F.
    mu, z
        μ⁽⁰⁾, a number or one a problem, and Z⁽⁰⁾ of shape (problems, frames, bins): usually AY.
    model : "analysis" or "synthesis"
        M = A or M = I.
    dual : "coefficients" or "samples"
        Where the synthesis model keeps U. With "samples" it is the loop of Záviška et al. 2019:
        X = Π(DZ − U);  Z = S_μ(Dᴴ(X + U));  U ← U + X − DZ;  until ‖X − DZ‖ ≤ β‖X‖.
        A callback then sees X as ``w`` and ``mw``, and DZ as ``z``.
    project : function (z, transform, constraint), optional
        P, in place of the model's closed form.
    callback : function (Iterate), optional
        Called after each iteration. An exception from it ends the run.

    Examples
    --------
    >>> from sparsekit.steps import DFT, ConsistentSet, drop_smallest, linear_update
    >>> x = np.sin(2 * np.pi * np.arange(64) / 16)[None, None]
    >>> y, dft = np.clip(x, -0.8, 0.8), DFT(64, redundancy=1)
    >>> allowed = ConsistentSet(np.where(x < -0.8, -np.inf, y), np.where(x > 0.8, np.inf, y))
    >>> found = generic_algorithm(allowed, dft, drop_smallest, linear_update(every=50),
    ...                           dft.bins - 1, dft.analyse(y))
    >>> bool(np.allclose(found.frames, x, atol=0.01))
    True
    """
    analysis = one_of(model, ("analysis", "synthesis"), "model") == "analysis"
    if one_of(dual, ("coefficients", "samples"), "dual") == "samples":
        if analysis or project is not None:
            raise SparsekitError('dual="samples" needs model="synthesis" and its own projection')
        loop = {"beta": beta, "max_iterations": max_iterations, "callback": callback}
        return _among_samples(constraint, transform, shrink, update, mu, z, **loop)
    project = project or (project_analysis if analysis else project_synthesis)
    beta, last = as_number(beta, "beta", 0), as_integer(max_iterations, "max_iterations", 1)
    mu = _one_per_problem(mu, z)
    final_mw, final_z, final_mu = np.empty_like(z), np.empty_like(z), mu.copy()
    iterations, active, theta = np.zeros(len(z), int), np.arange(len(z)), constraint
    u, shrink = np.zeros_like(z), for_problems(shrink, active)

    for i in range(1, last + 1):
        w = project(z - u, transform, theta)
        mw = transform.analyse(w) if analysis else w
        z = shrink(mw + u, mu[active])
        u, residual = update_dual(u, mw, z, transform)
        if callback is not None:
            callback(Iterate(i, active, w, mw, z, u, mu[active], residual))
        mu = update(mu, i)

        # Finished problems leave the stack, so that no more work is spent on them.
        done = (residual <= beta) | (i == last)
        if done.any():
            leaving = active[done]
            final_mw[leaving], final_z[leaving] = mw[done], z[done]
            final_mu[leaving], iterations[leaving] = mu[leaving], i
            active, theta, z, u = active[~done], theta[~done], z[~done], u[~done]
            shrink = for_problems(shrink, np.flatnonzero(~done))
        if len(active) == 0:
            break

    frames = constraint.nearest(transform.synthesise(final_mw))  # AᴴAW = W, and DW is the signal
    return Estimate(frames, final_mw, final_z, final_mu, iterations)


class _Samples(Transform):
    """A = I."""

    def analyse(self, x: np.ndarray) -> np.ndarray:
        return x

    def synthesise(self, z: np.ndarray) -> np.ndarray:
        return z


def _among_samples(
    constraint: Constraint,
    transform: Transform,
    shrink: Shrink,
    update: Update,
    mu: float | np.ndarray,
    z: np.ndarray,
    **loop: Any,
) -> Estimate:
    """The same loop with M = I on the samples, and D·S_μ·Dᴴ as its shrinkage."""

    def on_signals(shrink: Shrink) -> Shrink:
        def shrink_signal(x: np.ndarray, mu: np.ndarray) -> np.ndarray:
            z = transform.analyse(x)
            return transform.synthesise(require_shape(shrink(z, mu), z.shape))

        return shrink_signal

    shrink = wrapped(shrink, on_signals)
    samples, dz = _Samples(transform.length, redundancy=1), transform.synthesise(z)
    found = generic_algorithm(constraint, samples, shrink, update, mu, dz, **loop)
    return replace(found, mw=transform.analyse(found.mw), z=transform.analyse(found.z))


def _one_per_problem(mu: float | np.ndarray, z: np.ndarray) -> np.ndarray:
    if z.ndim != 3:
        raise SparsekitError(
            f"z must have shape (problems, frames, bins), not {z.shape}; "
            "write one frame as frame[None, None]"
        )
    if np.size(mu) not in (1, len(z)):
        raise SparsekitError(f"mu must be one number, or one for each of the {len(z)} problems")
    return np.broadcast_to(np.reshape(mu, (-1, 1, 1)), (len(z), 1, 1)).astype(z.real.dtype)
