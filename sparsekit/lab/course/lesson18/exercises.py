"""The checks of lesson 18."""

from collections.abc import Callable

import numpy as np

from sparsekit.lab import exercise, expect_close


@exercise(
    "Take each sample by itself. Which values may a recorded one have? And a missing one?",
    "A recorded sample has one possible value. For a missing one, the guess is consistent already.",
    "`np.where(condition, a, b)` takes `a` where the condition holds, and `b` elsewhere.",
)
def project_gaps(answer: Callable) -> str:
    rng = np.random.default_rng(0)
    for missing in (np.arange(12) // 4 == 1, np.arange(9) % 4 == 0):
        guess, y = rng.normal(size=(2, len(missing)))
        y[missing] = y[2] = 0
        expect_close(
            answer(guess, y, missing),
            np.where(missing, guess, y),
            "That is not the nearest consistent signal.",
            mistakes={
                "The two are swapped: `missing` is True in the gaps.": np.where(missing, y, guess),
                "The gaps are still silent. Let the guess stand there.": y,
                "The recorded samples are not put back.": guess,
                "A recorded sample can be 0 too. Go by `missing`.": np.where(y == 0, guess, y),
            },
        )
    return "It is the clamp of lesson 04, with both bounds of a missing sample at infinity."


@exercise(
    "Which values of x round to y? Draw the levels on a line, and mark where the rounding flips.",
    "The cell reaches half a step to either side of y. A guess inside it can stay.",
    "`np.clip(guess, lower, upper)` takes arrays as its bounds.",
)
def project_cells(answer: Callable) -> str:
    rng = np.random.default_rng(1)
    for step in (0.25, 0.1):
        y = step * rng.integers(-4, 5, 40)
        guess = y + step * rng.uniform(-1.5, 1.5, 40)
        half = step / 2
        expect_close(
            answer(guess, y, step),
            np.clip(guess, y - half, y + half),
            "That is not the nearest consistent signal.",
            mistakes={
                "These cells are twice too wide.": np.clip(guess, y - step, y + step),
                "The quantiser rounds, so y is in the middle of its cell.": np.clip(
                    guess, y, y + step
                ),
                "Each cell is centred on its own y, not on 0.": np.clip(guess, -half, half),
                "A guess outside the cell goes to the nearer edge, not to the middle.": np.where(
                    abs(guess - y) <= half, guess, y
                ),
                "That is consistent, but not the nearest: a guess inside its cell can stay.": y,
            },
        )
    return "The clamp again. This time every sample has two finite bounds."
