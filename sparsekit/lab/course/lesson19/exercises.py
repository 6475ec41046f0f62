"""The checks and the quick questions of lesson 19."""

from collections.abc import Callable

import numpy as np

from sparsekit.lab import exercise, expect, expect_close
from sparsekit.lab._quiz import Question, Quiz
from sparsekit.lab.course.lesson19.parts import D, L


@exercise(
    "Divide each column by its length, `np.linalg.norm(Phi, axis=0)`.",
    "For those columns, `Phi.T @ Phi` holds all the correlations. Leave out its diagonal.",
)
def coherence(answer: Callable) -> str:
    for sign in (1, -1):  # the closest pair of columns points one way, and then opposite ways
        Phi = np.array([[2, 3 * sign, 0, 1], [0, sign, 4, 1], [0, 0, 1, -3.0]])
        rows = Phi / np.linalg.norm(Phi, axis=1, keepdims=True)
        expect_close(
            answer(Phi),
            3 / np.sqrt(10),
            "The coherence is off. Do you take the magnitude of each correlation?",
            mistakes={
                "Scale each column to length 1 first.": 6,
                "That compares an atom with itself. Leave out the diagonal.": 1,
                "The atoms are the columns.": np.abs(np.triu(rows @ rows.T, 1)).max(),
            },
        )
    expect_close(answer(np.eye(3)), 0, "A basis has a coherence of 0.")
    return "That took one product of matrices, where the spark took a search."


@exercise(
    "`rng.choice(D.shape[1], k, replace=False)` draws atoms, and `rng.normal(size=k)` sizes.",
    "The signal is `D @ z`. Hand the bounds from `damage` to `solve`, which returns coefficients.",
    "A trial succeeds if `np.linalg.norm(found - z) < 0.01 * np.linalg.norm(z)`.",
)
def success_rate(answer: Callable) -> str:
    k, m, errors = 20, 33, [0, 0.005, 0.02, 1, 0, 0.009, 0.011, 0]  # five are under 1 %
    drawn = []

    def damage(x: np.ndarray, reliable: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        expect(np.shape(x) == (L,) and reliable == m, "Call damage(D @ z, m, rng).")
        drawn.append(D.T @ x)
        return x, x

    def solve(D: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        return D.T @ lower * (1 + errors[(len(drawn) - 1) % len(errors)])

    rate = answer(D, k, m, damage, solve, len(errors), np.random.default_rng(0))
    expect(len(drawn) == len(errors), "Call damage once in each trial.")
    supports = np.abs(drawn) > 1e-9
    expect(
        np.all(supports.sum(axis=1) == k),
        "The signal should be D @ z, where z has exactly k entries that are not zero. Draw the "
        "atoms without replacement, into a new array of zeros.",
    )
    expect(len(np.unique(supports, axis=0)) == len(drawn), "Draw new atoms in every trial.")
    expect_close(
        rate,
        5 / 8,
        "The rate is off. A success has an error shorter than 1 % of ‖z‖.",
        mistakes={"That is the count. Return the share, from 0 to 1.": 5},
    )
    return "This is the experiment behind every phase diagram in the literature."


@exercise(
    "`np.sort(np.abs(x))[m - 1]` is the level. A sample is clipped if its magnitude is above that.",
    "A sample clipped from above lies between the level and `np.inf`. Start both bounds from "
    "`np.clip(x, -level, level)`.",
)
def clipping(answer: Callable) -> str:
    x, inf = np.array([0.1, -0.9, 0.7, -0.4, 0.2, 0.5]), np.inf
    cases = {
        3: ([0.1, -inf, 0.4, -0.4, 0.2, 0.4], [0.1, -0.4, inf, -0.4, 0.2, inf]),
        4: ([0.1, -inf, 0.5, -0.4, 0.2, 0.5], [0.1, -0.5, inf, -0.4, 0.2, 0.5]),
    }
    for m, (lower, upper) in cases.items():
        bounds = answer(x, m, np.random.default_rng(0))
        expect(len(bounds) == 2, "Return two arrays: lower, upper.")
        mistakes = {
            "The order is lower, upper.": upper,
            "One sample too many is reliable. Counting from 0, the level is at m − 1.": cases[4][0],
        }
        expect_close(bounds[0], lower, f"For m = {m}, lower is off.", mistakes=mistakes)
        expect_close(bounds[1], upper, f"For m = {m}, upper is off.")
    return "Nothing here is random: the signal itself chooses which samples are lost."


quiz = Quiz(
    Question(
        "The spark of Φ is 9, and you find a consistent z with 4 atoms. What follows?",
        right={
            "No other consistent vector has 4 atoms or fewer": "Two of them would differ by a "
            "null-space vector with at most 8 entries, and the least is 9."
        },
        wrong={
            "Basis pursuit will find it": "The spark speaks of ℓ₀. The ℓ₁ norm needs more, such "
            "as a low coherence.",
            "No other vector is consistent": "Infinitely many are. All of them have at least 5 "
            "atoms.",
        },
    ),
    Question(
        "Why minimise the ℓ₁ norm, when we want the fewest atoms?",
        right={
            "It is convex, and its minimum is often the sparsest solution": "So a linear program "
            "can take the place of a search through all supports."
        },
        wrong={
            "It always has the same minimum as ℓ₀": "Only if the signal is sparse enough. Beyond "
            "the transition a denser vector has the smaller ℓ₁ norm.",
            "It recovers signals from fewer samples than ℓ₀": "It needs more. Its merit is that "
            "it can be computed.",
        },
    ),
    Question(
        "The coherence guarantees k = 1, and your signal has k = 6. What will basis pursuit do?",
        right={
            "The guarantee does not say": "It is sufficient and not necessary. With 30 random "
            "samples of 60, nearly all such signals were recovered."
        },
        wrong={
            "It will fail": "The bound covers the worst signal. Most are far easier.",
            "It will find only the largest atom": "The bound is not a count of the atoms that "
            "are found.",
        },
    ),
    Question(
        "Why does basis pursuit find clipping harder than as many random gaps?",
        right={
            "The reliable samples are the small ones": "The signal chooses the mask, and a "
            "solution with lower peaks often fits them with a smaller ℓ₁ norm."
        },
        wrong={
            "A clipped sample tells us less than a missing one": "It tells us more: a sign and a "
            "least size.",
            "Clipping makes the original less sparse": "The original and its k are the same. It "
            "is the recording that is less sparse, after gaps too.",
        },
    ),
    Question(
        "The papers' loop has met its stopping rule. What is proved about its answer?",
        right={
            "Only that it is consistent with the recording": "The projection sees to that. The "
            "rest is known from experiments."
        },
        wrong={
            "It is the original, by the restricted isometry property": "That theorem is about "
            "basis pursuit, and a mask chosen by clipping does not meet its condition.",
            "It is the sparsest consistent signal": "That problem is NP-hard. The loop may pass "
            "the right k and stop at a larger one.",
        },
    ),
)
