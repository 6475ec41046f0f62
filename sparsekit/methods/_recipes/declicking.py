"""Mending the flaws that were found: y = x + d, where the error d is zero at all other samples."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sparsekit import steps
from sparsekit._runs import runs_of
from sparsekit._signals import BoundedSignal, GappedSignal, ProjectedSignal, RestoredChannel
from sparsekit._work import Work
from sparsekit.methods._method import JOINT, Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing.gapwise import fill_gapwise
from sparsekit.methods._recipes.auto_inpaint import prediction
from sparsekit.methods._recipes.other_damage import FRAMEWORK

Recipe = Callable[..., RestoredChannel]
_SHORT_MS = 2  # a longer flaw gains enough from the gap filler to be worth its time
_ORDERS = (32, 256)  # among many flaws, the long filter is learnt from the short one's fill
_SHRINKAGES = {"soft": steps.soft_threshold, "hard": steps.hard_threshold}
_ERROR = (
    Option("error_shrinkage", str, "hard", "S: the shrinkage of the error y − x in a flaw",
           choices=tuple(_SHRINKAGES)),
    Option("error_threshold", float, 0.02, "its λ, as a share of the RMS; 0 ignores y", 0, 10),
)  # fmt: skip


def _as_gaps(signal: BoundedSignal, y: np.ndarray, missing: np.ndarray) -> GappedSignal:
    y, lower, upper = (np.where(missing, fill, y) for fill in (0, -np.inf, np.inf))
    return GappedSignal(y, signal.sr, signal.scale, lower, upper)


def _auto(fill: Recipe, signal: BoundedSignal, settings: Settings, work: Work) -> RestoredChannel:
    """Autoregression fills all the flaws, and then the gap filler does the long ones again."""
    runs, long = runs_of(signal.damaged), np.zeros(len(signal.y), bool)
    for start, stop in runs[np.diff(runs)[:, 0] > settings["short_ms"] * signal.sr / 1000]:
        long[start:stop] = True
    sweeps, share = [prediction([order], order) for order in _ORDERS], 0.3 if long.any() else 1
    found = fill_gapwise(_as_gaps(signal, signal.y, signal.damaged), sweeps, work.between(0, share))
    if long.any():
        rest = fill(_as_gaps(signal, found.audio, long), settings, work.between(share, 1))
        found = replace(found, audio=rest.audio)
    return found


def _with_sparse_error(
    loop: Recipe, signal: BoundedSignal, settings: Settings, work: Work
) -> RestoredChannel:
    """x = y − S_λ(y − x) takes the place of the projection: a small error counts as none."""
    y, flawed, shrink = signal.y, signal.damaged, _SHRINKAGES[settings["error_shrinkage"]]
    threshold = settings["error_threshold"] * np.sqrt(np.mean(y[~flawed] ** 2))

    def project(x: np.ndarray, at: np.ndarray) -> np.ndarray:
        return np.asarray(y[at] - flawed[at] * shrink(y[at] - x, threshold), y.dtype)

    start = ProjectedSignal(np.where(flawed, 0, y), signal.sr, signal.scale, flawed, project)
    return loop(start, settings, work)


def derived_from(rows: Iterable[Method]) -> Iterator[Method]:
    for row in (row for row in rows if row.task == "inpaint"):
        if row.name == "auto":
            short = Option("short_ms", float, _SHORT_MS, "a longer flaw is filled as a gap", 0, 250)
            yield replace(
                row,
                task="declick",
                summary="Quick and good; autoregression, and the gap filler for long flaws",
                options=by_name(
                    (short, *(o for o in row.options.values() if o.name != JOINT.name))
                ),
                _recipe=partial(_auto, row._recipe),
                _joint=None,  # it would double the time that crackle takes
                _iterates=False,
            )
        elif row.name in FRAMEWORK:
            yield replace(
                row,
                task="declick",
                options=by_name((*row.options.values(), *_ERROR)),
                _recipe=partial(_with_sparse_error, row._recipe),
            )
