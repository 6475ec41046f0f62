"""Choosing a pattern for each block by the entropy of its residual.

Gaultier et al. 2017, Algorithms 2 and 3; Gaultier et al. 2020, Algorithm 2.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

from sparsekit.errors import SparsekitError
from sparsekit.solvers.generic import Estimate, Iterate, Project, Shrink, generic_algorithm
from sparsekit.steps.entropy import residual_entropy
from sparsekit.steps.projections import Constraint
from sparsekit.steps.schedules import Update
from sparsekit.steps.transforms import Transform


@dataclass(frozen=True)
class Selection:
    """The trial of every pattern on every problem, and the full run with the winners."""

    estimate: Estimate
    choice: np.ndarray  # k*, (problems,)
    entropies: np.ndarray  # e_k in bits, (patterns, problems)
    residuals: np.ndarray  # R_k, (patterns, problems, frames, bins)


def adaptive_algorithm(
    constraint: Constraint,
    transform: Transform,
    shrinks: Sequence[Shrink],
    update: Update,
    mus: Sequence[float | np.ndarray],
    z: np.ndarray,
    *,
    trial_update: Update | None = None,
    trial_iterations: int = 10,
    histogram_bins: int | None = None,
    warm_start: bool = True,
    model: str = "analysis",
    dual: str = "coefficients",
    project: Project | None = None,
    beta: float = 1e-3,
    max_iterations: int = 10**6,
    callback: Callable[[Iterate], object] | None = None,
) -> Selection:
    """k* = argmax_k e(MŴ_k − Z⁽⁰⁾) after a short trial of each pattern; then a full run with it.

    Parameters
    ----------
    shrinks, mus
        S_μ(·|Γ_k) and μ_k⁽⁰⁾, one of each for every pattern.
    trial_update
        F during the trials, where it differs from ``update``: the declippers hold μ still.
    histogram_bins
        Q; by default from Sturges' rule.
    warm_start
        Go on from the winner's Z and μ, as the papers do, instead of beginning again.

    The others are those of `generic_algorithm`. The iteration counts include the winner's trial.

    Examples
    --------
    Two patterns, along time and along frequency, compete to denoise a steady tone.

    >>> from functools import partial
    >>> from sparsekit import steps
    >>> x = np.tile(np.sin(2 * np.pi * np.arange(64) / 16), (1, 5, 1))
    >>> y, dft = x + np.random.default_rng(0).normal(0, 0.3, x.shape), steps.DFT(64)
    >>> ball = steps.NoiseBall(y, steps.noise_radius(0.3, np.ones(64), frames=5))
    >>> pew, patterns = steps.persistent_empirical_wiener, [np.ones((5, 1)), np.ones((1, 5))]
    >>> shrinks = [partial(pew, pattern=pattern) for pattern in patterns]
    >>> update = steps.geometric_update(0.8)
    >>> found = adaptive_algorithm(ball, dft, shrinks, update, [9.0, 9.0], dft.analyse(y))
    >>> found.entropies.shape, bool(np.std(found.estimate.frames - x) < 0.15)
    ((2, 1), True)
    """
    if not shrinks or len(shrinks) != len(mus):
        raise SparsekitError("give at least one shrinkage, and one starting mu for each")
    loop = partial(
        generic_algorithm, model=model, dual=dual, project=project, beta=beta, callback=callback
    )
    rule = trial_update or update
    trials = [
        loop(constraint, transform, shrink, rule, mu, z, max_iterations=trial_iterations)
        for shrink, mu in zip(shrinks, mus, strict=True)
    ]
    residuals = np.stack([trial.mw - z for trial in trials])
    entropies = np.array([[residual_entropy(r, histogram_bins) for r in rs] for rs in residuals])
    choice = entropies.argmax(axis=0)

    estimate = Estimate(*(np.empty_like(getattr(trials[0], f.name)) for f in fields(Estimate)))
    for k in np.unique(choice):
        won, trial = choice == k, trials[k]
        mu = trial.mu if warm_start else np.resize(mus[k], trial.mu.shape)
        start = trial.z if warm_start else z
        rule = _only_for(won, update, mu)
        found = loop(
            constraint[won], transform, shrinks[k], rule, mu[won], start[won],
            max_iterations=max_iterations,
            callback=callback and partial(_renumbered, callback, won),
        )  # fmt: skip
        for field in fields(Estimate):
            getattr(estimate, field.name)[won] = getattr(found, field.name)
        estimate.iterations[won] += trial.iterations[won]
    return Selection(estimate, choice, entropies, residuals)


def _renumbered(callback: Callable[[Iterate], object], problems: np.ndarray, now: Iterate) -> None:
    """The callback sees the problems by their numbers in the whole stack."""
    callback(replace(now, active=np.flatnonzero(problems)[now.active]))


def _only_for(problems: np.ndarray, update: Update, all_mu: np.ndarray) -> Update:
    """The rule for a part of the stack. The whole rule may hold an α for every problem."""

    def rule(mu: np.ndarray, iteration: int) -> np.ndarray:
        whole = all_mu.astype(mu.dtype)
        whole[problems] = mu
        return update(whole, iteration)[problems]

    return rule
