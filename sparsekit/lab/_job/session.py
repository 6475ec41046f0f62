"""Doing a job, and keeping what the next one can use: the file, its judgement, the last pieces."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sparsekit._notes import notes_only
from sparsekit._work import Report, Work
from sparsekit.errors import SparsekitError
from sparsekit.lab._job.job import Job, Result, alike, version_of
from sparsekit.lab._job.recording import Recording, Watched
from sparsekit.tasks import Diagnosis, Pieces, Plan, Task, list_tasks

_MOST_PLANS = 3
_DIAGNOSED_SECONDS = 30  # of a longer file, the loudest: all detectors on all of it would be slow


class Session:
    """One recording at a time, or none. A copy shares what is kept, and goes its own way."""

    def __init__(self) -> None:
        self.recording: Recording | None = None
        self._opened: Any = None
        self._plans: list[tuple[Any, Plan]] = []
        self._pieces: tuple[Any, Pieces] | None = None

    def open(self, job: Job, progress: Report) -> Recording | None:
        if (opened := job.array or version_of(job.path)) != self._opened:
            self.recording, self._opened, self._plans, self._pieces = None, None, [], None
            source = job.array or job.path
            self.recording, self._opened = Recording(source, progress) if source else None, opened
        return self.recording

    def first_task(self, progress: Report) -> Task | None:
        """The task that the open recording needs first, if any."""
        recording = self.recording
        assert recording
        if recording.has_nan:
            return next(task for task in list_tasks() if task.takes_nan)
        start = round(recording.worst(None, _DIAGNOSED_SECONDS) * recording.sr)
        y = recording.as_stored(start, start + _DIAGNOSED_SECONDS * recording.sr)
        return Diagnosis._first_task(y, recording.sr, Work(1, progress))

    def judge(self, job: Job, progress: Report) -> Plan | None:
        """The plan that the command would make; None for a job that needs none."""
        if self.recording is None or not job.planned:
            return None
        if self.recording.has_nan and not job.task.takes_nan:
            takers = " or ".join(task.name for task in list_tasks() if task.takes_nan)
            raise SparsekitError(f"the file has samples that are NaN; the task {takers} fills them")
        for question, plan in self._plans:
            if alike(question, job.question) and job.pieces(plan)._are_as_planned():
                return plan
        plan = job.plan(Watched(self.recording, progress), self.recording.sr)
        self._plans = [*self._plans, (job.question, plan)][-_MOST_PLANS:]
        return plan

    @notes_only()
    def restore(self, job: Job, plan: Plan | None, progress: Report) -> Result:
        if not (plan and self.recording and job.seconds):
            return job.run(progress)
        r = self._pieces_for(job, plan).passage(job.start, job.seconds, progress=progress)
        notes = dict.fromkeys([*self.recording.notes, *plan.notes, *r.notes])
        return Result(replace(r, notes=tuple(notes)))

    def worst(self, job: Job, plan: Plan | None) -> float:
        """The start of the most damaged passage; without a plan, of the loudest."""
        assert self.recording and job.seconds
        offsets = self._pieces_for(job, plan).offsets if plan else ()
        return self.recording.worst(plan, job.seconds, offsets)

    @property
    def offsets(self) -> Sequence[float]:
        """Where a passage is restored soonest."""
        return self._pieces[1].offsets if self._pieces else ()

    def _pieces_for(self, job: Job, plan: Plan) -> Pieces:
        anywhere = plan, job.method, job.options
        if self._pieces is None or not alike(self._pieces[0], anywhere):
            self._pieces = anywhere, job.pieces(plan)
        return self._pieces[1]
