"""Worked solutions of lesson 07."""

import numpy as np

from sparsekit import steps


def energy_at(z: np.ndarray, pattern: np.ndarray, t: int, f: int) -> float:
    """The pattern is laid on the coefficients as it is. A convolution would turn it
    by 180° first, and a pattern that looks into the past would then look into the future.
    """
    reach_t, reach_f = pattern.shape[0] // 2, pattern.shape[1] // 2
    patch = z[t - reach_t : t + reach_t + 1, f - reach_f : f + reach_f + 1]
    return np.sum(np.abs(patch * pattern) ** 2)


def threshold(pattern: np.ndarray, noise_power: float, strength: float) -> float:
    r"""Means add whether or not the terms are independent, so noise alone has a mean energy of
    $N \sum \Gamma^2$ under the pattern. For $K$ cells of weight 1 that is $NK$.
    """
    return np.sqrt(strength * noise_power * np.sum(pattern**2))


def glide_pattern() -> np.ndarray:
    """In one hop of 16 ms the whistle rises by 32 Hz, and a bin is 15.6 Hz wide: two bins a frame.
    The stock pattern "rising" has one, and so fits a glide of half this speed. With frames twice as
    long, at the same overlap, the slope would be four times as steep.
    """
    pattern = np.zeros((7, 13))
    for t in range(7):
        pattern[t, 2 * t] = 1
    return pattern


_T, _F = np.mgrid[-3:4, -8:9]
MISTAKES = {
    "energy_at": [
        (lambda z, p, t, f: energy_at(z, p[::-1, ::-1], t, f), "flipped"),
        (lambda z, p, t, f: energy_at(z, p.T, t, f), "swapped"),
        (lambda z, p, t, f: energy_at(z, p, t + len(p) // 2, f + len(p.T) // 2), "corner"),
        (lambda z, p, t, f: energy_at(z, np.sqrt(p), t, f), "inside the square"),
    ],
    "threshold": [
        (lambda p, noise, strength: np.sqrt(strength * noise) * p.sum(), "√K"),
        (lambda p, noise, strength: np.sqrt(strength * noise * p.size), "collect nothing"),
        (lambda p, noise, strength: np.sqrt(strength * noise * p.sum()), "¼"),
    ],
    "glide_pattern": [
        (np.eye(7), "1.0 bins a frame"),
        (glide_pattern().T, "swapped"),
        (glide_pattern()[::-1], "falls"),
        (glide_pattern()[1:-1], "not 5"),
        (np.pad(glide_pattern(), ((0, 0), (6, 0))), "off the glide"),
        (np.abs(_F - 2 * _T) <= 3, "off the glide"),
        (np.ones((7, 13)), "level"),
    ],
}
ALSO_RIGHT = {
    "energy_at": [lambda z, p, t, f: steps.neighbourhood_energy(z, p)[t, f]],
    "threshold": [lambda p, noise, strength: np.linalg.norm(p) * (strength * noise) ** 0.5],
    "glide_pattern": [
        np.exp(-((_F - 2.048 * _T) ** 2)),
        np.exp(-((_F - 2.048 * _T) ** 2) - _T**2 / 8),
        np.abs(_F - 2 * _T) <= 1,
        np.pad(glide_pattern(), 2).tolist(),
    ],
}
