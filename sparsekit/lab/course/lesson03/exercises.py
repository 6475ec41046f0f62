"""The checks of lesson 03."""

from collections.abc import Callable

import numpy as np

from sparsekit.lab import exercise, expect, expect_close
from sparsekit.lab.course.lesson03.geometry import space_frame
from sparsekit.lab.course.lesson03.questions import quiz as quiz

_RNG = np.random.default_rng(0)
# An analysis operator, some of its atoms, and a signal. The last atoms differ in length.
_CASES = [
    *((space_frame(5), atoms, np.array([0.3, -1.0, 2.0])) for atoms in ([0, 1], [3], [2, 4])),
    (np.linalg.qr(_RNG.normal(size=(8, 5)))[0], [6, 1, 4], _RNG.normal(size=5)),
]


@exercise(
    "The energy of a complex coefficient is `np.abs(z) ** 2`.",
    "`np.sort` puts the smallest first, so the `k` largest are `[-k:]`.",
)
def energy_share(answer: Callable) -> str:
    for z, k in [(np.array([3.0, -4, 0]), 1), (np.array([1, 2j, -3, 0.5, 1 - 1j]), 2)]:
        size = np.sort(np.abs(z))
        energy = size**2 / np.sum(size**2)
        expect_close(
            answer(z, k),
            energy[-k:].sum(),
            "That is not the share of the energy.",
            mistakes={
                "Energy is the square of the magnitude.": size[-k:].sum() / size.sum(),
                "Those are the smallest coefficients.": energy[:k].sum(),
                "Sort by magnitude first.": np.sum(np.abs(z[:k]) ** 2) / np.sum(size**2),
                "Divide by the energy of all the coefficients.": np.sum(size[-k:] ** 2),
            },
        )
    return "The faster this share rises with k, the sparser the sound."


@exercise(
    "The signals made of these atoms are `D[:, support] @ c`, for any `c`.",
    "The atoms are not orthonormal, so inner products do not give the best `c`. Fit it.",
    "`np.linalg.pinv(B) @ x` minimises $\\|\\mathbf{Bc} - \\mathbf{x}\\|$. Return the signal.",
)
def nearest_sparse(answer: Callable) -> str:
    for analysis, support, x in _CASES:
        dictionary = analysis.T
        atoms = dictionary[:, support]
        wanted = atoms @ np.linalg.lstsq(atoms, x)[0]
        got = answer(dictionary, support, x)
        expect(np.shape(got) == x.shape, "Return the signal, not its coefficients.")
        expect_close(
            got,
            wanted,
            f"That is not the nearest signal made of atoms {support}.",
            mistakes={
                "You kept some entries of Ax and synthesised. That is best only for an orthonormal "
                "basis: fit the amounts by least squares.": atoms @ atoms.T @ x,
                "You fitted each atom alone. They overlap, so fit them together.": atoms
                @ (atoms.T @ x / np.sum(atoms**2, axis=0)),
                "That is the part that the atoms cannot make. Return the rest.": x - wanted,
            },
        )
    return "Once the support is known, the synthesis model is linear algebra."


@exercise(
    "The result must be at right angles to every row of `A[cosupport]`.",
    "So take away from `x` all that those atoms can make. Exercise 3 finds that part.",
)
def nearest_cosparse(answer: Callable) -> str:
    for analysis, cosupport, x in _CASES:
        rows = analysis[cosupport]
        removed = np.linalg.pinv(rows) @ rows @ x
        got = answer(analysis, cosupport, x)
        expect(np.shape(got) == x.shape, "Return the signal, not its coefficients.")
        expect_close(
            got,
            x - removed,
            f"That is not the nearest signal with zeros at {cosupport}.",
            mistakes={
                "You zeroed the coefficients and synthesised. Analyse your result: the zeros have "
                "filled in again, because AAᴴ is not I.": x - rows.T @ rows @ x,
                "That is the part to take away from x.": removed,
                "Silence has those zeros, but a nearer signal has them too.": 0 * x,
            },
        )
    return "Synthesis keeps what some atoms span. Analysis removes what some atoms span."


@exercise(
    r"Split $\mathbf{z}$ in two: the analysis of the signal that it makes, and the rest.",
    "The signal is `A.conj().T @ z`. Analyse it, and subtract the result from `z`.",
)
def null_component(answer: Callable) -> str:
    analysis = np.fft.fft(np.eye(4), 12, axis=0, norm="ortho")
    z = np.random.default_rng(0).normal(size=(12, 2)) @ [1, 1j]
    analysed = analysis @ analysis.conj().T @ z
    got = answer(analysis, z)
    expect(np.shape(got) == z.shape, "Return coefficients, as many as z has, not a signal.")
    expect_close(
        got,
        z - analysed,
        "That is not the null-space component of z.",
        mistakes={
            "That is the analysis of the signal. Return the rest.": analysed,
            "The atoms are complex: D is A.conj().T, not A.T.": z - analysis @ analysis.T @ z,
            "The sign is reversed: z should be your result plus AAᴴz.": analysed - z,
            "That would be so for a basis. Here AAᴴ is not I.": 0 * z,
        },
    )
    analysis, z = space_frame(5), np.arange(5.0)
    expect_close(answer(analysis, z), z - analysis @ analysis.T @ z, "It fails for another frame.")
    return "Synthesis may use these P − L dimensions freely. Analysis may not use them."


silent_part = null_component  # as released lessons call it
