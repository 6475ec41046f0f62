"""Worked solutions of lesson 04."""

from collections.abc import Callable

import numpy as np


def project_clipped(v: np.ndarray, y: np.ndarray, level: float, window: np.ndarray) -> np.ndarray:
    """Give every sample an interval. Both ends are the windowed recording, except that a clipped
    sample has infinity on its open side. One clamp then covers all the cases.
    """
    lower = np.where(y <= -level, -np.inf, window * y)
    upper = np.where(y >= level, np.inf, window * y)
    return np.clip(v, lower, upper)


def project_ball(v: np.ndarray, y: np.ndarray, radius: float) -> np.ndarray:
    """Shorten the offset from the centre to the radius, if it is longer. Testing for that first
    also avoids dividing by zero at the centre.
    """
    distance = np.linalg.norm(v - y)
    return v if distance <= radius else y + radius / distance * (v - y)


def project_synthesis(z: np.ndarray, D: np.ndarray, nearest: Callable) -> np.ndarray:
    r"""The signal must change by $\Pi(\mathbf{Dz}) - \mathbf{Dz}$. Of all the changes to the
    coefficients that achieve this, the analysis of that difference has the least energy.
    """
    signal = D @ z
    return z + D.conj().T @ (nearest(signal) - signal)


MISTAKES = {
    "project_clipped": [
        (lambda v, y, t, w: np.where(abs(y) < t, w * y, v), "raised to the level"),
        (lambda v, y, t, w: np.where((abs(y) >= t) & (abs(v) > t), v, w * y), "wrong sign"),
        (lambda v, y, t, w: project_clipped(v, y, t, 1 + 0 * w), "windowed too"),
        (lambda v, y, t, w: project_clipped(v, w * y, t, 1 + 0 * w), "before applying"),
    ],
    "project_ball": [
        (lambda v, y, r: np.clip(v, y - r, y + r), "cube"),
        (lambda v, y, r: y + r * (v - y) / np.linalg.norm(v - y), "out to its surface"),
        (lambda v, y, r: project_ball(v, y, r) - y, "centre y"),
        (lambda v, y, r: v if abs(v - y).max() <= r else project_ball(v, y, r), "0.98 times"),
        (lambda v, y, r: y + (v - y) * r / max(r, abs(v - y).max()), "right place"),
        (lambda v, y, r: v if np.sum((v - y) ** 2) <= r else project_ball(v, y, r), "0.3 times"),
    ],
    "project_synthesis": [
        (lambda z, D, nearest: D.conj().T @ nearest(D @ z), "null-space component"),
        (lambda z, D, nearest: z + D.T @ (nearest(D @ z) - D @ z), "conj"),
        (lambda z, D, nearest: nearest(z), "synthesise first"),
    ],
}
ALSO_RIGHT = {
    "project_clipped": [
        lambda v, y, t, w: np.where((abs(y) >= t) & (v * np.sign(y) > w * t), v, w * y),
    ],
    "project_ball": [
        lambda v, y, r: y + (v - y) * r / max(r, np.linalg.norm(v - y)),
        lambda v, y, r: y + min(1, r / np.linalg.norm(v - y)) * (v - y),
        lambda v, y, r: y + np.minimum(1, r / (np.linalg.norm(v - y) + 1e-12)) * (v - y),
    ],
    "project_synthesis": [lambda z, D, nearest: z + np.linalg.pinv(D) @ (nearest(D @ z) - D @ z)],
}
