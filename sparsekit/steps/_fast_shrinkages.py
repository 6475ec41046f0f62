"""Compiled twins of the shrinkages that the loops spend their time in.

They take single-precision coefficients of shape (problems, frames, bins), and one μ a problem.
"""

import numpy as np

from sparsekit._compiled import kernel, mirror
from sparsekit.steps.patterns import as_pattern


def keep_largest(z: np.ndarray, k: np.ndarray) -> np.ndarray:
    out = np.empty(z.shape, z.dtype)
    _keep_largest(np.ascontiguousarray(z), np.minimum(k.ravel(), z.shape[-1]).astype(int), out)
    return out


def persistent_empirical_wiener(
    z: np.ndarray, mu: float | np.ndarray, pattern: np.ndarray
) -> np.ndarray:
    out = np.empty(z.shape, z.dtype)
    weights = np.square(as_pattern(pattern), dtype=np.float32, order="C")
    _pew(np.ascontiguousarray(z), np.square(np.ravel(mu)), weights, out)
    return out


@kernel
def _keep_largest(z: np.ndarray, counts: np.ndarray, out: np.ndarray) -> None:
    problems, frames, bins = z.shape
    power = np.empty(bins, np.float32)
    bits = power.view(np.int32)  # positive floats are ordered like their bit patterns
    for problem in range(problems):
        for t in range(frames):
            row, kept = z[problem, t], out[problem, t]
            _power(row, power)
            cut, above = _cut_for(bits, counts[problem])
            for f in range(bins):
                gain = np.float32(1) if bits[f] > cut else np.float32(0)
                kept[f] = row[f] * gain
            for f in range(bins):  # ties at the cut
                if above >= counts[problem]:
                    break
                if bits[f] == cut:
                    kept[f] = row[f]
                    above += 1


@kernel
def _cut_for(bits: np.ndarray, k: int) -> tuple[int, int]:
    """Bisect for a value with k entries above it (fewer if ties forbid): counting vectorises."""
    low, high, above_high = -1, 0x7F800000, 0
    while high - low > 1 and above_high < k:
        middle = np.int32((low + high) // 2)
        above = np.int32(0)
        for f in range(len(bits)):
            above = np.int32(above + np.int32(bits[f] > middle))
        if above > k:
            low = int(middle)
        else:
            high, above_high = int(middle), int(above)
    return high, above_high


@kernel
def _power(row: np.ndarray, power: np.ndarray) -> None:
    for f in range(len(row)):
        power[f] = row[f].real * row[f].real + row[f].imag * row[f].imag


@kernel
def _pew(z: np.ndarray, mu_squared: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    problems, frames, bins = z.shape
    reach_t, reach_f = weights.shape[0] // 2, weights.shape[1] // 2
    power = np.empty((frames, bins + 2 * reach_f), np.float32)
    energy = np.empty(bins, np.float32)
    for problem in range(problems):
        for t in range(frames):
            _power(z[problem, t], power[t, reach_f:])
            for step in range(1, reach_f + 1):
                for f in (-step, bins - 1 + step):
                    power[t, reach_f + f] = power[t, reach_f + mirror(f, bins)]
        threshold = mu_squared[problem]
        for t in range(frames):
            energy[:] = np.float32(1e-30)  # a silent neighbourhood must not divide 0 by 0
            for dt in range(weights.shape[0]):
                for df in range(weights.shape[1]):
                    weight = weights[dt, df]
                    if weight != 0:
                        neighbours = power[mirror(t + dt - reach_t, frames), df:]
                        for f in range(bins):
                            energy[f] += weight * neighbours[f]
            row, shrunk = z[problem, t], out[problem, t]
            for f in range(bins):
                gain = np.float32(1) - threshold / energy[f]
                shrunk[f] = row[f] * (gain if gain > 0 else np.float32(0))
