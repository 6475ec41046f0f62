"""What the notebook defines, for widgets that are called without the reader's own."""

from collections.abc import Callable

import numpy as np

from sparsekit import steps


def mend(y: np.ndarray, nearest: Callable, length: int = 1024, last_k: int = 500) -> np.ndarray:
    """The loop of lesson 06 on a whole signal, with ``nearest`` as its projection."""
    stft = steps.GaborFrame(len(y), steps.make_window("hann", length), length // 4, redundancy=2)
    z = stft.analyse(y)
    u = np.zeros_like(z)
    for k in np.geomspace(1, last_k, 50).round().astype(int):
        w = nearest(stft.synthesise(z - u))
        mw = stft.analyse(w)
        z = steps.keep_largest(mw + u, k)
        u = u + mw - z
    return np.asarray(w)


def predict(past: np.ndarray, count: int, order: int) -> np.ndarray:
    """The next ``count`` samples, each predicted from those before it."""
    a = steps.burg(past, order)
    x = np.append(past, np.zeros(count))
    for t in range(len(past), len(x)):
        x[t] = -a[:0:-1] @ x[t - len(a) + 1 : t]
    return x[len(past) :]


def robust_fit(atoms: np.ndarray, y: np.ndarray, lam: float = 0.05) -> np.ndarray:
    """Least squares on y − e, in turn with a soft threshold that finds the outliers e."""
    solve, e = np.linalg.pinv(atoms), np.zeros_like(y)
    for _ in range(1000):
        fit = atoms @ (solve @ (y - e))
        e = steps.soft_threshold(y - fit, lam)
    return np.asarray(fit)
