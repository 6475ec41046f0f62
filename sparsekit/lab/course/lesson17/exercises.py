"""The checks of lesson 17."""

from collections.abc import Callable

import numpy as np

from sparsekit.lab import exercise, expect, expect_close


@exercise(
    r"Solve $2.8 \, s / \sqrt{n} = \text{distance}$ for $n$.",
    "The distance is from the mean of the values to the edge. Take `std(ddof=1)`, and round up.",
)
def recordings_needed(answer: Callable) -> str:
    cases = [([1.0, -2.0, 3.0, 0.0], 0.0), ([0.2, -0.4, 0.9, 0.5, 0.1], 0.5)]
    for listed, edge in cases:
        values = np.array(listed)
        s, distance = values.std(ddof=1), abs(values.mean() - edge)
        exact = (2.8 * s / distance) ** 2
        mistakes = {
            "Round up: a part of a recording is of no use.": exact,
            "Round up, and not down.": np.floor(exact),
            "The error falls with √n, so the ratio must be squared.": np.ceil(np.sqrt(exact)),
            "Use std(ddof=1): the mean has been estimated too.": np.ceil(
                (2.8 * values.std() / distance) ** 2
            ),
            "Measure the distance to the edge, and not to 0.": np.ceil(
                (2.8 * s / values.mean()) ** 2
            ),
        }
        expect_close(answer(values, edge), np.ceil(exact), "The count is off.", mistakes=mistakes)
    return "Try it on the `values` of an undecided row of `full`."


@exercise(
    "Twice as fast and twice as slow should cancel. On which scale do 2 and 1/2 cancel?",
    "Average the logarithms of the ratios, then undo the logarithm.",
)
def mean_ratio(answer: Callable) -> str:
    new, old = np.array([1.0, 8.0, 0.3, 20.0]), np.array([2.0, 4.0, 0.9, 16.0])
    wanted = np.exp(np.mean(np.log(new / old)))
    result = answer(new, old)
    expect(np.ndim(result) == 0, "Return one number for all the recordings.")
    mistakes = {
        "By the plain mean of the ratios, each method can be slower than the other.": np.mean(
            new / old
        ),
        "The ratio of the totals is decided by the slowest recording.": new.sum() / old.sum(),
        "That is the mean logarithm. Undo it with np.exp.": np.log(wanted),
        "That is old ÷ new.": 1 / wanted,
    }
    expect_close(result, wanted, "The ratio is off.", mistakes=mistakes)
    return "This is the geometric mean, which every time in this lesson uses."
