"""A shrinkage is called as it declares, however it is wrapped."""

from functools import partial, wraps

import numpy as np
import pytest

import sparsekit as sk
from sparsekit import steps

SR = 8000
CLEAN = sk.example("plucks", sr=SR, duration=0.2)[0]
CLIPPED = sk.clip(CLEAN, sdr=8)
pew = steps.persistent_empirical_wiener


def declip(shrinkage, method="plain-cosparse", **options):
    short = {"frame_ms": 16, "max_iterations": 30, "quick": True}
    return sk.declip(CLIPPED, SR, method, shrinkage=shrinkage, **short | options).audio


def handing_on(function):
    return wraps(function)(lambda *arguments, **keywords: function(*arguments, **keywords))


@pytest.mark.parametrize("wrap", [partial, handing_on, lambda f: handing_on(partial(f))])
@pytest.mark.parametrize("step", [steps.drop_smallest, steps.keep_largest, pew])
def test_a_declaration_survives_wrapping(wrap, step):
    method, name = ("social-cosparse", "pew") if step is pew else ("plain-cosparse", "largest")
    np.testing.assert_array_equal(declip(wrap(step), method), declip(name, method))


def test_a_function_of_ones_own_may_count():
    class Counter:
        def keep(self, z, k):
            assert k.dtype.kind == "i"
            return steps.keep_largest(z, k)

    dropping = steps.shrinkage(strength="dropped")(lambda z, mu: steps.drop_smallest(z, mu))
    for own in (dropping, steps.shrinkage(Counter().keep, strength="kept")):
        np.testing.assert_array_equal(declip(own), declip("largest"))


@pytest.mark.parametrize(
    "own",
    [
        lambda z, mu, gamma: pew(z, mu, gamma),
        lambda z, mu, *rest: pew(z, mu, *rest),
        lambda z, mu, *, pattern: pew(z, mu, pattern),
        lambda z, mu, pattern, **kw: pew(z, mu, pattern),
        steps.shrinkage(pattern=True)(lambda z, mu, p=2, pattern=None: pew(z, mu, pattern)),
        steps.shrinkage(pattern=True)(lambda z, mu, **kw: pew(z, mu, **kw)),
        wraps(pew)(lambda z, mu, **kw: pew(z, mu, **kw)),
    ],
)
def test_ways_to_ask_for_the_pattern(own):
    np.testing.assert_array_equal(declip(own, "social-cosparse"), declip("pew", "social-cosparse"))


ROW = np.ones((1, 3))


@pytest.mark.parametrize(
    "own",
    [
        lambda z, mu, **kw: pew(z, mu, ROW, **kw),
        lambda z, mu, *rest, **kw: pew(z, mu, ROW, *rest, **kw),
        lambda z, mu, pattern=ROW: pew(z, mu, pattern),
        partial(pew, pattern=ROW),
        wraps(pew)(lambda z, mu: pew(z, mu, ROW)),
    ],
)
def test_ways_to_do_without_it(own):
    expected = declip(lambda z, mu: pew(z, mu, ROW), "social-cosparse")
    np.testing.assert_array_equal(declip(own, "social-cosparse"), expected)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: steps.shrinkage(strength="count"), "choose from threshold, dropped, kept"),
        (lambda: steps.shrinkage("kept"), "strength='kept'"),
        (lambda: steps.shrinkage(pattern=ROW), "True or False"),
        (lambda: declip(lambda z, mu, a, b: z), r"takes \(z, mu\)"),
        (lambda: declip(3), "must be a function"),
        (lambda: declip(partial(pew, power=2)), "lacks one of the parameters power"),
        (lambda: declip(steps.DFT), "functools.partial"),
    ],
)
def test_a_broken_contract_names_its_cause(attempt, cause):
    with pytest.raises(sk.SparsekitError, match=cause):
        attempt()
