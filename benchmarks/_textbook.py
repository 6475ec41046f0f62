"""The cosparse declippers as a first implementation would have them.

One frame at a time, double precision, the complex FFT and a full sort. Only the framing and the
final overlap-add come from the library. Frames without a clipped sample are skipped here too.
"""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import correlate

from sparsekit import steps

Shrink = Callable[[np.ndarray, float], np.ndarray]
BETA, ALPHA, CONTEXT = 1e-3, 0.99, 5


def _loop(
    lower: np.ndarray,
    upper: np.ndarray,
    z: np.ndarray,
    shrink: Shrink,
    update: Callable[[float], float],
    mu: float,
    iterations: int = 10_000,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    u = np.zeros_like(z)
    for _ in range(iterations):
        w = np.clip(np.fft.ifft(z - u, norm="ortho").real[:, : lower.shape[1]], lower, upper)
        aw = np.fft.fft(w, z.shape[1], norm="ortho")
        z = shrink(aw + u, mu)
        if np.linalg.norm(aw - z) <= BETA * np.linalg.norm(aw):
            break
        u, mu = u + aw - z, update(mu)
    return w, aw, z


def _largest_pairs(z: np.ndarray, k: float) -> np.ndarray:
    size = z.shape[1]
    kept = np.argsort(-np.abs(z[0, : size // 2 + 1]))[: int(k)]
    out = np.zeros_like(z)
    out[0, kept], out[0, -kept] = z[0, kept], z[0, -kept]
    return out


def _energy(z: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    return correlate(np.abs(z) ** 2, pattern, mode="mirror") + 1e-300


def _plain(lower: np.ndarray, upper: np.ndarray, z: np.ndarray) -> np.ndarray:
    return _loop(lower, upper, z, _largest_pairs, lambda k: k + 1, 1)[0]


def _adaptive(lower: np.ndarray, upper: np.ndarray, z: np.ndarray) -> np.ndarray:
    def trial(pattern: np.ndarray) -> tuple[float, Shrink, float, np.ndarray]:
        def pew(values: np.ndarray, mu: float) -> np.ndarray:
            return values * np.maximum(1 - mu**2 / _energy(values, pattern), 0)

        mu = np.sqrt(_energy(z, pattern).max())
        _, aw, shrunk = _loop(lower, upper, z, pew, lambda same: same, mu, 10)
        return steps.residual_entropy((aw - z)[:, : z.shape[1] // 2 + 1]), pew, mu, shrunk

    _, pew, mu, warm = max(map(trial, steps.make_patterns().values()), key=lambda t: t[0])
    return _loop(lower, upper, warm, pew, lambda old: ALPHA * old, mu)[0]


def declip(y: np.ndarray, method: str, length: int = 1024) -> np.ndarray:
    """ "plain-cosparse" or "adaptive-cosparse", with the settings for music at 16 kHz."""
    solve, b = (_plain, 0) if method == "plain-cosparse" else (_adaptive, CONTEXT)
    y, window, hop = y.astype(float), steps.make_window("hamming", length), length // 4
    level = np.abs(y).max()
    signals = (y, np.where(y <= -level, -np.inf, y), np.where(y >= level, np.inf, y))
    frames, lower, upper = (np.pad(steps.frame(s, window, hop), ((b, b), (0, 0))) for s in signals)
    restored = steps.frame(y, window, hop)
    for n in range(len(restored)):
        block = slice(n, n + 2 * b + 1)
        if np.any(lower[n + b] < upper[n + b]):
            z = np.fft.fft(frames[block], 2 * length, norm="ortho")
            restored[n] = solve(lower[block], upper[block], z)[b]
    return steps.cautious_overlap_add(restored, window, hop, y)
