"""The compiled twin of `douglas_rachford` for weighted ℓ₁ over a Gabor frame.

A frame without a damaged sample adds a constant to the norm, and is left out. The others are
worked in chunks that fit the cache, and the work between two FFTs is one pass.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from sparsekit._compiled import kernel
from sparsekit.methods._tuned.ista import Each
from sparsekit.steps.channels import from_axes, principal_axes, to_axes
from sparsekit.steps.gabor import GaborFrame
from sparsekit.steps.projections import ConsistentSet

_CHUNK_SAMPLES = 2**17


def least_weighted_l1(
    consistent: ConsistentSet,
    gabor: GaborFrame,
    weights: np.ndarray,
    gammas: Sequence[float],
    y: np.ndarray,
    rows: np.ndarray,
    *,
    relaxation: float,
    each: Each = map,
    tick: Callable[[float], object] = lambda _: None,
    watch: Callable[[np.ndarray, float, float], object] | None = None,
) -> np.ndarray:
    """y is (channels, samples), ``rows`` its damaged frames, and each iteration has its own γ.

    Several channels are shrunk along their principal axes. ``watch`` sees each x, γ and ‖Z − W‖.
    """
    length, size, hop = gabor.dft.length, gabor.dft.size, gabor.hop
    window = gabor.window.astype(np.float32)
    padded = np.zeros((len(y), y.shape[1] + 2 * length), np.float32)
    x = padded[:, length - hop :][:, : y.shape[1]]
    x[:] = y
    windows = sliding_window_view(padded, length, axis=1)[:, ::hop]
    frames = np.empty((len(y), len(rows), length), np.float32)
    count = max(_CHUNK_SAMPLES // (size * len(y)), 1)
    chunks = [slice(first, first + count) for first in range(0, len(rows), count)]
    axes = principal_axes(np.array([*map(gabor.analyse, y)])) if len(y) > 1 else None
    coefficients: dict[int, np.ndarray] = {}
    gaps: dict[int, float] = {}

    def advance(thresholds: np.ndarray, done: float, chunk: slice) -> None:
        tick(done)
        w = to_axes(scipy.fft.rfft(windows[:, rows[chunk]] * window, size, norm="ortho"), axes)
        if chunk.start not in coefficients:
            coefficients[chunk.start] = w.copy()
        c = coefficients[chunk.start]
        before = None if watch is None else c.copy()
        _reflect(_parts(w), _parts(c), thresholds, np.float32(relaxation))
        if before is not None:
            gaps[chunk.start] = float(gabor.dft.norm(c - before)) / relaxation
        samples = scipy.fft.irfft(from_axes(c, axes), size, norm="ortho")
        np.multiply(samples[..., :length], window, out=frames[:, chunk])

    total = np.empty_like(padded)
    for i, gamma in enumerate(gammas):
        thresholds = (gamma * weights).astype(np.float32)
        list(each(partial(advance, thresholds, i / len(gammas)), chunks))
        total[:] = 0
        for channel, own in zip(total, frames, strict=True):
            for start, frame in zip(rows * hop, own, strict=True):
                channel[start : start + length] += frame
        # The frames that were left out reach only reliable samples, which the clamp puts back.
        np.maximum(total[:, length - hop :][:, : y.shape[1]], consistent.lower, out=x)
        np.minimum(x, consistent.upper, out=x)
        if watch is not None:
            watch(x, gamma, math.hypot(*gaps.values()))
    return x


def _parts(z: np.ndarray) -> np.ndarray:
    """Real and imaginary parts side by side vectorise."""
    return z.reshape(-1, z.shape[-1]).view(np.float32)


@kernel
def _reflect(w: np.ndarray, c: np.ndarray, thresholds: np.ndarray, relaxation: np.float32) -> None:
    """C ← C + λ(S(2W − C) − W)."""
    zero, one = np.float32(0), np.float32(1)
    for n in range(len(w)):
        near, row = w[n], c[n]
        for f in range(len(thresholds)):
            a, b = near[2 * f], near[2 * f + 1]
            real, imaginary = a + a - row[2 * f], b + b - row[2 * f + 1]
            size = np.sqrt(real * real + imaginary * imaginary + np.float32(1e-30))
            gain = one - thresholds[f] / size
            gain = gain if gain > zero else zero
            row[2 * f] += relaxation * (gain * real - a)
            row[2 * f + 1] += relaxation * (gain * imaginary - b)
