"""Small tight frames, the subspaces of the two models, and matching pursuit."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from sparsekit import steps


def stft(n_samples: int) -> steps.GaborFrame:
    """The lesson's frames, with no zero padding."""
    return steps.GaborFrame(n_samples, steps.make_window("hamming", 1024), 256)


def plane_frame(atoms: int) -> np.ndarray:
    """A, with one atom a row: evenly spread directions in the plane. Two make a basis."""
    angles = np.arange(atoms) * (np.pi / 2 if atoms == 2 else 2 * np.pi / atoms)
    return np.sqrt(2 / atoms) * np.column_stack([np.cos(angles), np.sin(angles)])


def space_frame(atoms: int) -> np.ndarray:
    """A, with one atom a row: evenly spread on a cone in space. Three make a basis."""
    ring = plane_frame(atoms)
    return np.column_stack([ring, np.full(atoms, np.sqrt(1 / atoms))])


def pair_normals(analysis: np.ndarray) -> np.ndarray:
    """For each pair of atoms in space, the unit vector at right angles to both."""
    normals = np.array([np.cross(a, b) for a, b in combinations(analysis, 2)])
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def sparsest_recipe(analysis: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The z with Aᵀz = x in the plane that has the fewest atoms and, of those, the least ‖z‖₁."""
    candidates = []
    for pair in map(list, combinations(range(len(analysis)), 2)):
        z = np.zeros(len(analysis))
        z[pair] = np.linalg.solve(analysis[pair].T, x)
        candidates.append(z)
    return min(candidates, key=lambda z: (count_nonzero(z), np.abs(z).sum()))


def count_nonzero(z: np.ndarray) -> int:
    """‖z‖₀, overlooking rounding errors."""
    return int(np.sum(np.abs(z) > 1e-9))


def pursuit(x: np.ndarray, dft: steps.DFT) -> Iterator[np.ndarray]:
    """Orthogonal matching pursuit: yield z with 1, 2, 3, ... atoms, such that Dz is near x."""
    chosen, columns, left = [], [], x
    while True:
        chosen.append(np.abs(dft.analyse(left)).argmax())  # the atom most like what is left
        spike = np.arange(dft.bins) == chosen[-1]
        columns += [dft.synthesise(1.0 * spike), dft.synthesise(1j * spike)]  # cosine and sine
        amounts = np.linalg.lstsq(np.transpose(columns), x)[0]  # refit all the chosen atoms
        z = np.zeros(dft.bins, complex)
        np.add.at(z, chosen, amounts[::2] + 1j * amounts[1::2])
        left = x - dft.synthesise(z)
        yield z
