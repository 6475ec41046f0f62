"""Doing a job, and keeping what the next one can use: the file, its judgement, the last pieces."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from sparsekit.errors import SparsekitError
from sparsekit.lab._workbench.job import Job, clean_path
from sparsekit.lab._workbench.recording import Recording, Watched
from sparsekit.lab._workbench.runs import Attempt
from sparsekit.methods.blocks import Pieces, Plan

Report = Callable[[float], None]
_MOST_PLANS = 3


class Session:
    """One file at a time, or none."""

    def __init__(self) -> None:
        self.recording: Recording | None = None
        self._opened: Any = None
        self._plans: dict[Any, Plan] = {}
        self._pieces: tuple[Any, Pieces] | None = None
        self._last: tuple[Any, Attempt] | None = None

    def open(self, path: str, progress: Report) -> Recording | None:
        if (opened := _version(path)) != self._opened:
            self.recording, self._opened, self._plans = None, None, {}
            self._pieces = self._last = None
            self.recording, self._opened = Recording(path, progress) if path else None, opened
        return self.recording

    def judge(self, job: Job, progress: Report) -> Plan | None:
        if self.recording is None or not job.planned:
            return None
        if self.recording.has_nan and job.task != "inpaint":
            raise SparsekitError("the file has samples that are NaN; the task inpaint fills them")
        if (plan := self._plans.get(key := question(job))) is None:
            plan = job.plan(Watched(self.recording, progress), self.recording.sr)
            self._plans = dict([*self._plans.items(), (key, plan)][-_MOST_PLANS:])
        return plan

    def restore(self, job: Job, plan: Plan | None, progress: Report) -> Attempt:
        key = job, _version(clean_path(job.mask))
        if self._last and self._last[0] == key:  # pinning must not repeat the work
            return self._last[1]
        if plan and self.recording and job.seconds:
            r = self._pieces_for(job, plan).passage(job.start, job.seconds, progress=progress)
            notes = dict.fromkeys([*self.recording.notes, *plan.notes, *r.notes])
            self._last = key, Attempt(job, replace(r, notes=tuple(notes)), None, job.code(), plan)
        else:
            self._last = key, Attempt(job, *job.run(progress), job.code())
        return self._last[1]

    def worst(self, job: Job, plan: Plan) -> float:
        assert self.recording and job.seconds
        return self.recording.worst(plan, job.seconds, self._pieces_for(job, plan).offsets)

    @property
    def offsets(self) -> Sequence[float]:
        """Where a passage is restored soonest."""
        return self._pieces[1].offsets if self._pieces else ()

    def _pieces_for(self, job: Job, plan: Plan) -> Pieces:
        anywhere = plan, replace(job, start=0, seconds=None)
        if self._pieces is None or self._pieces[0] != anywhere:
            self._pieces = anywhere, job.pieces(plan)
        return self._pieces[1]


def question(job: Job) -> Any:
    """Jobs that agree in this have one judgement of the damage."""
    return job.path, job.planned, job.task, repr(job.judgement()), _version(clean_path(job.mask))


def _version(path: str) -> Any:
    return (path, os.path.getmtime(path), os.path.getsize(path)) if os.path.isfile(path) else path
