"""A function that the reader wrote, handed to a widget or a still figure."""

from functools import cache

import numpy as np
import pytest

from sparsekit import lab
from sparsekit.lab._contracts import like, number, several, yields
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson01 import exercises


def view(*, shrink=np.abs, n=1):
    return lab.View(text=str(shrink(np.full(1, -n))))


def widget(shrink):
    return lab.Live(view, shrink=shrink, n=lab.slider("n", 0, 9, 1))


def broken(z):
    return z.reshape(7)


def test_the_function_is_handed_on_and_is_no_control():
    live = widget(lambda z: 2 * z)
    assert live.set(n=3).text == "[-6]" and live.settings == {"n": 3}


@pytest.mark.parametrize(
    ("shrink", "words"),
    [(broken, ": “return z.reshape(7)”"), (lambda z: ..., "returns nothing yet")],
)
def test_a_failure_is_a_sentence(shrink, words):
    assert words in widget(shrink).error
    assert words in lab.calm(view)(shrink=shrink).text


def test_a_cache_notices_that_what_the_function_reads_has_changed():
    factor, z = 1, np.ones(1)
    cached = cache(lambda shrink: lab.View(text=str(shrink(z))))

    def scale(z):
        z *= factor
        return z

    assert lab.Live(cached, shrink=scale).view.text == "[1.]"
    factor = 2
    assert lab.Live(cached, shrink=scale).view.text == "[2.]" and z == 1


def test_the_solution_stands_in_for_an_answer_that_is_not_right(capsys):
    exercise = exercises.level_for_sdr
    for answer in (..., lambda *args: ..., broken):
        assert exercise.use(answer) is exercise.answer
        assert "worked solution" in capsys.readouterr().out

    def mine(*args, **options):
        return exercise.answer(*args, **options)

    assert exercise.use(mine) is mine
    assert "exercises.level_for_sdr.hint()" in exercise.check(...).message


@pytest.mark.parametrize(
    ("contract", "result", "words"),
    [
        (like(), np.ones(3), "returned shape (3,); it should have the shape of z, (2, 3)."),
        (like(), np.full((2, 3), np.nan), "returned NaN"),
        (like(), np.full((2, 3), -np.inf), "returned infinity"),
        (like(real=True), np.full((2, 3), 1j), "complex"),
        (like(), "z", "a value of type str"),
        (like(), (np.ones((2, 3)), 1), "returned 2 values"),
        (like(), (z for z in ()), "has `yield` where it needs `return`"),
        (number(), np.ones(1), "it should be one number"),
        (yields(like()), np.ones((2, 3)), "has `return` where it needs `yield`"),
        (several(mw=like(), z=like()), np.ones((2, 3)), "it should give mw, z"),
        (yields(several(u=like())), iter([(0,)]), "returned, for u, one number"),
    ],
)
def test_a_slip_is_named_at_the_door(contract, result, words):
    def hard(z, mu):
        return result

    @takes(shrink=contract)
    def widget(shrink):
        return lab.Live(lambda f: lab.View(text=str(list(f(np.ones((2, 3)), 1)))), f=shrink)

    error = widget(hard).error
    assert error.startswith("Your `hard` ") and words in error


def test_a_changed_first_line_is_named():
    def hard(z, mu):
        return z

    live = lab.Live(lambda f: f(1, 2, 3), f=hard)
    assert live.error.startswith("Your `hard(z, mu)` cannot take the 3 arguments")
