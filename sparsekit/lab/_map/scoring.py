"""One point of a map as a trial, and the words for its score."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sparsekit._version import __version__
from sparsekit.lab._map.grid import Point
from sparsekit.lab._map.passage import Passage
from sparsekit.lab._readers_code import plain_words
from sparsekit.lab._workbench.session import Report
from sparsekit.study import trial
from sparsekit.tasks import get_task

SCORES = {"sdr_gain": "ΔSDR (dB)", "peaq": "PEAQ (ODG)", "pesq": "PESQ (MOS)", "stoi": "STOI"}


@dataclass(frozen=True)
class Outcome:
    """A row of a sweep's table with a ``score``, and the restored passage if that was made."""

    row: dict[str, Any]
    audio: np.ndarray | None


class Scoring:
    """Against the clean passage; or, for one that came damaged, by its task's probe."""

    def __init__(self, passage: Passage, score: str = "sdr_gain") -> None:
        self.passage, self.task = passage, get_task(passage.job.task)
        self.measures = [] if score == "sdr_gain" else [score]
        if passage.damage is None:
            self.level = passage.job.practice or 0.0
            self.label = SCORES[score] if self.measures else self.task.score.label
            done = self.task.made.format(self.level)
            self.words = f"The map {done}, and the score is the {self.label}, against the original."
        else:
            assert self.task._probe is not None
            probe = self.task._probe(passage.audio, passage.sr, passage.damage)
            self.level, self.label, self.words = probe.level, probe.label, probe.words

    def run(self, point: Point, progress: Report) -> Outcome:
        passage, options = self.passage, dict(point.keywords)
        method, clean = options.pop("method"), passage.damage is None
        row = _labels(self.task.name, self.level, method, point)
        try:
            result = trial(
                passage.audio,
                passage.sr,
                self.task,
                method,
                level=self.level if clean else None,
                found=passage.damage,
                options=options,
                blind=self.task.searches,
                measures=self.measures,
                progress=progress,
            )
        except Exception as problem:
            progress(0)  # if the error was a stop, this raises it again
            failed = {"error": plain_words(problem), "score": np.nan, "cpu_seconds": np.nan}
            return Outcome(row | failed, None)
        row |= result.row
        score = row.get(self.measures[0], np.nan) if self.measures else result.score
        error = row["notes"] or "It has no score." if np.isnan(score) else ""  # too short, say
        return Outcome(row | {"error": error, "score": score}, result.restored if clean else None)


def _labels(task: str, level: float, method: str, point: Point) -> dict[str, Any]:
    """The cells with which a sweep's row begins."""
    values = ", ".join(f"{name}={label}" for name, label in point.labels.items())
    grid = {"option_method" if name == "method" else name: v for name, v in point.labels.items()}
    run = {"task": task, "file": "passage", "category": "", "level": float(level), "seed": 0}
    variant = {"method": method, "variant": f"{method} ({values})"}
    return {"format": 1, **run, **variant, **grid, "version": __version__}
