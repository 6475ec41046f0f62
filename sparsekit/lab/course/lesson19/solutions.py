"""Worked solutions of lesson 19."""

from collections.abc import Callable

import numpy as np


def coherence(Phi: np.ndarray) -> float:
    """With columns of length 1, `Phi.T @ Phi` holds every correlation. It is called the *Gram
    matrix*. Its diagonal compares each atom with itself, so we take that away.
    """
    unit = Phi / np.linalg.norm(Phi, axis=0)
    return np.abs(unit.T @ unit - np.eye(Phi.shape[1])).max()


def success_rate(
    D: np.ndarray,
    k: int,
    m: int,
    damage: Callable,
    solve: Callable,
    trials: int,
    rng: np.random.Generator,
) -> float:
    """Every trial draws new atoms and new sizes. `replace=False` keeps an atom from being drawn
    twice, which would make the signal sparser than we say.
    """
    successes = 0
    for _ in range(trials):
        z = np.zeros(D.shape[1])
        z[rng.choice(len(z), k, replace=False)] = rng.normal(size=k)
        lower, upper = damage(D @ z, m, rng)
        successes += np.linalg.norm(solve(D, lower, upper) - z) < 0.01 * np.linalg.norm(z)
    return successes / trials


def clipping(x: np.ndarray, m: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Counting from 0, the m-th smallest magnitude has the index m − 1. Both bounds start as the
    clipped recording, and each clipped sample is then opened on its far side.
    """
    level = np.sort(np.abs(x))[m - 1]
    y = np.clip(x, -level, level)
    return np.where(x < -level, -np.inf, y), np.where(x > level, np.inf, y)


def _one_trial(
    D: np.ndarray, k: int, m: int, damage: Callable, solve: Callable, *_: object
) -> float:
    return success_rate(D, k, m, damage, solve, 1, np.random.default_rng(0))


MISTAKES = {
    "coherence": [
        (lambda Phi: np.abs(np.triu(Phi.T @ Phi, 1)).max(), "length 1"),
        (lambda Phi: 1.0, "itself"),
        (lambda Phi: coherence(Phi.T), "columns"),
    ],
    "success_rate": [
        (lambda *given: given[5] * success_rate(*given), "share"),
        (lambda D, k, *rest: success_rate(D, k - 1, *rest), "exactly k"),
        (_one_trial, "once in each trial"),
        (lambda *given: np.mean([_one_trial(*given) for _ in range(given[5])]), "new atoms"),
    ],
    "clipping": [
        (lambda x, m, rng: clipping(x, m + 1, rng), "m − 1"),
        (lambda x, m, rng: clipping(x, m, rng)[::-1], "order"),
        (
            lambda x, m, rng: (np.minimum(x, clipping(x, m, rng)[1]), clipping(x, m, rng)[1]),
            "lower",
        ),
    ],
}
ALSO_RIGHT = {
    "coherence": [
        lambda Phi: max(
            abs(a @ b) / np.linalg.norm(a) / np.linalg.norm(b)
            for p, a in enumerate(Phi.T)
            for b in Phi.T[:p]
        )
    ],
}
