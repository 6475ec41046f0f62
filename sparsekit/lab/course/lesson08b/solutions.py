"""Worked solutions of lesson 08b."""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax


def divergence(f: Callable, y: np.ndarray, probe: np.ndarray, delta: float) -> float:
    """The response is nearly Jb, where J is the matrix of all derivatives. In the dot product with
    b, the entries off J's diagonal meet two independent samples of the probe and average to 0.
    Those on it meet a square, which averages to 1.
    """
    response = (f(y + delta * probe) - f(y)) / delta
    return np.sum(probe * response)


def weights(risks: np.ndarray, temperature: float) -> np.ndarray:
    """Subtracting the least risk multiplies top and bottom by one number, so it changes no weight.
    But the largest exponential is then exactly 1, and the sum can neither vanish nor overflow.
    """
    trust = np.exp(-(risks - risks.min(axis=0)) / temperature)
    return trust / trust.sum(axis=0)


MISTAKES = {
    "divergence": [
        (lambda f, y, b, delta: delta * divergence(f, y, b, delta), "Divide the change"),
        (lambda f, y, b, delta: np.sum(f(y + delta * b) - f(y)) / delta, "by the probe"),
        (lambda f, y, b, delta: b * (f(y + delta * b) - f(y)) / delta, "one number"),
    ],
    "weights": [
        (lambda risks, t: weights(-risks, t), "sign"),
        (lambda risks, t: softmax(-risks / t), "axis 0"),
        (lambda risks, t: np.exp(-risks / t) / np.exp(-risks / t).sum(axis=0), "thousands"),
    ],
}
ALSO_RIGHT = {
    "divergence": [lambda f, y, b, delta: (b @ f(y + delta * b) - b @ f(y)) / delta],
    "weights": [lambda risks, t: softmax(-risks / t, axis=0)],
}
