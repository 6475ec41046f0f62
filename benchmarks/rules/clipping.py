"""The rules that find clipping."""

from collections.abc import Iterator

import sparsekit as sk
from benchmarks._excerpts import excerpts
from benchmarks.recordings import held_out, overloads
from benchmarks.rules import Case, Suite

_IN = "sparsekit.audio._detection."
RULES = {
    "Soft knee": {_IN + "readings._before_knee": lambda *_: None},
    "Fade": {_IN + "readings._before_fade": lambda *_: None},
}


def cases(other: bool) -> Iterator[Case]:
    for sound in held_out(1) if other else excerpts("music", seconds=1, sr=16000):
        yield Case("Clean", sound.name, sound.x, sound.sr)
        for kind, truth, y, sr in overloads(sound.x, sound.sr):
            yield Case(kind, sound.name, y, sr, truth)


SUITE = Suite(
    RULES,
    cases,
    find=lambda case: sk.find_clipping(case.y, case.sr, unwrap=True),
    essence=lambda found: (found.lower, found.upper),
    restore=lambda case, found: sk.declip(case.y, case.sr, clipping=found, threads=1).audio,
)
