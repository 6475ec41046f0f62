"""Worked solutions of lesson 10."""

import numpy as np

import sparsekit as sk
from sparsekit import steps


def fill_gaps(y: np.ndarray, missing: np.ndarray, B: np.ndarray) -> np.ndarray:
    """The prediction error is linear in the samples, so it is a known vector plus a matrix times
    the unknown ones. Making it short is ordinary least squares. The library solves the same problem
    through its normal equations, whose matrix is banded.
    """
    x = y.copy()
    x[missing] = np.linalg.lstsq(B[:, missing], -B[:, ~missing] @ y[~missing])[0]
    return x


def iht_step(
    z: np.ndarray, k: int, dft: steps.Transform, allowed: steps.ConsistentSet
) -> np.ndarray:
    """`v - nearest(v)` is the error on a reliable sample, the shortfall on a clipped sample that is
    too low, and 0 on one that is beyond the level. One clamp takes care of all three cases.
    """
    v = dft.synthesise(z)
    gradient = dft.analyse(v - allowed.nearest(v))
    return steps.keep_largest(z - gradient, k)


def clipped_sdr(x: np.ndarray, y: np.ndarray, estimate: np.ndarray) -> float:
    """A consistent estimate errs on the clipped samples alone, so both measures have the same
    denominator. Their numerators differ, but cancel in an improvement. Papers that report either
    *improvement* can be compared, if the reliable samples were put back. The ratios cannot.
    """
    lost = x != y
    return sk.sdr(x[lost], estimate[lost])


ALSO_RIGHT = {
    "fill_gaps": [lambda y, gaps, B: y - np.linalg.pinv(B * gaps) @ B @ y],
    "iht_step": [lambda z, k, dft, ok: steps.keep_largest(steps.project_synthesis(z, dft, ok), k)],
    "clipped_sdr": [lambda x, y, e: sk.sdr(x[abs(y) == y.max()], e[abs(y) == y.max()])],
}

MISTAKES = {
    "fill_gaps": [
        (lambda y, gaps, B: np.where(gaps, -fill_gaps(y, gaps, B), y), "sign"),
        (lambda y, gaps, B: fill_gaps(y, gaps, B)[gaps], "whole frame"),
        (lambda y, gaps, B: np.where(gaps, np.sin(0.3 * np.arange(40) + 1), y), "On noise"),
    ],
    "iht_step": [
        (
            lambda z, k, dft, allowed: steps.keep_largest(
                dft.analyse(allowed.nearest(dft.synthesise(z))), k
            ),
            "analysis step",
        ),
        (lambda z, k, dft, allowed: iht_step(z, len(z), dft, allowed), "k largest"),
    ],
    "clipped_sdr": [
        (lambda x, y, estimate: sk.sdr(x, estimate), "whole signal"),
        (lambda x, y, estimate: sk.sdr(x[x > y], estimate[x > y]), "from below"),
        (lambda x, y, e: sk.sdr(x[abs(x) >= 1], e[abs(x) >= 1]) if y.max() == 1 else 0, "not be 1"),
    ],
}
