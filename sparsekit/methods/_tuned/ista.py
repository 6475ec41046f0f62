"""The compiled twin of `relaxed_ista`, for single precision and the paper's five shrinkages.

Synthesis is linear, so Φz follows from Φα and one transform is saved. The frames are worked in
chunks that fit the cache, and the work between two FFTs is one pass.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from sparsekit._compiled import kernel, mirror
from sparsekit.solvers.ista import IstaIterate, Momentum
from sparsekit.steps.channels import from_axes, principal_axes, to_axes
from sparsekit.steps.frames import add_frames
from sparsekit.steps.gabor import GaborFrame
from sparsekit.steps.projections import ConsistentSet

SOFT, WIENER, HARD = range(3)
_CHUNK_SAMPLES, _LEAST_CHUNK_FRAMES = 2**17, 16

Each = Callable[[Callable[[slice], None], Sequence[slice]], Iterable[None]]


@contextmanager
def on_threads(threads: int) -> Iterator[Each]:
    """A map over chunks. There is one problem, so the threads share the frames of an iteration."""
    with ThreadPoolExecutor(threads) as pool:
        yield lambda job, chunks: (pool.map if min(threads, len(chunks)) > 1 else map)(job, chunks)


@dataclass(frozen=True)
class Gain:
    """A gain 1 − λ/√E, 1 − λ²/E or [E > λ²], where E sums the energy in a rectangle."""

    rule: int
    frames: int = 1
    bins: int = 1


def relaxed_ista(
    consistent: ConsistentSet,
    gabor: GaborFrame,
    gain: Gain,
    thresholds: Sequence[float],
    y: np.ndarray,
    *,
    iterations: int,
    momentum: Momentum,
    tolerance: float,
    each: Each = map,
    tick: Callable[[float], object] = lambda _: None,
    watch: Callable[[np.ndarray, float], object] | None = None,
) -> IstaIterate:
    """``each`` maps over the chunks, perhaps on threads; ``tick`` hears of the share done.

    ``watch`` sees each Φα with its λ.

    Several channels are shrunk along their principal axes, and α holds the turned coefficients.
    """
    length, size, hop = gabor.dft.length, gabor.dft.size, gabor.hop
    window = (gabor.window / np.sqrt(size)).astype(np.float32)
    x, lower, upper = np.atleast_2d(y, consistent.lower, consistent.upper)
    channels, samples = x.shape
    alpha = np.array([*map(gabor.analyse, x)])
    axes = principal_axes(alpha) if channels > 1 else None
    alpha = to_axes(alpha, axes).view(np.float32)  # real and imaginary parts side by side vectorise
    other, count = alpha.copy(), alpha.shape[1]  # α_previous, until the next α replaces it
    energy = np.empty((channels, count, gabor.dft.bins), np.float32)
    frames = np.empty((channels, count, length), np.float32)
    padded = np.zeros((channels, (count - 1) * hop + length), np.float32)
    correction = padded[:, length - hop :][:, :samples]
    corrections = sliding_window_view(padded, length, axis=1)[:, ::hop]
    rows = max(_CHUNK_SAMPLES // size, _LEAST_CHUNK_FRAMES)
    chunks = [slice(first, min(first + rows, count)) for first in range(0, count, rows)]

    def descend(gamma: np.float32, done: float, chunk: slice) -> None:
        tick(done)
        windowed = np.empty((channels, chunk.stop - chunk.start, size), np.float32)
        np.multiply(corrections[:, chunk], window, out=windowed[..., :length])
        windowed[..., length:] = 0
        for c, step in enumerate(to_axes(scipy.fft.rfft(windowed), axes).view(np.float32)):
            _descend(
                alpha[c, chunk], other[c, chunk], step, gamma, gain.bins // 2, energy[c, chunk]
            )

    def shrink(threshold: np.float32, chunk: slice) -> None:
        for c in range(channels):
            _shrink(other[c, chunk], energy[c], chunk.start, gain.frames // 2, gain.rule, threshold)
        z = from_axes(other[:, chunk].view(np.complex64), axes)
        sounds = scipy.fft.irfft(z, size, norm="forward")
        np.multiply(sounds[..., :length], window, out=frames[:, chunk])

    def correct(
        now: Iterable[np.ndarray], before: Iterable[np.ndarray], gamma: np.float32
    ) -> float:
        return math.hypot(
            *map(_correct, now, before, [gamma] * channels, lower, upper, correction, strict=True)
        )

    total, gamma, now = 0, np.float32(0), list(x)
    correct(now, now, gamma)
    for stage, threshold in enumerate(thresholds):
        for k in range(1, iterations + 1):
            done = (stage + (k - 1) / iterations) / len(thresholds)
            list(each(partial(descend, gamma, done), chunks))
            list(each(partial(shrink, np.float32(threshold)), chunks))
            alpha, other, total = other, alpha, total + 1
            now, before = [add_frames(own, hop, samples) for own in frames], now
            if watch is not None:
                watch(np.array(now), threshold)
            gamma = np.float32(momentum(k) if callable(momentum) else momentum)
            if correct(now, before, gamma) < tolerance:
                break
    alpha = alpha.view(np.complex64).reshape(*y.shape[:-1], count, -1)
    return IstaIterate(total, thresholds[-1], alpha, np.reshape(now, y.shape))


@kernel
def _correct(
    x: np.ndarray,
    previous: np.ndarray,
    gamma: np.float32,
    lower: np.ndarray,
    upper: np.ndarray,
    correction: np.ndarray,
) -> float:
    """Fill in Π(v) − v for v = Φz, and return ‖x − previous‖."""
    moved = 0.0
    for i in range(len(x)):
        change = x[i] - previous[i]
        v = x[i] + gamma * change
        raised = v if v > lower[i] else lower[i]
        correction[i] = (raised if raised < upper[i] else upper[i]) - v
        moved += change * change
    return np.sqrt(moved)


@kernel
def _descend(
    alpha: np.ndarray,
    other: np.ndarray,
    step: np.ndarray,
    gamma: np.float32,
    reach: int,
    energy: np.ndarray,
) -> None:
    """Replace α_previous by z + step, and sum its energy over the neighbouring bins."""
    bins = energy.shape[1]
    margined = np.empty(bins + 2 * reach, np.float32)
    power = margined[reach:]
    for t in range(len(alpha)):
        now, row, change, total = alpha[t], other[t], step[t], energy[t]
        for i in range(2 * bins):
            row[i] = now[i] + gamma * (now[i] - row[i]) + change[i]
        for f in range(bins):
            power[f] = row[2 * f] * row[2 * f] + row[2 * f + 1] * row[2 * f + 1]
        for distance in range(1, reach + 1):
            for f in (-distance, bins - 1 + distance):
                margined[reach + f] = power[mirror(f, bins)]
        total[:] = np.float32(1e-30)  # a silent neighbourhood must not divide 0 by 0
        for shift in range(2 * reach + 1):
            neighbours = margined[shift:]
            for f in range(bins):
                total[f] += neighbours[f]


@kernel
def _shrink(
    z: np.ndarray, energy: np.ndarray, first: int, reach: int, rule: int, threshold: np.float32
) -> None:
    """Shrink in place the frames that begin at ``first``, by the energy of those around them."""
    frames, bins = energy.shape
    zero, one, squared = np.float32(0), np.float32(1), threshold * threshold
    gain = np.empty(bins, np.float32)
    for t in range(len(z)):
        gain[:] = zero
        for source in range(first + t - reach, first + t + reach + 1):
            neighbours = energy[mirror(source, frames)]
            for f in range(bins):
                gain[f] += neighbours[f]
        if rule == SOFT:
            for f in range(bins):
                gain[f] = one - threshold / np.sqrt(gain[f])
        elif rule == WIENER:
            for f in range(bins):
                gain[f] = one - squared / gain[f]
        else:
            for f in range(bins):
                gain[f] = one if gain[f] > squared else zero
        row = z[t]
        for f in range(bins):
            kept = gain[f] if gain[f] > 0 else zero
            row[2 * f] *= kept
            row[2 * f + 1] *= kept
