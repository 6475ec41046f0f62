"""The lesson's small problem, and what its functions should return."""

from typing import Any

import numpy as np
from scipy.optimize import milp

from sparsekit.lab._contracts import Slip, like, several, shaped

L = 60
_CENTRES = np.arange(L) + 0.5
D = np.sqrt(2 / L) * np.cos(np.pi * np.outer(_CENTRES, _CENTRES) / L)

COEFFICIENTS = shaped(lambda D, *_: D.shape[1:], "have one coefficient for each atom", real=True)


def bounds(result: Any, arguments: dict[str, Any]) -> Any:
    """The contract of a damage: bounds between which the signal lies."""
    bound = like(real=True, infinite=True)
    lower, upper = several(lower=bound, upper=bound)(result, arguments)
    x = next(iter(arguments.values()))
    if np.any((x < lower) | (x > upper)):
        raise Slip("returned bounds that shut the original out; x should lie between them.")
    return lower, upper


def random_gaps(x: np.ndarray, m: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    lost = rng.permutation(len(x)) >= m
    return np.where(lost, -np.inf, x), np.where(lost, np.inf, x)


def basis_pursuit(D: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    best = milp(np.ones(2 * D.shape[1]), constraints=(np.hstack([D, -D]), lower, upper))
    return np.subtract(*best.x.reshape(2, -1))
