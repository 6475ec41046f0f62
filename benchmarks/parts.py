"""Plug-and-play beside `auto`, on recordings that its defaults were not chosen on.

Run ``python -m benchmarks.parts`` with SPARSEKIT_DATA set.
"""

import numpy as np

from benchmarks._excerpts import excerpts, print_table
from sparsekit.study import trial
from sparsekit.tasks import get_task

LEVELS = {"declip": (3, 10, 20), "inpaint": (10,), "dequantize": (6,)}
METHODS = ("auto", "plug-and-play")


def main() -> None:
    sounds = [*excerpts("music", seconds=2, sr=16000), *excerpts("speech", seconds=2, sr=16000)]
    rows = []
    for task, levels in LEVELS.items():
        for level in levels:
            trials = [
                [trial(s.x, s.sr, task, method, level=level, threads=1) for s in sounds]
                for method in METHODS
            ]
            scores = [np.mean([t.score for t in own]) for own in trials]
            ours, theirs = (sum(t.row["cpu_seconds"] for t in own) for own in trials)
            rows.append([task, f"{level} {get_task(task).level.unit}", *scores, theirs / ours])
    print_table(
        f"Mean score on {len(sounds)} excerpts, dB", ["Task", "Level", *METHODS, "Time"], rows
    )


if __name__ == "__main__":
    main()
