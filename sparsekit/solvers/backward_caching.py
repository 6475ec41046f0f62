"""Adaptive pattern selection beside frames that are already restored.

This is the backward caching of AUDASCITY (Gaultier et al. 2017, section II-G). The past frames
are fixed: the shrinkage and the entropy see them, but they are never transformed again.
"""

from collections.abc import Callable, Sequence
from dataclasses import fields

import numpy as np

from sparsekit.solvers.adaptive import Selection
from sparsekit.solvers.generic import Estimate, Iterate, generic_algorithm
from sparsekit.steps.entropy import residual_entropy
from sparsekit.steps.projections import NoiseBall
from sparsekit.steps.schedules import geometric_update
from sparsekit.steps.transforms import Transform


def adaptive_after_past(
    ball: NoiseBall,
    transform: Transform,
    shrink: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray],
    patterns: Sequence[np.ndarray],
    mus: Sequence[np.ndarray],
    alpha: np.ndarray,
    *,
    past: np.ndarray,
    past_residual: np.ndarray,
    trial_iterations: int = 10,
    histogram_bins: int | None = None,
    beta: float = 1e-3,
    max_iterations: int = 10**6,
    callback: Callable[[Iterate], object] | None = None,
) -> Selection:
    """`adaptive_algorithm` with Z = S_μ([AX̂_bw, AX + U] | Γ), of which the new frames are kept.

    Parameters
    ----------
    ball : NoiseBall
        Around the frames that are still to be restored, (problems, frames, samples).
    shrink : function (z, mu, pattern)
    mus, alpha
        μ⁽⁰⁾ for each pattern, and the decay of μ; all of shape (problems, 1, 1).
    past, past_residual : arrays, (problems, past frames, bins)
        AX̂_bw and AX̂_bw − AY_bw. With no past frames this is `adaptive_algorithm`.
    """

    def solve(rows: np.ndarray, k: int, mu: np.ndarray, z: np.ndarray, most: int) -> Estimate:
        reach = min(len(patterns[k]) // 2, past.shape[1])  # the pattern sees no further back
        seen = running = past[rows, past.shape[1] - reach :]

        def shrink_after_past(z: np.ndarray, mu: np.ndarray) -> np.ndarray:
            return shrink(np.concatenate([running, z], axis=1), mu, patterns[k])[:, reach:]

        def follow(iterate: Iterate) -> None:
            nonlocal running  # a finished problem leaves the stack, and its past with it
            if (done := iterate.residual <= beta).any():
                running = seen[iterate.active[~done]]
            if callback is not None:
                callback(iterate)

        return generic_algorithm(
            ball[rows], transform, shrink_after_past, geometric_update(alpha[rows]), mu, z,
            beta=beta, max_iterations=most, callback=follow,
        )  # fmt: skip

    noisy = transform.analyse(ball.centre)
    everyone = np.arange(len(noisy))
    trials = [solve(everyone, k, mu, noisy, trial_iterations) for k, mu in enumerate(mus)]
    residuals = np.stack([np.hstack([past_residual, trial.mw - noisy]) for trial in trials])
    entropies = np.array([[residual_entropy(r, histogram_bins) for r in rs] for rs in residuals])
    choice = entropies.argmax(axis=0)

    estimate = trials[0]  # each problem's row is replaced by its winner's
    for k in np.unique(choice):
        won, trial = everyone[choice == k], trials[k]
        found = solve(won, k, trial.mu[won], trial.z[won], max_iterations)
        found.iterations[:] += trial.iterations[won]
        for field in fields(Estimate):
            getattr(estimate, field.name)[won] = getattr(found, field.name)
    return Selection(estimate, choice, entropies, residuals)
