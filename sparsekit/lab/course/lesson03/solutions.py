"""Worked solutions of lesson 03."""

import numpy as np


def energy_share(z: np.ndarray, k: int) -> float:
    """Sort the energies and not the coefficients: −4 is a larger coefficient than 3."""
    energy = np.sort(np.abs(z) ** 2)
    return energy[-k:].sum() / energy.sum()


def nearest_sparse(D: np.ndarray, support: list[int], x: np.ndarray) -> np.ndarray:
    r"""With $\mathbf{B}$ the chosen columns, the nearest point of their span is
    $\mathbf{B}(\mathbf{B}^T\mathbf{B})^{-1}\mathbf{B}^T\mathbf{x}$. The inverse in the middle
    corrects for the atoms' lengths and overlaps. For orthonormal atoms it is the identity.
    """
    atoms = D[:, support]
    return atoms @ np.linalg.pinv(atoms) @ x


def nearest_cosparse(A: np.ndarray, cosupport: list[int], x: np.ndarray) -> np.ndarray:
    """The signals with those zeros are the ones at right angles to the chosen atoms. So split `x`
    into its part in the span of these atoms and the rest, and keep the rest.
    """
    atoms = A[cosupport].T
    return x - atoms @ np.linalg.pinv(atoms) @ x


def null_component(A: np.ndarray, z: np.ndarray) -> np.ndarray:
    r"""$\mathbf{A}\mathbf{A}^H\mathbf{z}$ is the analysis of the signal that $\mathbf{z}$ makes,
    and it makes that same signal. The difference therefore lies in the null space:
    $\mathbf{A}^H(\mathbf{z} - \mathbf{A}\mathbf{A}^H\mathbf{z}) = \mathbf{0}$, because
    $\mathbf{A}^H\mathbf{A} = \mathbf{I}$.
    """
    return z - A @ (A.conj().T @ z)


silent_part = null_component  # as released lessons call it

MISTAKES = {
    "energy_share": [
        (lambda z, k: energy_share(np.sqrt(np.abs(z)), k), "square"),
        (lambda z, k: np.sum(np.abs(z[:k]) ** 2) / np.sum(np.abs(z) ** 2), "Sort"),
    ],
    "nearest_sparse": [
        (lambda D, s, x: D[:, s] @ D[:, s].T @ x, "least squares"),
        (lambda D, s, x: np.linalg.pinv(D[:, s]) @ x, "not its coefficients"),
    ],
    "nearest_cosparse": [
        (lambda A, c, x: np.delete(A, c, 0).T @ np.delete(A @ x, c), "filled in again"),
        (lambda A, c, x: nearest_sparse(A.T, c, x), "take away"),
    ],
    "null_component": [
        (lambda A, z: z - A @ A.T @ z, "conj"),
        (lambda A, z: A @ A.conj().T @ z, "analysis of the signal"),
    ],
}
ALSO_RIGHT = {
    "nearest_sparse": [lambda D, s, x: (q := np.linalg.qr(D[:, s])[0]) @ (q.T @ x)],
    "nearest_cosparse": [lambda A, c, x: (n := np.linalg.svd(A[c])[2][len(c) :]).T @ n @ x],
    "null_component": [lambda A, z: z - A @ np.linalg.lstsq(A, z)[0]],
}
