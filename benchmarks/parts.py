"""Plug-and-play beside `auto`, on recordings that its defaults were not chosen on.

Run ``python -m benchmarks.parts`` with SPARSEKIT_DATA set.
"""

import os
from pathlib import Path

import numpy as np

import sparsekit as sk
from benchmarks._excerpts import Excerpt, print_table
from sparsekit.study import trial
from sparsekit.tasks import get_task

LEVELS = {"declip": (3, 10, 20), "inpaint": (10,), "dequantize": (6,)}
METHODS = ("auto", "plug-and-play")


def _held_out() -> list[Excerpt]:
    """One utterance of each reader, and every other clip of music."""
    root = Path(os.environ["SPARSEKIT_DATA"])
    readers = {p.name.partition("-")[0]: p for p in sorted(root.glob("train/speech-test/*.flac"))}
    paths = [*readers.values(), *sorted(root.glob("stereo/*.flac"))[::2]]
    loaded = {p.stem: sk.load(p, sr=16000, mono=True, offset=0.5, duration=2) for p in paths}
    return [Excerpt(name, 0.9 * x / np.abs(x).max(), sr) for name, (x, sr) in loaded.items()]


def main() -> None:
    sounds = _held_out()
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
