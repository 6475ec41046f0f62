"""Damage of a user's own, which its projection describes. There is nothing to search for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._work import Progress
from sparsekit.errors import SparsekitError
from sparsekit.methods import Restoration
from sparsekit.tasks._constraints import Projection, with_places
from sparsekit.tasks._probes import Hidden
from sparsekit.tasks._record import Clue, Level, Task
from sparsekit.tasks._run import run


def restore(
    y: ArrayLike,
    sr: int,
    method: str = "social-cosparse",
    *,
    projection: Projection,
    preset: str | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **options: Any,
) -> Restoration:
    """Restore damage of your own, which you describe by its projection.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples)
    sr : int
        The sample rate in hertz.
    method : str
        One of the framework's six, a SPADE, or "plug-and-play": see ``list_methods("restore")``.
    projection : function (x, y) or (x, y, at)
        Π: for each sample of a guess x, the nearest value that could have been recorded as y.
        Both are frames of one shape, without a window and in the recording's units. ``a[at]``
        picks the same samples from any array ``a`` of the recording's shape, such as a mask.
        It may be called from several threads at once. Only "plug-and-play" gives it whole
        channels, and so allows one that mixes samples, as a filter does.
    preset, threads, progress, **options
        As for `declip`.

    Examples
    --------
    An amplifier that cannot go below −0.05:

    >>> import sparsekit as sk
    >>> x, sr = sk.example("plucks", duration=0.5)
    >>> y = np.maximum(x, -0.05)
    >>> def project(x, y):
    ...     return np.where(y > -0.05, y, np.minimum(x, y))
    >>> sk.sdr_gain(x, y, sk.restore(y, sr, projection=project, quick=True).audio) > 5
    True
    """
    options |= {"projection": projection}
    return run(RESTORE, y, sr, method, preset=preset, threads=threads, progress=progress, **options)


@dataclass(frozen=True)
class _Given:
    """The user's projection, for an excerpt that begins at ``first_sample`` of the recording."""

    project: Projection
    first_sample: int

    def __call__(self, x: np.ndarray, y: np.ndarray, at: Any) -> np.ndarray:
        first = self.first_sample
        return self.project(x, y, (at[0], at[1] + first) if isinstance(at, tuple) else at + first)

    def part(self, start: int, stop: int) -> _Given:
        return replace(self, first_sample=self.first_sample + start)

    def __str__(self) -> str:
        return "The damage is described by your projection."


def _find(y: np.ndarray, sr: int, projection: Any = None, first_sample: int = 0) -> _Given:
    if projection is None:
        raise SparsekitError(
            "projection must be a function of (x, y): give it as an option, or return "
            "(y, projection) from your damage"
        )
    return _Given(with_places(projection), first_sample)


RESTORE = Task(
    name="restore",
    level=Level("Level of the damage", "", -1e30, 1e30),
    damage=None,
    find=_find,
    constraint=lambda given: given,
    clues=(Clue("projection", form="object"),),
    searches=False,
    _unfound="The projection leaves no sample free, or there is no sound",
    _tell=lambda given: {"projection": given},
    _probe=Hidden,
)
