import numpy as np
import pytest

from sparsekit import lab
from sparsekit.lab.course.lesson01 import exercises


@lab.exercise("First.", "Second.")
def double(answer):
    x = np.array([1.0, 3.0])
    lab.expect_close(answer(x), 2 * x, "Not doubled.", mistakes={"That squares.": x**2})


def erases_its_input(x):
    x[:] = 0
    return x


def divides_by_zero(x):
    return 1 / 0


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda x: x**2, "That squares."),
        (lambda x: x + 1, "At index [1] you have 4; it should be 6."),
        (lambda x: x[:1], "shape (1,), not (2,)"),
        (lambda x: x * np.nan, "NaN"),
        (lambda x: "six", "array of numbers"),
        (erases_its_input, "Not doubled."),
        (divides_by_zero, "return 1 / 0"),
        (np.array([2.0, 6.0]), "the function itself"),
    ],
)
def test_a_check_says_what_is_wrong(answer, words):
    verdict = double.check(answer)
    assert verdict.status == "wrong" and not verdict and words in verdict.message


def test_hints_come_one_at_a_time():
    assert ["Second." in double.hint().text for _ in range(3)] == [False, True, True]


def test_solution_has_reasoning_and_code():
    prose, _, code = exercises.level_for_sdr.solution().text.partition("```python")
    assert "halves" in prose and "halves" not in code and "def level_for_sdr" in code
