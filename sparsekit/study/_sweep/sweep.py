"""Files × damage levels × methods × a grid of options, in one call."""

import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

lazy import pandas as pd

from sparsekit._checks import (
    MAX_SECONDS,
    as_integer,
    as_list,
    as_number,
    as_rate,
    one_of,
    require_pesq,
)
from sparsekit._work import Progress, core_count, start_work
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.methods import TASKS
from sparsekit.study._sweep.fingerprint import Fingerprint
from sparsekit.study._sweep.job import Job, failure
from sparsekit.study._sweep.journal import Journal, open_journal
from sparsekit.study._sweep.plan import Run, Setup, SweepPlan
from sparsekit.study._sweep.provenance import call_as_code, installed_versions
from sparsekit.study._sweep.sources import Files, Recording, find_sources, printable
from sparsekit.study._sweep.table import Row, to_frame
from sparsekit.study._sweep.variants import (
    MAX_RUNS,
    Methods,
    axes_of,
    check_size,
    expand,
    labelled_methods,
    parameters_of,
)
from sparsekit.study._sweep.workers import Cluster, InProcess, Pool, Processes
from sparsekit.study._trial import MEASURES
from sparsekit.tasks import Task, get_task

_SETTINGS = "measures", "blind", "sr", "mono", "offset", "duration"


def sweep(
    files: Files,
    *,
    task: str | Task,
    methods: Methods,
    levels: float | Iterable[float],
    grid: Mapping[str, Any] | None = None,
    damage: Callable[..., Any] | None = None,
    measures: str | Iterable[str] = (),
    seeds: int | Iterable[int] = 0,
    blind: bool = False,
    sr: int | None = None,
    mono: bool = False,
    offset: float = 0.0,
    duration: float | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Damage clean recordings, restore them with each method, and score every run.

    A sweep holds at most a million runs.

    Parameters
    ----------
    files : folder, list of paths, or {name: (audio, sr)}
        The clean recordings. A folder is searched with its subfolders.
    task : str or Task
        Such as "declip" or "denoise"; or "restore", for ``damage`` of your own.
    methods : list, or {label: method}
        A method is a name, your own function ``(y, sr)`` that returns audio or a `Restoration`,
        or a pair of either and a dict of its options. Your function is also given ``level`` (of
        clipping), ``sigma``, ``mask``, ``step``, ``projection`` and ``seed``, where the task has
        them and it has parameters of those names.
    levels : list of float
        The SDR of the clipped or noisy signal in dB, the length of each gap in ms, or the bits.
    grid : {option: values}, optional
        Each method runs at every combination of the options that it has, ``preset`` included.
        Give arrays and functions names: ``{"shrinkage": {"mine": f}}``. A dotted name, such as
        ``"shrinkage.p"``, is a parameter of that part.
    damage : function (x, level), optional
        For "restore": it returns the damaged audio and its projection, as `sparsekit.restore`
        takes it; or the audio alone, if the methods have the option ``projection``. It is also
        given ``sr`` and ``seed`` if it has parameters of those names.
    measures : list of "peaq", "pesq", "stoi"
        Scores beside the SDR.
    seeds : int or list of int
        Each run is repeated with each seed, which goes to `sparsekit.add_noise` or
        `sparsekit.add_gaps`.
    blind : bool
        Make the methods find the clipping level, σ, the gaps or the step. By default they are told.
    sr, mono, offset, duration
        How to read each recording, as in `sparsekit.load`.
    out : folder, optional
        Each run is saved there as it ends, the table as results.csv, and how to make it again as
        provenance.md. The same call resumes an interrupted sweep. It tries failed runs again, and
        those of a method or part whose code you have edited.
    force : bool
        If ``out`` holds results of other files, methods or settings, set them aside and go on.
    workers : int, optional
        How many runs at a time, each on one core. By default all cores; 1 stays in this process.
    scheduler : address or distributed.Client, optional
        Run on a Dask cluster instead.
    progress : bool or function (fraction), optional
        As for `sparsekit.declip`.

    Returns
    -------
    pandas.DataFrame
        One row a run. A run that failed has its cause in ``error`` and no scores. For gaps, the
        score to read is ``gap_sdr``.

    Examples
    --------
    >>> import sparsekit as sk
    >>> files = {name: sk.example(name, duration=1) for name in ("plucks", "drums")}
    >>> table = sweep(files, task="denoise", methods=["auto"], levels=[0, 10], workers=1)
    >>> len(table), bool((table["sdr_gain"] > 1).all())
    (4, True)
    """
    if isinstance(files, Iterator):
        files = list(files)  # it is read twice
    plan = make_plan(
        partial(find_sources, files), task, methods, levels, grid, measures, blind,
        damage=damage, seeds=seeds, sr=sr, mono=mono, offset=offset, duration=duration,
    )  # fmt: skip
    return carry_out(plan, ("sweep", files), out, force, workers, scheduler, progress)


def make_plan(
    find: Callable[[], list[Recording]],
    task: str | Task,
    methods: Methods,
    levels: float | Iterable[float],
    grid: Mapping[str, Any] | None,
    measures: str | Iterable[str],
    blind: bool,
    *,
    damage: Callable[..., Any] | None = None,
    seeds: int | Iterable[int] = 0,
    sr: int | None = None,
    mono: bool = False,
    offset: float = 0.0,
    duration: float | None = None,
) -> SweepPlan:
    """Check a sweep's arguments. ``find`` comes last, because it reads every recording."""
    wanted = _distinct(
        measures, "measures", lambda name: one_of(name, ("sdr", *MEASURES), "measure")
    )
    task = get_task(task)
    ours = task.name in TASKS and task is get_task(task.name)
    own = Fingerprint(damage if ours else (task, damage))
    arguments: dict[str, Any] = {"task": task.name if ours else task}
    task = _with_damage(task, damage, blind)
    setup = Setup(
        task=task.name,
        measures=tuple(name for name in MEASURES if name in wanted),
        blind=bool(blind),
        sr=None if sr is None else as_rate(sr),
        mono=bool(mono),
        offset=as_number(offset, "offset", 0, MAX_SECONDS),
        duration=None if duration is None else as_number(duration, "duration", 0, above=True),
        damage=own.digest if damage or not ours else "",
    )
    levels = _distinct(levels, "levels", task.level.check)
    seeds = _distinct(seeds, "seeds", lambda seed: as_integer(seed, "a seed", 0, 2**32))
    if not levels or not seeds:
        raise SparsekitError("give at least one level and one seed")
    if "pesq" in setup.measures:
        require_pesq()
    labelled, axes = labelled_methods(methods), axes_of(grid)
    variants = expand(task, labelled, axes, len(levels) * len(seeds))
    variants = [replace(v, own_modules=v.own_modules | own.own_modules) for v in variants]
    sources = find()
    check_size(len(sources) * len(levels) * len(seeds) * len(variants))

    arguments["methods"] = {name: pair if pair[1] else pair[0] for name, pair in labelled.items()}
    arguments["levels"] = levels
    optional = {
        "grid": {k: axis if str in map(type, axis) else list(axis) for k, axis in axes.items()},
        "damage": damage,
        "seeds": seeds != [0] and seeds,
        **{name: getattr(setup, name) for name in _SETTINGS},
    }
    arguments |= {name: value for name, value in optional.items() if value}
    return SweepPlan(task, setup, sources, levels, seeds, variants, arguments)


def carry_out(
    plan: SweepPlan,
    call: tuple[str, Any],
    out: str | os.PathLike[str] | None,
    force: bool,
    workers: int | None,
    scheduler: Any,
    progress: Progress,
) -> pd.DataFrame:
    """Make the runs that ``out`` lacks. ``call`` is the user's function and its first argument."""
    if workers is not None and scheduler is not None:
        raise SparsekitError("give workers or a scheduler, not both: a cluster has its own workers")
    count = core_count() if workers is None else as_integer(workers, "workers", 1, 1024)
    if out is not None:
        plan.record |= {
            "call": call_as_code(*call, plan.arguments),
            "versions": installed_versions(),
        }
    with (
        closing(_pool(count, scheduler)) as pool,
        start_work(1, progress, "sweep") as work,
        open_journal(out) as journal,
    ):
        journal.adopt(plan, force=force)
        pending = [run for run in plan.runs if not journal.succeeded(run.key)]
        done = len(plan.runs) - len(pending)
        with _exporting(journal) as export_now_and_then:
            for run, outcome in _outcomes(pending, pool, plan.task):
                journal.append({"run": run.key, "row": run.row(outcome)})
                export_now_and_then()
                done += 1
                work.report(done / len(plan.runs))
        rows = journal.table()
    if failed := [row for row in rows if row.get("error")]:
        warnings.warn(
            f"{len(failed)} of {len(plan.runs)} runs failed (see the column 'error'). The first is "
            f"{failed[0]['variant']} on {failed[0]['file']!r}: {failed[0]['error']}",
            SparsekitWarning,
            stacklevel=3,
        )
    return to_frame(rows)


def _with_damage(task: Task, damage: Any, blind: bool) -> Task:
    if (task.damage is None) != (damage is not None):
        raise SparsekitError(
            'the task "restore" and a damage of your own go together: a function (x, level), '
            "given as damage= (--damage FILE.py:FUNCTION on the command line)"
        )
    if blind and not task.searches:
        raise SparsekitError("damage of your own cannot be found blindly; leave out blind")
    if damage is None:
        return task
    if not callable(damage):
        raise SparsekitError(f"damage must be a function (x, level), not {damage!r:.60}")
    parameters_of(damage, ("x", "level"), "damage")
    return replace(task, damage=damage)


def _distinct(values: Any, name: str, check: Callable[[Any], Any]) -> list[Any]:
    return list(dict.fromkeys(map(check, as_list(values, name, MAX_RUNS))))


def _pool(count: int, scheduler: Any) -> Pool:
    if scheduler is not None:
        return Cluster(scheduler)
    return InProcess() if count == 1 else Processes(count)


@contextmanager
def _exporting(journal: Journal) -> Iterator[Callable[[], None]]:
    """Keep results.csv fresh at no more than a fiftieth of the time, and write it at the end."""
    due = 0.0

    def now_and_then() -> None:
        nonlocal due
        started = time.monotonic()
        if started >= due:
            journal.export()
            due = started + 50 * (time.monotonic() - started)

    try:
        yield now_and_then
    finally:
        journal.export()


def _outcomes(runs: list[Run], pool: Pool, task: Task) -> Iterator[tuple[Run, Row]]:
    """Each run's cells, in the order in which the runs end."""
    file_notes: dict[str, str] = {}
    in_flight = 0

    def collect() -> Iterator[tuple[Run, Row]]:
        nonlocal in_flight
        for run, outcome in pool.collect():
            in_flight -= 1
            notes = f"{file_notes[run.source.name]} {outcome.get('notes', '')}".strip()
            yield run, outcome | {"notes": notes}

    for name, group in groupby(runs, lambda run: run.source.name):
        of_file = list(group)
        source, how = of_file[0].source, of_file[0].setup
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", SparsekitWarning)
                x, sr = source.read(
                    sr=how.sr, mono=how.mono, offset=how.offset, duration=how.duration
                )
        except Exception as error:
            yield from ((run, failure(error)) for run in of_file)
            continue
        ours = [str(w.message) for w in caught if w.category is SparsekitWarning]
        file_notes[name] = printable(" ".join(ours))
        for notice in ours:
            warnings.warn(notice, SparsekitWarning, stacklevel=4)
        own_task = replace(task, damage=source.damage) if source.damage else task
        for run in of_file:
            method, options = run.variant.restorer, run.variant.options
            pool.submit(run, Job(how, own_task, x, sr, run.level, run.seed, method, options))
            in_flight += 1
            while in_flight and not pool.has_room():
                yield from collect()
    while in_flight:
        yield from collect()
