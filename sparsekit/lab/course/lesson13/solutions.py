"""Worked solutions of lesson 13."""

import numpy as np
from scipy import stats


def expected_sample(guess: np.ndarray, level: float, spread: float) -> np.ndarray:
    r"""Write the sample as $g + s u$ with $u$ standard normal. It is beyond the level when
    $u \ge -r$, with $r = (g - \tau)/s$, which has probability $\Phi(r)$. Since
    $\varphi'(u) = -u \varphi(u)$, the integral of $u \varphi(u)$ from $-r$ upwards is $\varphi(r)$.
    The mean of $u$ on that part is their quotient.
    """
    from scipy.stats import norm

    ratio = (guess - level) / spread
    return guess + spread * norm.pdf(ratio) / norm.cdf(ratio)


def gain_of_mean(count: int, correlation: float) -> float:
    r"""The mean of $K$ errors has energy $(K E + K (K - 1) c E) / K^2$. Only the uncorrelated part
    is averaged away: however large $K$ is, $c E$ remains.
    """
    return -10 * np.log10(correlation + (1 - correlation) / count)


ALSO_RIGHT = {
    "expected_sample": [
        lambda g, level, s: stats.truncnorm.mean((level - g) / s, np.inf, g, s),
        lambda g, level, s: g + s**2 * stats.norm.pdf(level, g, s) / stats.norm.sf(level, g, s),
    ],
    "gain_of_mean": [lambda k, c: 10 * np.log10(k**2 / (k + k * (k - 1) * c))],
}

MISTAKES = {
    "expected_sample": [
        (lambda guess, level, spread: np.maximum(guess, level), "the clamp"),
        (lambda guess, level, spread: expected_sample(guess, level, spread) - guess, "what to add"),
        (lambda guess, level, spread: expected_sample(guess, 0.5, spread), "another level"),
    ],
    "gain_of_mean": [
        (lambda count, correlation: 10 * np.log10(count), "uncorrelated"),
        (lambda count, correlation: 2 * gain_of_mean(count, correlation), "energies"),
    ],
}
