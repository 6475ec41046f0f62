"""Where a sweep's runs are computed: in this process, on this machine's cores, or on Dask.

Each pool takes jobs while it `has_room`, so only the audio in flight is in memory, and `collect`
waits a moment for results.
"""

import concurrent.futures
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from typing import Any, Protocol

from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study._sweep.job import Job, attempt, failure
from sparsekit.study._sweep.plan import Run
from sparsekit.study._sweep.table import Row

_DIED = "the worker died during this run: it crashed, was killed or ran out of memory"
_CONNECT_SECONDS = 10


class Pool(Protocol):
    def has_room(self) -> bool: ...
    def submit(self, run: Run, job: Job) -> None: ...
    def collect(self) -> list[tuple[Run, Row]]: ...
    def close(self) -> None: ...


class InProcess:
    """No copies and no start-up; the place to debug a method."""

    def __init__(self) -> None:
        self.finished: list[tuple[Run, Row]] = []

    def has_room(self) -> bool:
        return not self.finished

    def submit(self, run: Run, job: Job) -> None:
        self.finished.append((run, attempt(job)))

    def collect(self) -> list[tuple[Run, Row]]:
        finished, self.finished = self.finished, []
        return finished

    def close(self) -> None:
        pass


class Processes:
    """An executor for each worker, so that a crash takes down only the run that caused it."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.idle: list[Any] = []
        self.busy: dict[concurrent.futures.Future[Row], tuple[Run, Any]] = {}

    def has_room(self) -> bool:
        return len(self.busy) < self.count

    def submit(self, run: Run, job: Job) -> None:
        # Unlike multiprocessing, loky needs no `if __name__ == "__main__"` in the user's script.
        from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

        packed = _pack(run, job)
        if self.idle:
            executor = self.idle.pop()
        else:
            executor = ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),))
        try:
            self.busy[executor.submit(_attempt_packed, packed)] = run, executor
        except BrokenProcessPool:  # it died between two runs
            executor.shutdown()
            self.submit(run, job)

    def collect(self) -> list[tuple[Run, Row]]:
        finished = []
        for future in concurrent.futures.wait(self.busy, 1, "FIRST_COMPLETED").done:
            run, executor = self.busy.pop(future)
            finished.append((run, {"error": _DIED} if future.exception() else future.result()))
            self.idle.append(executor)
        return finished

    def close(self) -> None:
        for executor in self.idle:
            executor.shutdown()
        for _, executor in self.busy.values():
            executor.shutdown(kill_workers=True)


class Cluster:
    """Dask runs a lost worker's jobs again elsewhere; only this process writes results."""

    def __init__(self, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise SparsekitError(
                "a scheduler needs Dask, which is optional. "
                "Install it with: python -m pip install distributed"
            ) from None
        self.dask: Any = distributed
        self.busy: dict[Any, Run] = {}
        self.borrowed = isinstance(scheduler, distributed.Client)
        try:
            self.client = scheduler
            if not self.borrowed:
                self.client = self.dask.Client(
                    scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
                )
        except (OSError, ValueError, TypeError) as error:
            raise SparsekitError(f"cannot reach a scheduler at {scheduler!r}: {error}") from None
        self.threads = self._count_threads()
        if not self.threads:
            warnings.warn("the cluster has no workers yet; waiting", SparsekitWarning, stacklevel=5)

    def has_room(self) -> bool:
        return len(self.busy) < 2 * max(1, self.threads)

    def submit(self, run: Run, job: Job) -> None:
        with warnings.catch_warnings():
            # Scattered audio would be lost with its worker; inside the job it can be sent again.
            warnings.filterwarnings("ignore", "Sending large graph")
            self.busy[self.client.submit(_attempt_packed, _pack(run, job), pure=False)] = run

    def collect(self) -> list[tuple[Run, Row]]:
        time.sleep(0.05)
        finished = []
        for future in [future for future in self.busy if future.done()]:
            try:
                outcome = future.result()
            except self.dask.KilledWorker:
                outcome = {"error": _DIED}
            except concurrent.futures.CancelledError, OSError:
                raise _lost() from None
            except Exception as error:  # such as a worker without sparsekit
                outcome = failure(error)
            finished.append((self.busy.pop(future), outcome))
        self.threads = self._count_threads()  # workers come and go
        return finished

    def _count_threads(self) -> int:
        if self.client.status != "running":
            raise _lost()
        try:
            return sum(self.client.nthreads().values())
        except OSError:
            raise _lost() from None

    def close(self) -> None:
        if not self.borrowed:
            self.client.close()
        elif self.client.status == "running":
            self.client.cancel(list(self.busy))


def _lost() -> SparsekitError:
    return SparsekitError("lost the Dask scheduler; run the sweep again to resume it")


def _pack(run: Run, job: Job) -> bytes:
    """Pickle the user's functions with their code, whether from a notebook or from a file."""
    import cloudpickle

    names = run.variant.own_modules - cloudpickle.list_registry_pickle_by_value()
    for name in names:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        return cloudpickle.dumps(job)
    except Exception as error:
        raise SparsekitError(
            f"{run.variant.label} cannot be sent to another process ({error}); "
            "use one worker, which runs it in this one"
        ) from None
    finally:
        for name in names:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])


def _attempt_packed(packed: bytes) -> Row:
    try:
        job = pickle.loads(packed)
    except Exception as error:
        return failure(error)
    return attempt(job)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the sweep's own process, and end when that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()
