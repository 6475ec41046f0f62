"""Ratings SIMULATED by a statistical model, to teach the statistics. No listener gave them.

The systems are called A, B and C so that no figure can pass for a finding about a real method.
"""

import numpy as np
import pandas as pd
from scipy import stats

LABEL = "SIMULATED by a model: no listener gave these ratings"
_EXCERPTS = 6


def simulated_ratings(
    *, listeners: int = 12, gap: float = 6, careless: int = 0, seed: int = 0
) -> pd.DataFrame:
    """score = merit + severity + taste + fit + slip, held between 0 and 100.

    System C is truly ``gap`` points above B. The last ``careless`` listeners answer at random.
    """
    merits = {"reference": 100, "A": 35, "B": 55, "C": 55 + gap, "anchor": 20}
    roles = ["reference", "system", "system", "system", "anchor"]
    rng = np.random.default_rng(seed)
    fit = rng.normal(0, 3, (_EXCERPTS, len(merits)))
    rows = []
    for listener in range(listeners):
        severity, taste = rng.normal(0, 11), rng.normal(0, 3, len(merits))
        scores = np.array([*merits.values()]) + severity + taste + fit + rng.normal(0, 7, fit.shape)
        scores[:, 0] = 100  # an attentive listener finds the hidden reference
        guesses = rng.uniform(0, 100, fit.shape)
        guesses[np.arange(_EXCERPTS), guesses.argmax(axis=1)] = 100  # as the test demands
        given = guesses if listener >= listeners - careless else scores.clip(0, 100).round()
        rows += [
            (f"simulated {listener + 1}", f"excerpt {excerpt + 1}", [*merits][c], roles[c], score)
            for (excerpt, c), score in np.ndenumerate(given)
        ]
    return pd.DataFrame(rows, columns=["listener", "excerpt", "condition", "role", "score"])


def false_alarms(*, listeners: int, excerpts: int, taste: float, fit: float) -> dict[str, float]:
    """How often four tests find p < 0.05 between two systems that are equal on average."""
    rng, tries = np.random.default_rng(0), 2000
    d = rng.normal(0, 10, (tries, listeners, excerpts))  # the difference of the two scores
    d += taste * rng.normal(size=(tries, listeners, 1)) + fit * rng.normal(
        size=(tries, 1, excerpts)
    )

    def variance_of_mean(samples: np.ndarray) -> np.ndarray:
        return samples.var(axis=1, ddof=1) / samples.shape[1]

    by_listener, by_excerpt = variance_of_mean(d.mean(axis=2)), variance_of_mean(d.mean(axis=1))
    both = by_listener + by_excerpt
    satterthwaite = both**2 / (by_listener**2 / (listeners - 1) + by_excerpt**2 / (excerpts - 1))
    tests = {
        "rating": (variance_of_mean(d.reshape(tries, -1)), listeners * excerpts - 1),
        "listener": (by_listener, listeners - 1),
        "excerpt": (by_excerpt, excerpts - 1),
        "both": (both, satterthwaite),
    }
    size = np.abs(d.mean(axis=(1, 2)))
    return {
        unit: float(np.mean(2 * stats.t.sf(size / np.sqrt(variance), df) < 0.05))
        for unit, (variance, df) in tests.items()
    }
