"""Constrained orthogonal matching pursuit (Adler et al. 2012), on one frame without a window.

An atom is a cosine and a sine of one frequency, so that it fits any phase. The pursuit sees only
the reliable samples; the bounds on the clipped ones come in at the end.
"""

from collections.abc import Callable

import numpy as np
import scipy.fft

from sparsekit.steps.projections import ConsistentSet

_NEGLIGIBLE = 1e-6  # of an atom's energy: what is left of it below this is rounding error


def constrained_omp(
    y: np.ndarray,
    consistent: ConsistentSet,
    *,
    atoms: int,
    redundancy: float = 2,
    tolerance: float = 1e-3,
    callback: Callable[[int], object] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """x = Da, where a minimises ‖yʳ − Dʳa‖ subject to lower ≤ Dᶜa ≤ upper on the chosen atoms.

    ʳ and ᶜ pick the reliable and the clipped samples. If no a meets the bounds they are dropped.

    Parameters
    ----------
    y, consistent : of shape (samples,)
    atoms, tolerance
        Stop at this many frequencies, or when the residual's root mean square is this small.
    redundancy
        The frequencies are those of a DFT of this redundancy.
    callback : function (iteration), optional

    Returns
    -------
    x : array, (samples,)
    frequencies : array
        Those chosen, in order, in cycles a sample.

    Examples
    --------
    >>> x = np.sin(2 * np.pi * np.arange(64) / 16 + 1)
    >>> y = np.clip(x, -0.8, 0.8)
    >>> allowed = ConsistentSet(np.where(x < -0.8, -np.inf, y), np.where(x > 0.8, np.inf, y))
    >>> constrained_omp(y, allowed, atoms=8)[1].tolist()
    [0.0625]
    """
    y, size = np.asarray(y, float), round(len(y) * redundancy)
    reliable = consistent.lower == consistent.upper
    bins = _pursue(y, reliable, size, atoms, tolerance, callback)
    if len(bins) == 0:
        return consistent.nearest(y), bins / size
    phases = _unit_circle(size)[np.outer(np.arange(len(y)), bins) % size]
    dictionary = np.hstack([phases.real, phases.imag])
    weights = _bounded_fit(
        dictionary[reliable], y[reliable], dictionary[~reliable], consistent[~reliable]
    )
    return dictionary @ weights, bins / size


def _pursue(
    y: np.ndarray,
    reliable: np.ndarray,
    size: int,
    atoms: int,
    tolerance: float,
    callback: Callable[[int], object] | None,
) -> np.ndarray:
    """Add the frequency that explains most of the residual; project the chosen ones out; repeat."""
    times, circle = np.flatnonzero(reliable), _unit_circle(size)
    count = len(times)
    # On the reliable samples a cosine and its sine are no longer orthogonal. Turned by half the
    # phase of the mask's spectrum at twice their frequency, they are, with these energies.
    doubled = scipy.fft.fft(reliable.astype(float), size)[2 * np.arange(size // 2 + 1) % size]
    turn = np.exp(-0.5j * np.angle(doubled))
    energies = (count + np.array([[1], [-1]]) * np.abs(doubled)) / 2
    energies[energies <= _NEGLIGIBLE * count] = np.inf

    atoms = min(atoms, count // 2)
    residual, basis, rank = np.where(reliable, y, 0), np.empty((2 * atoms, count)), 0
    chosen: list[int] = []
    while len(chosen) < atoms and residual @ residual > tolerance**2 * count:
        correlation = scipy.fft.rfft(residual, size) * turn
        explained = correlation.real**2 / energies[0] + correlation.imag**2 / energies[1]
        explained[chosen] = -1
        chosen.append(int(explained.argmax()))
        wave = circle[chosen[-1] * times % size]
        for atom in (wave.real, wave.imag):  # Gram-Schmidt
            new = atom - (basis[:rank] @ np.ascontiguousarray(atom)) @ basis[:rank]
            if (energy := new @ new) > _NEGLIGIBLE * count:
                unit = basis[rank] = new / np.sqrt(energy)
                residual[times] -= (unit @ residual[times]) * unit
                rank += 1
        if callback is not None:
            callback(len(chosen))
    return np.array(chosen, int)


def _bounded_fit(
    atoms: np.ndarray, y: np.ndarray, others: np.ndarray, bounds: ConsistentSet
) -> np.ndarray:
    """argmin ‖atoms·a − y‖ subject to lower ≤ others·a ≤ upper.

    Whitened, this asks for the nearest point of a polyhedron, which one non-negative least-squares
    problem gives (Lawson and Hanson 1974, chapter 23).
    """
    from scipy.linalg import cho_solve, cholesky, solve_triangular
    from scipy.optimize import nnls

    root = cholesky(atoms.T @ atoms + _NEGLIGIBLE * len(y) * np.eye(atoms.shape[1]))
    free = cho_solve((root, False), atoms.T @ y)
    shortfall = np.concatenate([bounds.lower - others @ free, others @ free - bounds.upper])
    if not (shortfall > 0).any():
        return free
    whitened = solve_triangular(root, others.T, trans="T")
    system = np.vstack([np.hstack([whitened, -whitened]), shortfall])[:, np.isfinite(shortfall)]
    target = np.append(np.zeros(len(free)), 1)
    try:
        miss = system @ nnls(system, target)[0] - target
    except RuntimeError:  # out of iterations
        return free
    if miss[-1] > -_NEGLIGIBLE:  # the bounds contradict each other on these atoms
        return free
    return free - solve_triangular(root, miss[:-1] / miss[-1])


def _unit_circle(size: int) -> np.ndarray:
    return np.exp(2j * np.pi * np.arange(size) / size)
