"""The compiled twin of `multiresolution_denoise`: the work between two FFTs is one pass.

It takes single-precision audio, and frames without redundancy in frequency.
"""

from collections.abc import Sequence

import numpy as np
import scipy.fft

from sparsekit._compiled import kernel
from sparsekit.solvers.multiresolution import equal_weights, local_weights
from sparsekit.steps import GaborFrame, frame_starts
from sparsekit.steps._fast_shrinkages import mirror


def multiresolution_denoise(
    y: np.ndarray,
    frames: Sequence[GaborFrame],
    noise: Sequence[np.ndarray],
    pattern: np.ndarray,
    *,
    threshold: float = 1.6,
    wiener: bool = True,
    local_choice: bool = True,
) -> np.ndarray:
    powers = [power.astype(np.float32) for power in noise]
    neighbours = np.square(pattern, dtype=np.float32, order="C")
    noisy = [_analyse(gabor, y) for gabor in frames]

    pilot = np.zeros_like(y)
    for gabor, z, power in zip(frames, noisy, powers, strict=True):
        gain = np.empty((len(z), len(power)), np.float32)
        _pew_gain(z, 1 / power, np.float32(threshold), neighbours, gain)
        shrunk = np.empty_like(z)
        _multiply(z, gain, shrunk)
        _add_synthesis(gabor, shrunk, 1 / len(frames), pilot)
    if not wiener:
        return pilot

    gains = [np.empty((len(z), z.shape[1] // 2), np.float32) for z in noisy]
    for gabor, z, power, gain in zip(frames, noisy, powers, gains, strict=True):
        _wiener_correction(z, _analyse(gabor, pilot), power, gain)
    weights = local_weights(frames, gains, noise) if local_choice else equal_weights(gains)
    for gabor, correction, weight in zip(frames, noisy, weights, strict=True):
        _multiply(correction, weight, correction)
        _add_synthesis(gabor, correction, 1, pilot)
    return pilot


def _analyse(gabor: GaborFrame, x: np.ndarray) -> np.ndarray:
    """Φ*x with real and imaginary parts side by side, which vectorises where complex does not."""
    length = len(gabor.window)
    starts = frame_starts(len(x), length, gabor.hop)
    frames = np.empty((len(starts), length), np.float32)
    _cut(x, starts, (gabor.window / np.sqrt(length)).astype(np.float32), frames)
    return scipy.fft.rfft(frames).view(np.float32)


def _add_synthesis(gabor: GaborFrame, z: np.ndarray, weight: float, total: np.ndarray) -> None:
    length = len(gabor.window)
    frames = scipy.fft.irfft(z.view(np.complex64), length, norm="forward")
    window = (gabor.window * weight / np.sqrt(length)).astype(np.float32)
    _overlap_add(frames, frame_starts(len(total), length, gabor.hop), window, total)


@kernel
def _cut(x: np.ndarray, starts: np.ndarray, window: np.ndarray, frames: np.ndarray) -> None:
    for t, start in enumerate(starts):
        first, last = max(-start, 0), min(len(window), len(x) - start)
        frames[t, :first] = frames[t, last:] = np.float32(0)
        source, taper, target = x[start + first :], window[first:], frames[t, first:]
        for i in range(last - first):
            target[i] = source[i] * taper[i]


@kernel
def _overlap_add(frames: np.ndarray, starts: np.ndarray, window: np.ndarray, x: np.ndarray) -> None:
    for t, start in enumerate(starts):
        first, last = max(-start, 0), min(len(window), len(x) - start)
        source, taper, target = frames[t, first:], window[first:], x[start + first :]
        for i in range(last - first):
            target[i] += source[i] * taper[i]


@kernel
def _pew_gain(
    z: np.ndarray,
    inverse_noise: np.ndarray,
    threshold: float,
    weights: np.ndarray,
    gain: np.ndarray,
) -> None:
    frames, bins = gain.shape
    reach_t, reach_f = weights.shape[0] // 2, weights.shape[1] // 2
    power = np.empty((frames, bins + 2 * reach_f), np.float32)
    for t in range(frames):
        row, whitened = z[t], power[t, reach_f:]
        for f in range(bins):
            whitened[f] = (row[2 * f] ** 2 + row[2 * f + 1] ** 2) * inverse_noise[f]
        for step in range(1, reach_f + 1):
            for f in (-step, bins - 1 + step):
                power[t, reach_f + f] = whitened[mirror(f, bins)]
    for t in range(frames):
        energy = gain[t]
        energy[:] = np.float32(1e-30)  # a silent neighbourhood must not divide 0 by 0
        for dt in range(weights.shape[0]):
            source = mirror(t + dt - reach_t, frames)
            for df in range(weights.shape[1]):
                weight, neighbours = weights[dt, df], power[source, df:]
                for f in range(bins):
                    energy[f] += weight * neighbours[f]
        for f in range(bins):
            kept = np.float32(1) - threshold / energy[f]
            energy[f] = kept if kept > 0 else np.float32(0)


@kernel
def _wiener_correction(
    z: np.ndarray, pilot: np.ndarray, noise: np.ndarray, gain: np.ndarray
) -> None:
    """Fill in G, and replace z by G·z − p."""
    for t in range(len(gain)):
        row, guide, gains = z[t], pilot[t], gain[t]
        for f in range(len(gains)):
            real, imaginary = guide[2 * f], guide[2 * f + 1]
            power = real * real + imaginary * imaginary
            kept = gains[f] = power / (power + noise[f])
            row[2 * f] = kept * row[2 * f] - real
            row[2 * f + 1] = kept * row[2 * f + 1] - imaginary


@kernel
def _multiply(z: np.ndarray, gain: np.ndarray, out: np.ndarray) -> None:
    for t in range(len(gain)):
        row, gains, product = z[t], gain[t], out[t]
        for f in range(len(gains)):
            product[2 * f] = gains[f] * row[2 * f]
            product[2 * f + 1] = gains[f] * row[2 * f + 1]
