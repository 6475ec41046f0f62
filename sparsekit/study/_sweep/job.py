"""One run of a sweep as a worker gets it. A failure is a row too."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sparsekit._blas import one_blas_thread
from sparsekit._version import __version__
from sparsekit.errors import SparsekitError
from sparsekit.study._sweep.plan import Setup
from sparsekit.study._sweep.sources import printable
from sparsekit.study._sweep.table import Row
from sparsekit.study._trial import Restorer, trial
from sparsekit.tasks import Task


@dataclass(frozen=True)
class Job:
    """All that a run needs. It holds the samples, so a worker need not see the files."""

    setup: Setup
    task: Task
    x: np.ndarray
    sr: int
    level: float
    seed: int
    restorer: Restorer
    options: dict[str, Any]


def attempt(job: Job) -> Row:
    """Return the run's cells of the table."""
    from threadpoolctl import threadpool_limits

    try:
        if job.setup.version != __version__:
            raise SparsekitError(f"a worker has sparsekit {__version__}, not {job.setup.version}")
        # The sweep shares the cores between runs.
        with one_blas_thread(), threadpool_limits(1, user_api="openmp"):
            return trial(
                job.x,
                job.sr,
                job.task,
                job.restorer,
                level=job.level,
                options=job.options,
                seed=job.seed,
                blind=job.setup.blind,
                measures=job.setup.measures,
                threads=1,
            ).row
    except (Exception, SystemExit) as error:
        return failure(error)


def failure(error: BaseException) -> Row:
    kind = "" if isinstance(error, SparsekitError) else f"{type(error).__name__}: "
    return {"error": printable(f"{kind}{error}")}
