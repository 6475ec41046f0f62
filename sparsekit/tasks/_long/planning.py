"""`plan`: check the settings, and make the first pass over a long recording."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sparsekit._checks import as_number
from sparsekit._work import start_work
from sparsekit.errors import SparsekitError
from sparsekit.methods import Restoration
from sparsekit.tasks._long.pieces import Pieces, frame_of
from sparsekit.tasks._long.plan import Plan
from sparsekit.tasks._long.survey import Survey
from sparsekit.tasks._long.tape import Source, as_source
from sparsekit.tasks._long.windows import Layout
from sparsekit.tasks._record import Task
from sparsekit.tasks._run import Restorer, check_task


def plan(
    task: Task,
    source: Source,
    sr: int,
    method: str | Callable[..., Any] | None = None,
    *,
    preset: str | None = None,
    threads: int | None = None,
    window_seconds: float | None = None,
    **options: Any,
) -> Plan:
    """Judge the damage of a recording of any length, in little memory.

    Parameters
    ----------
    task : Task
    source : function
        Returns the recording as consecutive arrays (channels, samples), anew at each call:
        ``AudioReader(path).blocks`` is one.
    sr, method, preset, threads, **options
        As for `run`. A mask is a function like ``source``, not zero where a sample is damaged.
    window_seconds : float, optional
        How much to judge and to restore at once. By default about a million samples of each
        channel are judged together, and restored in `Pieces` of a few seconds.

    Examples
    --------
    >>> y = np.clip(np.sin(0.1 * np.arange(8000)), -0.8, 0.8)
    >>> judged = plan(get_task("declip"), lambda: np.split(y, 4), 8000)
    >>> np.hstack(list(judged.blocks())).shape
    (1, 8000)
    """
    if "progress" in options:
        raise SparsekitError("progress goes to the second pass: plan.blocks(progress=...)")
    first = next(iter(as_source(source, "source")()), None)
    if first is None or not np.size(first):
        raise SparsekitError("the recording is empty")
    if window_seconds is not None:
        window_seconds = as_number(window_seconds, "window_seconds", 0, above=True)
    clues, options = check_task(task)._split(options)
    restorer = Restorer(task, method, sr, preset, options)
    sr, channels = restorer.sr, len(np.atleast_2d(first))
    layout = Layout.of(sr, channels, frame_of(restorer), window_seconds)

    with start_work(threads, False, ""):  # a wrong count is told before the long first pass
        survey = (task._survey or Survey)(
            task, source, sr, channels, layout, clues, restorer.search
        )
        report = survey.examine()
    whole = Restoration._fields_for(survey.whole)
    return Plan(
        report,
        survey.found,
        survey.length,
        layout,
        # Given all its settings, a method does not repeat a warning about them.
        lambda judged: Pieces(judged, method, threads=threads, **restorer.settings),
        clipped=survey.shares(),
        noise=whole["noise"],
        quantization=whole["quantization"],
        _findings=survey,
        _whole_windows=window_seconds is not None,
    )
