"""Projections: what the recording tells us (Gaultier et al. 2017, eq. 3).

P(Z) is the W in the set Θ that brings MW nearest to Z. In the analysis model M = A and W holds
frames; in the synthesis model M = I and W holds coefficients. Because the transform is a tight
frame, both reduce to finding the nearest allowed *signal*, which each set knows how to do.
"""

from dataclasses import dataclass
from typing import Protocol, Self, runtime_checkable

import numpy as np

from sparsekit.steps.transforms import Transform


@dataclass(frozen=True)
class ConsistentSet:
    """Θ = {x : lower ≤ x ≤ upper}: the signals that clip to the recording.

    Both bounds equal a reliable sample. A clipped one has the clipping level on one side and
    infinity on the other. A missing one has no bounds, and a quantised one those of its cell.
    Bounds of frames are windowed like the frames.
    """

    lower: np.ndarray
    upper: np.ndarray

    def nearest(self, x: np.ndarray) -> np.ndarray:
        """Π(x) = min(max(x, lower), upper): a clamp."""
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def __getitem__(self, problems: np.ndarray) -> ConsistentSet:
        return ConsistentSet(self.lower[problems], self.upper[problems])


@dataclass(frozen=True)
class NoiseBall:
    """Θ = {X : ‖X − Y‖ ≤ ε}: the signals within the noise's reach of the recording Y.

    Y is one frame or one block (frames, samples) with a number ε, or a stack of blocks
    (problems, frames, samples) with one ε each.
    """

    centre: np.ndarray
    radius: float | np.ndarray

    def nearest(self, x: np.ndarray) -> np.ndarray:
        """Π(X) = Y + min(1, ε/‖X − Y‖) · (X − Y): pull X straight back to the ball."""
        offset = x - self.centre
        blocks = offset.reshape(*offset.shape[:-2], -1)
        distance = np.sqrt(np.vecdot(blocks, blocks))
        share = np.minimum(self.radius, distance) / np.where(distance > 0, distance, 1)
        share = share.reshape(share.shape + (1,) * min(offset.ndim, 2))
        return self.centre + share.astype(np.result_type(offset, np.float32)) * offset

    def __getitem__(self, problems: np.ndarray) -> NoiseBall:
        radii = np.broadcast_to(self.radius, len(self.centre))
        return NoiseBall(self.centre[problems], radii[problems])


@runtime_checkable
class Constraint(Protocol):
    """Θ: any set that knows its nearest signal Π(x), as `ConsistentSet` and `NoiseBall` do."""

    def nearest(self, x: np.ndarray) -> np.ndarray:
        """Π(x): the allowed signal that is nearest to x."""

    def __getitem__(self, problems: np.ndarray) -> Self:
        """The set for some problems of a stack."""


def project_analysis(z: np.ndarray, transform: Transform, constraint: Constraint) -> np.ndarray:
    """W = Π(AᴴZ): the allowed frames whose coefficients are nearest to Z.

    Examples
    --------
    The first sample is known to be 0.5, and the second to be 1 or more.

    >>> from sparsekit.steps import DFT
    >>> dft, allowed = DFT(2), ConsistentSet(np.array([0.5, 1]), np.array([0.5, np.inf]))
    >>> project_analysis(dft.analyse(np.array([0.0, 3.0])), dft, allowed).round(6).tolist()
    [0.5, 3.0]
    """
    return constraint.nearest(transform.synthesise(z))


def project_synthesis(z: np.ndarray, transform: Transform, constraint: Constraint) -> np.ndarray:
    """W = Z − Dᴴ(DZ − Π(DZ)): the coefficients nearest to Z that synthesise allowed frames.

    Examples
    --------
    >>> from sparsekit.steps import DFT
    >>> dft, allowed = DFT(2), ConsistentSet(np.array([0.5, 1]), np.array([0.5, np.inf]))
    >>> w = project_synthesis(dft.analyse(np.array([0.0, 3.0])), dft, allowed)
    >>> dft.synthesise(w).round(6).tolist()
    [0.5, 3.0]
    """
    x = transform.synthesise(z)
    return z - transform.analyse(x - constraint.nearest(x))


def project_synthesis_nested(
    z: np.ndarray, transform: Transform, constraint: Constraint, iterations: int = 20
) -> np.ndarray:
    """X = Π(DW + V);  V ← V + DW − X;  W = Z + ½Dᴴ(X − V − DZ): an inner loop for the same W.

    Gaultier et al. 2017 (appendix B) had no closed form for declipping, and do not print their
    loop. This is ADMM on their eq. 16, from W = 0. It nears `project_synthesis` as 2⁻ⁿ. As
    DDᴴ = I, it can follow DW alone and transform only at its ends.

    Examples
    --------
    >>> from sparsekit.steps import DFT
    >>> dft, ball = DFT(4), NoiseBall(np.ones((1, 4)), 0.5)
    >>> z = np.ones((1, dft.bins))
    >>> nested, closed = project_synthesis_nested(z, dft, ball), project_synthesis(z, dft, ball)
    >>> bool(np.allclose(nested, closed, atol=1e-5))
    True
    """
    dz = transform.synthesise(z)
    dw = v = np.zeros_like(dz)
    for _ in range(iterations):
        x = constraint.nearest(dw + v)
        v = v + dw - x
        dw = (dz + x - v) / 2
    return z + transform.analyse(dw - dz)


def project_clipping_analysis(
    z: np.ndarray, transform: Transform, lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """W = clamp(AᴴZ, lower, upper) (Gaultier et al. 2017, eq. 15).

    Examples
    --------
    >>> from sparsekit.steps import DFT
    >>> dft, lower, upper = DFT(2), np.array([0.5, 1]), np.array([0.5, np.inf])
    >>> z = dft.analyse(np.array([0.2, 0.7]))
    >>> project_clipping_analysis(z, dft, lower, upper).round(6).tolist()
    [0.5, 1.0]
    """
    return project_analysis(z, transform, ConsistentSet(lower, upper))


def project_clipping_synthesis(
    z: np.ndarray, transform: Transform, lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """W = Z − Dᴴ(DZ − clamp(DZ, lower, upper)) (Gaultier et al. 2020, eq. 8).

    Examples
    --------
    >>> from sparsekit.steps import DFT
    >>> dft, lower, upper = DFT(2), np.array([0.5, 1]), np.array([0.5, np.inf])
    >>> w = project_clipping_synthesis(dft.analyse(np.array([0.2, 0.7])), dft, lower, upper)
    >>> dft.synthesise(w).round(6).tolist()
    [0.5, 1.0]
    """
    return project_synthesis(z, transform, ConsistentSet(lower, upper))


def project_noise_analysis(
    z: np.ndarray, transform: Transform, y: np.ndarray, radius: float | np.ndarray
) -> np.ndarray:
    """W = AᴴZ − (1 − ε/‖AᴴZ − Y‖)₊ · (AᴴZ − Y) (Gaultier et al. 2017, eq. 6).

    Examples
    --------
    Silence lies 5 from the recording, and moves until it lies 1 from it.

    >>> from sparsekit.steps import DFT
    >>> dft, y = DFT(2), np.array([[3.0, 4.0]])
    >>> project_noise_analysis(dft.analyse(0 * y), dft, y, radius=1).round(6).tolist()
    [[2.4, 3.2]]
    """
    return project_analysis(z, transform, NoiseBall(y, radius))


def project_noise_synthesis(
    z: np.ndarray, transform: Transform, y: np.ndarray, radius: float | np.ndarray
) -> np.ndarray:
    """W = Z − (1 − ε/‖DZ − Y‖)₊ · Dᴴ(DZ − Y) (Gaultier et al. 2017, eq. 7).

    Examples
    --------
    >>> from sparsekit.steps import DFT
    >>> dft, y = DFT(2), np.array([[3.0, 4.0]])
    >>> w = project_noise_synthesis(dft.analyse(0 * y), dft, y, radius=1)
    >>> dft.synthesise(w).round(6).tolist()
    [[2.4, 3.2]]
    """
    return project_synthesis(z, transform, NoiseBall(y, radius))


def noise_radius(sigma: float, window: np.ndarray, frames: int = 1) -> float:
    """ε = σ√((2b+1) Σw²): the root-mean-square norm of white noise in 2b+1 windowed frames.

    Examples
    --------
    >>> noise_radius(0.5, np.ones(16), frames=9)
    6.0
    """
    return float(sigma * np.sqrt(frames * np.sum(window**2)))


def printed_noise_radius(sigma: float, window: np.ndarray, frames: int = 1) -> float:
    """ε = (2b+1) σ√(Σw), as in Gaultier et al. 2017: so wide that it often holds silence.

    Examples
    --------
    >>> printed_noise_radius(0.5, np.ones(16), frames=9), noise_radius(0.5, np.ones(16), frames=9)
    (18.0, 6.0)
    """
    return float(frames * sigma * np.sqrt(np.sum(window)))
