"""The rules that tell a click or a dropout from a sound's own surprises."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import sparsekit as sk
from benchmarks._flaws import KINDS, flawed, sounds
from benchmarks.rules import Case, Patches, Suite
from benchmarks.rules._synthetic import synthetic

_IN, _FIT = "sparsekit.audio._detection.flaws.", "sparsekit.audio._detection.outliers."


def _none(*_: Any) -> list[Any]:
    return []


RULES: dict[str, Patches] = {
    "Outliers": {_IN + "_outliers": _none},
    "Flat stretches": {_IN + "_flat": _none},
    "Copies": {_IN + "_copied": _none},
    "Bursts": {_IN + "_bursts": _none},
    "The filter is learnt again without the outliers": {_FIT + "_ROUNDS": 1},
    "Holes in a correction are bridged": {_FIT + "_BRIDGE": 0},
    "The margin is lower among other flaws": {_IN + "_COMPANY_SECONDS": 0},
    "Nothing is left ringing": {_IN + "_RINGING": 0},
    "A click is a detour": {_IN + "_DOUBTFUL": np.inf},
    "A long silence needs more strength": {_IN + "_BRIEF_SECONDS": np.inf},
    "A lull is widened": {_IN + "_BLUR_SECONDS": 0},
    "Sound is left without the flaws": {_IN + "_LEAST_LEFT": -1},
}


def cases(held_out: bool) -> Iterator[Case]:
    for sound in sounds(held_out):
        yield Case("Clean", sound.name, sound.x, sound.sr)
        for kind in (*KINDS, "5 ms of loud noise"):
            truth, y, _ = flawed(kind, sound.x[: sound.sr], sound.sr)
            yield Case(kind, sound.name, y, sound.sr, truth)
    for name, y, sr in synthetic(seed=int(held_out)):
        if name.endswith("dithered"):
            yield Case("Synthetic", name, y[: sr // 4], sr)


SUITE = Suite(
    RULES,
    cases,
    find=lambda case: sk.tasks.get_task("declick").find(case.y, case.sr),
    essence=lambda found: found.mask,
    restore=lambda case, found: sk.declick(case.y, case.sr, gaps=found, rounds=0, threads=1).audio,
)
