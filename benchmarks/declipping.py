"""The quality of `auto` and `best` beside the published results, and what each ingredient gains.

Run ``python -m benchmarks.declipping [held-out] [music] [speech] [unseen] [ingredients]`` with
SPARSEKIT_DATA set. The clipping is found by the library, as it is for a user.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

import sparsekit as sk
from benchmarks._excerpts import (
    Excerpt,
    excerpts,
    print_leads,
    print_summary,
    print_table,
    run_parts,
)
from sparsekit.study import benchmark, sweep, sweep_summary

OURS = ("auto", "best")
HELD_OUT_LEVELS = {"survey-music": [3, 10], "speech": [5]}
# Those that lead in the survey or in the framework's papers. Quick forms keep the cost down.
RIVALS = ("a-spade", "plain-cosparse")
QUICK_RIVALS = (*RIVALS, "s-spade", "ista-pew", "social-cosparse", "weighted-l1")


def beside_published(name: str, **selection: Any) -> None:
    measures = ["peaq"] if name == "survey-music" else []
    table = benchmark(name, OURS, blind=True, measures=measures, **selection)
    print(f"\n{name}: {', '.join(table['file'].unique())}")
    for score in ("sdr_gain", *measures):
        print_summary(f"{name}: mean {score}", sweep_summary(table, score))
    print_leads(table.assign(level="all"), OURS)


def held_out() -> None:
    """The halves that we did not tune on: those whose results do not ship with the package."""
    for name, levels in HELD_OUT_LEVELS.items():
        if files := sorted({*benchmark(name)["file"]} - {*benchmark(name, data="")["file"]}):
            beside_published(name, files=files, levels=levels)
        else:
            print(f"\nThe other half of {name} is not here: python -m data_scripts.fetch gets it.")


def _mean_gain(sounds: Sequence[Excerpt], level: float, method: str, **options: object) -> float:
    gains = []
    for sound in sounds:
        y = sk.clip(sound.x, sdr=level)
        audio = sk.declip(y, sound.sr, method, progress=False, **options).audio  # type: ignore[arg-type]
        gains.append(sk.sdr_gain(sound.x, y, audio))
    return float(np.mean(gains))


def unseen() -> None:
    """The librosa recordings that played no part in choosing the constants."""
    names = "trumpet", "robin", "libri1", "libri2", "libri3"
    methods: dict[str, Any] = {name: name for name in (*OURS, *RIVALS)}
    methods |= {f"{name}, quick": (name, {"quick": True}) for name in QUICK_RIVALS}
    files = {name: sk.example(name, sr=22050) for name in names}
    table = sweep(files, task="declip", methods=methods, levels=[3, 10, 20], blind=True)
    print_summary("Unseen recordings: mean ΔSDR in dB", sweep_summary(table))
    print_leads(table, OURS)


def ingredients() -> None:
    sounds, levels = excerpts("music", seconds=3), (3, 10)
    cases: list[tuple[str, dict[str, bool]]] = [("auto", {})]
    cases += [("auto", {name: False}) for name in ("momentum", "memory", "censoring", "whitening")]
    cases += [("best", {}), ("best", {"low_rank": False}), ("best", {"ensemble": False})]
    rows = [
        [
            f"`{method}`" + "".join(f" without `{name}`" for name in off),
            *(_mean_gain(sounds, level, method, **off) for level in levels),
        ]
        for method, off in cases
    ]
    print_table("Ingredients: mean ΔSDR in dB", ["Input SDR (dB)", *map(str, levels)], rows)


def main(argv: Sequence[str] = ()) -> None:
    parts = {
        "held-out": held_out,
        "music": lambda: beside_published("survey-music"),
        "speech": lambda: beside_published("speech"),
        "unseen": unseen,
        "ingredients": ingredients,
    }
    run_parts(parts, argv)


if __name__ == "__main__":
    main(sys.argv[1:])
