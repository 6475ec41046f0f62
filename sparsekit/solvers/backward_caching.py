"""Adaptive pattern selection beside frames that are already restored.

This is the backward caching of AUDASCITY (Gaultier et al. 2017, section II-G). The past frames
are fixed: the shrinkage and the entropy see them, but they are never transformed again.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sparsekit._shrinkage import for_problems
from sparsekit.solvers.adaptive import Selection
from sparsekit.solvers.generic import Estimate, Iterate, generic_algorithm
from sparsekit.steps.entropy import residual_entropy
from sparsekit.steps.projections import NoiseBall
from sparsekit.steps.schedules import geometric_update
from sparsekit.steps.transforms import Transform

Social = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def adaptive_after_past(
    ball: NoiseBall,
    transform: Transform,
    shrink: Social,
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

    Examples
    --------
    Three noisy frames of a tone follow two that have been restored.

    >>> from sparsekit import steps
    >>> x = np.tile(np.sin(2 * np.pi * np.arange(64) / 16), (1, 3, 1))
    >>> y, dft = x + np.random.default_rng(0).normal(0, 0.3, x.shape), steps.DFT(64)
    >>> ball = steps.NoiseBall(y, steps.noise_radius(0.3, np.ones(64), frames=3))
    >>> past, one = dft.analyse(x[:, :2]), np.ones((1, 1, 1))
    >>> found = adaptive_after_past(ball, dft, steps.persistent_empirical_wiener,
    ...                             [np.ones((5, 1))], [9 * one], 0.8 * one,
    ...                             past=past, past_residual=0 * past)
    >>> bool(np.std(found.estimate.frames - x) < 0.15)
    True
    """
    noisy = transform.analyse(ball.centre)

    def loop(choice: np.ndarray, mu: np.ndarray, z: np.ndarray, most: int) -> Estimate:
        return generic_algorithm(
            ball, transform, _ShrinkAfterPast(shrink, patterns, choice, past),
            geometric_update(alpha), mu, z, beta=beta, max_iterations=most, callback=callback,
        )  # fmt: skip

    trials = [loop(np.full(len(noisy), k), mu, noisy, trial_iterations) for k, mu in enumerate(mus)]
    residuals = np.stack([np.hstack([past_residual, trial.mw - noisy]) for trial in trials])
    entropies = np.array([[residual_entropy(r, histogram_bins) for r in rs] for rs in residuals])
    choice = entropies.argmax(axis=0)

    mu, z, spent = (
        np.stack([getattr(trials[k], name)[n] for n, k in enumerate(choice)])
        for name in ("mu", "z", "iterations")
    )
    found = loop(choice, mu, z, max_iterations)
    estimate = replace(found, iterations=found.iterations + spent)
    return Selection(estimate, choice, entropies, residuals)


class _ShrinkAfterPast:
    """S_μ for a stack in which each problem has its own pattern and its own past."""

    def __init__(
        self, shrink: Social, patterns: Sequence[np.ndarray], choice: np.ndarray, past: np.ndarray
    ) -> None:
        self.shrink, self.patterns, self.choice, self.past = shrink, patterns, choice, past

    def for_problems(self, problems: np.ndarray) -> _ShrinkAfterPast:
        shrink = for_problems(self.shrink, problems)
        return _ShrinkAfterPast(shrink, self.patterns, self.choice[problems], self.past[problems])

    @cached_property
    def groups(self) -> list[tuple[np.ndarray, Social, np.ndarray, np.ndarray]]:
        """For each pattern its problems, their shrinkage, itself, and the past within its reach."""
        groups = []
        for k in np.unique(self.choice):
            rows, pattern = np.flatnonzero(self.choice == k), self.patterns[k]
            unseen = max(self.past.shape[1] - len(pattern) // 2, 0)
            groups.append(
                (rows, for_problems(self.shrink, rows), pattern, self.past[rows, unseen:])
            )
        return groups

    def __call__(self, z: np.ndarray, mu: np.ndarray) -> np.ndarray:
        shrunk = np.empty_like(z)
        for rows, shrink, pattern, past in self.groups:
            together = np.concatenate([past, z[rows]], axis=1)
            shrunk[rows] = shrink(together, mu[rows], pattern)[:, past.shape[1] :]
        return shrunk
