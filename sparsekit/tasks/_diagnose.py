"""What is wrong with a recording: ask each detector, and keep what no earlier repair cures."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from textwrap import indent
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

from sparsekit._blas import one_blas_thread
from sparsekit._checks import as_audio, as_rate
from sparsekit._console import for_console
from sparsekit._notes import notes_only
from sparsekit._runs import runs_of
from sparsekit._work import Progress, Work, start_work
from sparsekit.tasks._balance import energy
from sparsekit.tasks._long.plan import Plan
from sparsekit.tasks._long.planning import plan
from sparsekit.tasks._long.survey import TALLY_STEP
from sparsekit.tasks._long.tape import Source
from sparsekit.tasks._record import Task
from sparsekit.tasks._run import run, without_nan
from sparsekit.tasks._table import list_tasks

_TRIAL_SECONDS = 8  # of the passage that is repaired on trial
_WINDOWS_TRIED = 5  # for a loud one, where the damage has no place
_APART_SECONDS = 1  # damage that is closer together makes one place
_MOST_PLACES = 6  # in the report


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """What `diagnose` found. ``print`` it for a report in plain words.

    Attributes
    ----------
    tasks : list of str
        The names of the tasks to run, in order. It is empty for a clean recording.
    reports : dict
        For each of them, what its detector found, in words.
    places : dict
        For each of them, a list of (start, end) in seconds. Noise is everywhere.
    notes : tuple of str
        What else was seen, and why it needs no task.
    """

    tasks: list[str]
    reports: dict[str, str]
    places: dict[str, list[tuple[float, float]]]
    notes: tuple[str, ...] = ()

    def commands(self, path: str | os.PathLike[str]) -> list[str]:
        """The shell commands that restore the file, each from the result of the one before.

        Examples
        --------
        >>> Diagnosis(["declip"], {}, {}).commands("take.mp3")
        ['sparsekit declip take.mp3 take-declip.wav']
        """
        source, lines = Path(path), []
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        for task in self.tasks:
            target = source.with_name(f"{source.stem}-{task}.wav")
            # A name that begins with a dash would be read as an option.
            names = (f".{os.sep}" * str(p).startswith("-") + str(p) for p in (source, target))
            lines.append(join(["sparsekit", task, *names]))
            source = target
        return lines

    def __str__(self) -> str:
        lines = [] if self.tasks else ["Nothing was found that needs restoring."]
        for number, task in enumerate(self.tasks, 1):
            places = self.places[task]
            where = ", ".join(f"{start:.2f} to {end:.2f} s" for start, end in places[:_MOST_PLACES])
            more = f", and {len(places) - _MOST_PLACES} more" * (len(places) > _MOST_PLACES)
            lines += [f"{number}. {task}: {where}{more}", indent(self.reports[task], "   ")]
        return "\n".join([*lines, *self.notes])

    def __repr__(self) -> str:
        return for_console(f"<Diagnosis: {self}>")

    @staticmethod
    def _first_task(y: np.ndarray, sr: int, work: Work) -> Task | None:
        """The one that `tasks` would begin with, without asking the others."""
        return next((seen.task for seen in _sightings(lambda: [y], sr, work)), None)


def diagnose(y: ArrayLike | Source, sr: int, *, progress: Progress = None) -> Diagnosis:
    """Find out what is wrong with a recording, and which tasks to run in which order.

    Each task's detector is asked, those of registered tasks too. One damage can look like
    another, so a later task is listed only if it is still needed after the earlier ones.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples), or a function
        For a long file, a function that returns its blocks: ``AudioReader(path).blocks``.
    sr : int
    progress : bool or function (fraction), optional
        As for `declip`.

    Examples
    --------
    >>> import sparsekit as sk
    >>> x, sr = sk.example("plucks", duration=1)
    >>> sk.diagnose(sk.clip(x, sdr=10), sr).tasks, sk.diagnose(x, sr).tasks
    (['declip'], [])
    """
    audio, sr = None if callable(y) else as_audio(y, "y", allow_nan=True), as_rate(sr)
    source = y if callable(y) else lambda: [np.atleast_2d(np.asarray(audio))]
    needed: list[_Sighting] = []
    notes: list[str] = []
    with start_work(1, progress, "examining") as work, notes_only(), one_blas_thread():
        for seen in _sightings(source, sr, work):
            if needed and _is_cured(seen, needed, sr):
                after = " and ".join(earlier.task.name for earlier in needed)
                notes.append(f"After {after}, {seen.task.name} no longer finds anything to do.")
            else:
                needed.append(seen)
    reports = {seen.task.name: seen.plan.damage for seen in needed}
    places = {seen.task.name: _places(seen.plan, sr) for seen in needed}
    return Diagnosis([*reports], reports, places, tuple(notes))


class _Sighting(NamedTuple):
    task: Task
    plan: Plan


def _sightings(source: Source, sr: int, work: Work) -> Iterator[_Sighting]:
    """In order, the tasks that find something worth doing in the recording as it is."""
    tasks = sorted((task for task in list_tasks() if task.searches), key=lambda task: task.order)
    length, has_nan = 0, False
    for block in source():
        length, has_nan = length + np.shape(block)[-1], has_nan or bool(np.isnan(block).any())
        work.report(0)
    if has_nan:  # the other tasks refuse the recording until that is filled
        tasks.insert(0, tasks.pop([task.takes_nan for task in tasks].index(True)))
    for index, task in enumerate(tasks):
        judged = plan(task, _watched(source, task, length, work.part(index, len(tasks))), sr)
        if judged.found:
            y, found, _ = _telling_window(judged, sr)
            if task.matters(found, without_nan(y)):
                yield _Sighting(task, judged)


def _watched(source: Source, task: Task, length: int, work: Work) -> Source:
    """The blocks as the task takes them. Only their first reading counts as progress."""
    furthest = 0

    def blocks() -> Iterator[np.ndarray]:
        nonlocal furthest
        done = 0
        for block in map(np.asarray, source()):
            if (done := done + block.shape[-1]) > furthest:
                work.report((furthest := done) / max(length, 1))
            yield block if task.takes_nan else without_nan(block)

    return blocks


def _telling_window(
    judged: Plan, sr: int, others: Iterable[Plan] = ()
) -> tuple[np.ndarray, object, slice]:
    """A window's audio, its finding and its worst passage: where possible, apart from others."""
    survey, size = judged._findings, _TRIAL_SECONDS * sr
    assert survey is not None
    places = judged._layout.places(judged.length)
    if judged.clipped is None or not judged.clipped.any():
        tried = places[:: -(-len(places) // _WINDOWS_TRIED)]
        place = max(tried, key=lambda place: energy(without_nan(survey.tape.read(*place[:2]))))
        middle = place[0] + int(np.abs(without_nan(survey.tape.read(*place[:2]))).max(0).argmax())
    else:
        marks = (judged.clipped > 0).astype(float)
        for other in others:
            marks *= 1 if other.clipped is None else np.where(other.clipped > 0, 0.01, 1)
        near = uniform_filter1d(marks, size // TALLY_STEP + 1, mode="constant")
        middle = int((near * marks).argmax()) * TALLY_STEP
        place = next(place for place in places if middle < place[0] + place[2].stop)
    window, found = survey.judged(place)
    start = max(min(middle - size // 2, window.stop - size) - window.start, 0)
    return window.audio, found if survey.whole is None else survey.whole, slice(start, start + size)


def _is_cured(seen: _Sighting, earlier: list[_Sighting], sr: int) -> bool:
    """Whether its worst passage shows the damage before the earlier repairs, but not after."""
    audio, _, passage = _telling_window(seen.plan, sr, [each.plan for each in earlier])
    task = seen.task

    def shows_in(y: np.ndarray) -> bool:
        return bool(task.matters(task.find(y, sr, **task._search(task.method())), y))

    repaired = audio[..., passage]
    for each in earlier:
        y = repaired if each.task.takes_nan else without_nan(repaired)
        repaired = run(each.task, y, sr, quick=True, progress=False).audio
    if shows_in(repaired):
        return False
    return repaired.shape == audio.shape or shows_in(without_nan(audio[..., passage]))


def _places(judged: Plan, sr: int) -> list[tuple[float, float]]:
    if judged.clipped is None or not judged.clipped.any():
        return [(0.0, judged.length / sr)]
    runs = np.minimum(runs_of(judged.clipped > 0) * TALLY_STEP, judged.length) / sr
    apart = runs[1:, 0] - runs[:-1, 1] > _APART_SECONDS
    starts, ends = runs[np.append(True, apart), 0], runs[np.append(apart, True), 1]
    return list(zip(starts.tolist(), ends.tolist(), strict=True))
