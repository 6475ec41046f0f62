from functools import partial

import numpy as np
import pytest

from sparsekit import SparsekitError, steps
from sparsekit._parts import bind, named, parameters


def power(z, mu, p=1.0, *, floor=0.0):
    return p, floor


class Reweighted:
    def __init__(self, p=0.5):
        self.p = p


def test_parts_go_by_their_own_names_or_by_the_users():
    assert named(power, "shrinkage") == {"power": power}
    assert list(named([partial(power, p=2), Reweighted, None], "x")) == [
        *("power", "Reweighted", "none")
    ]
    assert named({"<mine>": power, 2: steps.DCT}, "x") == {"<mine>": power, "2": steps.DCT}
    assert list(named(np.ones((3, 3)), "pattern")) == ["ndarray"]
    assert [type(name) for name in named(np.arange(2), "redundancy")] == [int, int]


@pytest.mark.parametrize(
    ("given", "message"), [([], "no value"), ([power, partial(power, p=2)], "look alike")]
)
def test_parts_that_cannot_be_told_apart_are_refused(given, message):
    with pytest.raises(SparsekitError, match=message):
        named(given, "shrinkage")


def test_a_dotted_name_reaches_a_function_or_a_class():
    bound = bind({"shrinkage.p": 3, "shrinkage": power, "shrinkage.floor": 1, "frame_ms": 64})
    assert list(bound) == ["shrinkage", "frame_ms"]
    assert bound["shrinkage"](0, 0) == (3, 1)
    assert bind({"shrinkage": Reweighted, "shrinkage.p": 3})["shrinkage"]().p == 3
    assert bind({"shrinkage": power, "p": 3}, ["shrinkage"])["shrinkage"](0, 0) == (3, 0)
    assert parameters({"denoiser": partial(power, p=2), "window": np.ones(4)}) == {
        "denoiser.p": 2,
        "denoiser.floor": 0,
    }


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"shrinkage": power, "shrinkage.q": 1}, "did you mean 'shrinkage.p'"),
        ({"shrinkage.p": 1}, "needs a shrinkage of your own"),
        ({"shrinkage": power, "denoiser": power, "p": 1}, "shrinkage.p or denoiser.p"),
        ({"shrinkag": power}, "did you mean 'shrinkage'"),
    ],
)
def test_a_parameter_that_has_no_place_is_refused(keywords, message):
    with pytest.raises(SparsekitError, match=message):
        bind(keywords, ["shrinkage", "denoiser"])
