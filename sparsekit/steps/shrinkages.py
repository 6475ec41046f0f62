"""Shrinkages S_μ: what audio is like. Each keeps the large coefficients and lowers the rest.

Coefficients have shape (..., frames, bins). The strength μ is a number, or an array that
broadcasts against them. S₀ changes nothing and S_∞ gives zero.
"""

from functools import cache
from importlib.util import find_spec
from types import ModuleType

import numpy as np

from sparsekit.errors import SparsekitError
from sparsekit.steps.contract import shrinkage
from sparsekit.steps.patterns import as_pattern

Strength = float | np.ndarray


@shrinkage(strength="kept")
def keep_largest(z: np.ndarray, k: int | np.ndarray) -> np.ndarray:
    """H_k(z): keep the k coefficients of largest magnitude in each frame, and zero the others.

    With the real DFT, k counts conjugate pairs. Of equal coefficients the first are kept.

    Examples
    --------
    >>> keep_largest(np.array([1.0, -4.0, 3.0]), 2).tolist()
    [0.0, -4.0, 3.0]
    """
    _refuse_negative(k, "k")
    if isinstance(k, np.ndarray) and k.dtype.kind == "i" and _is_stack(z, k.astype(np.float32)):
        return drop_smallest(z, (z.shape[-1] - k).astype(np.float32))  # which is compiled
    order = np.argsort(-np.abs(z), axis=-1, kind="stable")
    rank = np.argsort(order, axis=-1)
    return np.where(rank < k, z, 0)


@shrinkage(strength="dropped")
def drop_smallest(z: np.ndarray, mu: Strength) -> np.ndarray:
    """S_μ = H_(P−μ): `keep_largest`, turned so that a larger μ shrinks more, as in the papers.

    Examples
    --------
    >>> drop_smallest(np.array([1.0, -4.0, 3.0]), 2).tolist()
    [0.0, -4.0, 0.0]
    """
    k = np.maximum(z.shape[-1] - np.floor(mu), 0)
    _refuse_negative(k, "k")
    if _is_stack(z, mu) and (compiled := _compiled()):  # the same, quicker
        return compiled.keep_largest(z, k)
    return keep_largest(z, k)


def hard_threshold(z: np.ndarray, mu: Strength) -> np.ndarray:
    """S_μ(z) = z where |z| > μ, and 0 elsewhere.

    Examples
    --------
    >>> hard_threshold(np.array([0.5, -4.0]), 1).tolist()
    [0.0, -4.0]
    """
    _refuse_negative(mu, "mu")
    return np.where(np.abs(z) > mu, z, 0)


def soft_threshold(z: np.ndarray, mu: Strength) -> np.ndarray:
    """S_μ(z) = z · (1 − μ/|z|)₊: the lasso, which is the proximal operator of μ‖·‖₁.

    Examples
    --------
    >>> soft_threshold(np.array([0.5, -4.0]), 1).tolist()
    [0.0, -3.0]
    """
    _refuse_negative(mu, "mu")
    return z * _one_minus(mu, np.abs(z))


def empirical_wiener(z: np.ndarray, mu: Strength) -> np.ndarray:
    """S_μ(z) = z · (1 − μ²/|z|²)₊: zeroes what the lasso does, but spares large coefficients.

    Examples
    --------
    >>> empirical_wiener(np.array([0.5, -4.0]), 1).tolist()
    [0.0, -3.75]
    """
    _refuse_negative(mu, "mu")
    return z * _one_minus(mu**2, np.abs(z) ** 2)


@shrinkage(pattern=True)
def windowed_group_lasso(z: np.ndarray, mu: Strength, pattern: np.ndarray) -> np.ndarray:
    """S_μ(Z|Γ) = Z · (1 − μ/‖Z_P ∘ Γ‖)₊: WGL, the lasso judged by a coefficient's neighbours.

    Examples
    --------
    >>> z = np.array([[1.0, 0.0], [2.0, 1.0], [2.0, 0.0]])
    >>> windowed_group_lasso(z, 1.5, np.ones((3, 1)))[1].tolist()
    [1.0, 0.0]
    """
    _refuse_negative(mu, "mu")
    return z * _one_minus(mu, np.sqrt(neighbourhood_energy(z, pattern)))


@shrinkage(pattern=True)
def persistent_empirical_wiener(z: np.ndarray, mu: Strength, pattern: np.ndarray) -> np.ndarray:
    """S_μ(Z|Γ) = Z · (1 − μ²/‖Z_P ∘ Γ‖²)₊: PEW (Gaultier et al. 2017, eq. 4).

    Examples
    --------
    A partial that persists over three frames outlives a lone coefficient of the same size.

    >>> z = np.array([[1.0, 0.0], [1.0, 1.0], [1.0, 0.0]])
    >>> persistent_empirical_wiener(z, 1.5, np.ones((3, 1)))[1].tolist()
    [0.25, 0.0]
    """
    _refuse_negative(mu, "mu")
    if _is_stack(z, mu) and (compiled := _compiled()):  # the same, quicker
        return compiled.persistent_empirical_wiener(z, mu, pattern)
    return z * _one_minus(mu**2, neighbourhood_energy(z, pattern))


def neighbourhood_energy(z: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    """‖Z_P ∘ Γ‖²: the energy under the pattern Γ centred on each coefficient, edges mirrored.

    Examples
    --------
    >>> z = np.array([[0.0, 0.0, 2.0, 1.0, 0.0]])
    >>> neighbourhood_energy(z, np.ones((1, 3))).tolist()
    [[0.0, 4.0, 5.0, 5.0, 2.0]]
    """
    pattern = as_pattern(pattern)
    if z.ndim < 2:
        raise SparsekitError(f"a social shrinkage needs shape (frames, bins), not {z.shape}")
    frames, bins = z.shape[-2:]
    margins = [(0, 0)] * (z.ndim - 2) + [(size // 2, size // 2) for size in pattern.shape]
    power = np.pad(np.abs(z) ** 2.0, margins, mode="reflect")
    energy = np.zeros(z.shape, power.dtype)
    for t, f in np.argwhere(pattern):
        energy += float(pattern[t, f]) ** 2 * power[..., t : t + frames, f : f + bins]
    return energy


def _is_stack(z: np.ndarray, mu: Strength) -> bool:
    """Whether these are a single-precision stack and its strengths as the solvers pass them."""
    return (
        isinstance(z, np.ndarray)
        and isinstance(mu, np.ndarray)
        and z.ndim == 3
        and z.dtype in (np.float32, np.complex64)
        and mu.dtype == np.float32
        and mu.shape == (len(z), 1, 1)
    )


@cache
def _compiled() -> ModuleType | None:
    """The compiled twins, where numba is installed."""
    if find_spec("numba") is None:
        return None
    from sparsekit.steps import _fast_shrinkages

    return _fast_shrinkages


def _one_minus(threshold: Strength, size: np.ndarray) -> np.ndarray:
    """(1 − threshold/size)₊, which is 0 where the size is."""
    return np.maximum(size - threshold, 0) / np.where(size > 0, size, 1)


def _refuse_negative(value: Strength, name: str) -> None:
    if not np.greater_equal(value, 0).all():
        raise SparsekitError(f"{name} must be at least 0, not {np.min(value):g}")
