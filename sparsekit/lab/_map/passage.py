"""The seconds of audio under a map: choosing them, and each point's trial, sound and code."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sparsekit._as_code import Written
from sparsekit._version import __version__
from sparsekit._work import Report
from sparsekit.errors import SparsekitError
from sparsekit.lab._job.job import Job
from sparsekit.lab._job.session import Session
from sparsekit.lab._map.grid import Point
from sparsekit.lab._readers_code import plain_words
from sparsekit.study import trial
from sparsekit.tasks import list_tasks

MEASURES = {"peaq": "PEAQ (ODG)", "pesq": "PESQ (MOS)", "stoi": "STOI"}


@dataclass(frozen=True)
class Outcome:
    """A row of a sweep's table with a ``score``, and the restored passage if that was made."""

    row: dict[str, Any]
    audio: np.ndarray | None


class Passage:
    """Clean ``audio``, which its job damages; or damaged audio, with what was ``found`` in it.

    With ``seek``, the job's start gives way to that of the worst passage. The score is the task's
    own, unless a ``measure`` is named. ``label`` and ``words`` say what it means.
    """

    def __init__(
        self, job: Job, session: Session, progress: Report, *, seek: bool = False, measure: str = ""
    ) -> None:
        task, self._session, self._measure = job.task, session, measure
        recording = session.open(job, progress) if seek or job.planned else None
        self._plan = plan = session.judge(job, progress)
        self.job = job = replace(job, start=session.worst(job, plan)) if seek else job
        if plan and recording and job.seconds:
            (self.audio, self.found), self.sr = plan.excerpt(job.start, job.seconds), recording.sr
        else:
            self.audio, self.sr = job.load()
            is_clean = job.practice is not None
            self.found = (
                None if is_clean else task.find(self.audio, self.sr, **job.clues_within(self.sr))
            )
        if not self.audio.any():
            raise SparsekitError("the passage is silent; give another offset")

        remark = ""
        if job.practice is None:
            probe = task._probe and task._probe(self.audio, self.sr, self.found)
            if probe and probe.is_usable:
                self._level, self.label, self.words = probe.level, probe.label, probe.words
                return
            if not (probe and task.damage and task.level.usual):
                raise SparsekitError(
                    f"this {task.noun} cannot be scored without the clean original"
                )
            remark = f"Little or no {task.noun} was found, so the passage counts as clean. "
            job = replace(job, practice=task.level.usual[1])
        # As in a blind sweep, the damage that is made is searched for.
        self.job, self.found = replace(job, clues={}) if task.searches else job, None
        self._level, self.label = job.practice, MEASURES.get(measure, task.score.label)
        made = task.made.format(self._level)
        self.words = (
            f"{remark}The map {made}, and the score is the {self.label}, against the original."
        )

    @property
    def damaged(self) -> np.ndarray:
        if self.job.practice is None:
            return self.audio
        return np.nan_to_num(self.job.task.damaged(self.audio, self.sr, self.job.practice)[0])

    def measure(self, point: Point, progress: Report) -> Outcome:
        job, row = self._job_at(point), self._first_cells(point)
        keywords = self._trial_keywords(job, self.found)
        try:
            result = trial(self.audio, self.sr, job.task, job.method, progress=progress, **keywords)
        except Exception as problem:
            progress(0)  # if the error was a stop, this raises it again
            failed = {"error": plain_words(problem), "score": np.nan, "cpu_seconds": np.nan}
            return Outcome(row | failed, None)
        row |= result.row
        score = row.get(self._measure, np.nan) if self._measure else result.score
        error = row["notes"] or "It has no score." if np.isnan(score) else ""  # too short, say
        heard = None if job.practice is None else result.restored
        return Outcome(row | {"error": error, "score": score}, heard)

    def restore(self, point: Point, progress: Report) -> np.ndarray:
        job = self._job_at(point)
        plan = self._session.judge(job, progress)
        return self._session.restore(job, plan, progress).restoration.audio

    def code(self, point: Point) -> str:
        """It leaves in ``r.audio`` what `restore` gives, and prints the point's score."""
        job, task = self._job_at(point), self.job.task
        script = job.script(self.sr)
        if job.planned and self._plan:
            with suppress(SparsekitError):  # a point that is refused stops at the line before
                if not job.pieces(self._plan)._are_as_planned():  # one plan scores all points
                    script.lines.append(self.job.write_plan(script))
            found = Written(f"{script.call('plan.excerpt', job.start, job.seconds)}[1]")
            audio = Written("r.damaged"), Written("r.sr")
        else:
            audio = job.write_passage(script)
            found = script.call(
                f"{script.write(task)}.find", *audio, **job.write_clues(script, self.sr)
            )
        keywords = self._trial_keywords(job, found)
        how = task.name if task in list_tasks() else task, job.method
        score = f"row[{self._measure!r}]" if self._measure else "score"
        script.lines.append(
            f"print({script.call('sk.study.trial', *audio, *how, **keywords)}.{score})"
        )
        return str(script)

    def _job_at(self, point: Point) -> Job:
        return replace(self.job, method=point.method, options=point.options)

    def _trial_keywords(self, job: Job, found: Any) -> Mapping[str, Any]:
        if job.practice is None:
            return {"found": found, "options": job.options}
        blind = {"blind": True} if job.task.searches else {}
        measures = {"measures": self._measure} if self._measure else {}
        return {"level": job.practice, **blind, **measures, "options": {**job.options, **job.clues}}

    def _first_cells(self, point: Point) -> dict[str, Any]:
        """Those with which a sweep's row begins."""
        values = ", ".join(f"{name}={label}" for name, label in point.labels.items())
        grid = {"option_method" if k == "method" else k: v for k, v in point.labels.items()}
        run = {
            "task": self.job.task.name,
            "file": "passage",
            "category": "",
            "level": float(self._level),
            "seed": 0,
        }
        variant = {"method": point.method_name, "variant": f"{point.method_name} ({values})"}
        return {"format": 1, **run, **variant, **grid, "version": __version__}
