import importlib
import sys

import pytest

from sparsekit.study._sweep.fingerprint import Fingerprint

CELL = """
import functools, threading
lazy import colorsys
import numpy as np
import sparsekit as sk
WEIGHTS, NAMES, LOCK, unrelated = np.ones(3), {"a", "b", "c"}, threading.Lock(), 1

@functools.cache
def helper(n):
    return helper(n - 1) if n else 10

class Model:
    "Docstring."
    depth: int
    def __init__(self, depth):
        self.depth = depth
    def apply(self, y):
        return y + 20 + self.shift()
    @staticmethod
    @sk.steps.shrinkage(strength="kept")
    def shift():
        return colorsys.ONE_THIRD * 80

def make(scale):
    model = Model(30)
    def method(y, sr, power=40, *, floor=0):
        "Docstring."
        with LOCK:
            return [sk.clip(model.apply(y)) * WEIGHTS * helper(2) * scale + 50 for _ in NAMES]
    return method

method = functools.partial(make(60), floor=70)
"""


def define(source, cell="<cell 1>"):
    namespace = {"__name__": "__main__"}
    exec(compile(source, cell, "exec"), namespace)
    return namespace


def digest(source, cell="<cell 1>"):
    return Fingerprint(define(source, cell)["method"]).digest


def test_comments_cell_names_caches_and_unused_globals_do_not_count():
    edited = "# a comment\n\n" + CELL.replace("Docstring", "Other").replace("(), 1", "(), 2")
    assert digest(edited + "helper(3), Model.shift(), Model.__annotations__", "<cell 9>") == digest(
        CELL
    )


@pytest.mark.parametrize(
    "old", ["10", "20", "30", "40", "50", "60", "70", "80", "(3", "ones", "clip", "kept"]
)
def test_any_change_that_the_method_can_see_counts(old):
    new = {"ones": "zeros", "clip": "declip", "kept": "dropped"}.get(old, old + "1")
    assert digest(CELL.replace(old, new)) != digest(CELL)


@pytest.mark.parametrize(
    "source",
    [
        "import my_steps\ndef method(y, sr): return my_steps.step(y)",
        "def method(y, sr):\n import my_steps\n return my_steps.step(y)",
    ],
)
def test_an_edit_to_the_users_other_file_counts(tmp_path, monkeypatch, source):
    monkeypatch.syspath_prepend(tmp_path)
    digests = []
    for factor in (2, 2, 30):
        (tmp_path / "my_steps.py").write_text(f"def step(y): return {factor} * y")
        importlib.invalidate_caches()
        digests.append(digest(source))
        sys.modules.pop("my_steps", None)
    assert digests[0] == digests[1] != digests[2]
