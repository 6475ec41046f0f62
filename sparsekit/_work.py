"""Running independent jobs on all cores, with progress and a prompt stop."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from typing import Any, TextIO

from sparsekit._blas import one_blas_thread
from sparsekit._checks import as_integer
from sparsekit._tracing import Follower, Tracer
from sparsekit.errors import SparsekitError

Report = Callable[[float], object]
Progress = Report | bool | None
Tick = Callable[..., None]

_POLL_SECONDS = 0.05
_BAR_AFTER_SECONDS = 2.0
_LOG_EVERY_SECONDS = 30.0


class _Stopped(Exception):
    """Unwinds a job whose result is no longer wanted."""


@dataclass(frozen=True)
class Work:
    """The threads that a recipe may use, and where it reports."""

    threads: int
    report: Report
    tracer: Tracer | None = None

    def on(self, channels: Sequence[int]) -> Work:
        """The work on some of its channels."""
        return replace(self, tracer=self.tracer and self.tracer.among(channels))

    def follow(self, *arguments: Any, **options: Any) -> Follower | None:
        """A `Follower` for a loop, if the user asked for a trace."""
        return Follower(self.tracer, *arguments, **options) if self.tracer else None

    def part(self, index: int, count: int) -> Work:
        """The work for one of ``count`` equal stages."""
        return self.between(index / count, (index + 1) / count)

    def between(self, start: float, end: float) -> Work:
        """The work that takes the progress from ``start`` to ``end``."""

        def report(done: float) -> None:
            self.report(min(start + done * (end - start), end))

        return replace(self, report=report)

    @one_blas_thread()
    def map[Item, Result](
        self, job: Callable[[Item, Tick], Result], items: Sequence[Item]
    ) -> list[Result]:
        """Return ``job(item, tick)`` for each item, in order.

        A job calls ``tick()``, or ``tick(fraction)``, at every iteration: that is where it is
        stopped. The items must not depend on the thread count, so that the result does not.
        """
        fractions = [0.0] * len(items)
        stop = threading.Event()

        def tick(index: int, fraction: float | None = None) -> None:
            if stop.is_set():
                raise _Stopped
            if fraction is not None:  # an estimate may fall; progress does not
                fractions[index] = max(fractions[index], fraction)

        def run(index: int) -> Result:
            with one_blas_thread():
                result = job(items[index], partial(tick, index))
            fractions[index] = 1.0
            return result

        # Even one job runs on a thread, which leaves the caller's free for Ctrl-C and progress.
        pool = ThreadPoolExecutor(self.threads)
        try:
            futures = [pool.submit(run, index) for index in range(len(items))]
            pending = set(futures)
            while pending:
                finished, pending = wait(pending, _POLL_SECONDS, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                self.report(sum(fractions) / len(items))
            return [future.result() for future in futures]
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def part_of(tick: Tick, index: int, count: int) -> Tick:
    """The tick for one of ``count`` equal stages of a job."""
    return lambda fraction=0.0: tick((index + fraction) / count)


def core_count() -> int:
    """The cores that this process may use, within a container's CPU quota."""
    from joblib import cpu_count  # slow to import

    return cpu_count()


@contextmanager
def start_work(threads: int | None, progress: Progress, label: str) -> Iterator[Work]:
    """Check ``threads`` and ``progress`` as users give them, and show a bar if one is wanted."""
    count = core_count() if threads is None else as_integer(threads, "threads", 1, 1024)
    if callable(progress):
        yield Work(count, progress)
        progress(1.0)
    elif progress is False:
        yield Work(count, lambda _: None)
    elif progress is None or progress is True:
        with progress_bar(label, delay=0 if progress else _BAR_AFTER_SECONDS) as report:
            yield Work(count, report)
    else:
        raise SparsekitError(f"progress must be None, True, False or a function, not {progress!r}")


@contextmanager
def progress_bar(label: str, *, delay: float) -> Iterator[Report]:
    """Show the share done and the time left: as a bar, or in a log as an occasional line."""
    # In a notebook, stderr would leave an empty pink bar behind.
    in_notebook = "ipykernel" in type(sys.stderr).__module__
    stream = sys.stdout if in_notebook else sys.stderr
    if stream is None:  # a program without a console
        yield lambda _: None
    elif in_notebook or stream.isatty():
        from tqdm import tqdm

        with tqdm(
            total=1.0,
            desc=label,
            leave=False,
            file=stream,
            delay=delay,
            miniters=0,  # the clock runs on while the share stands still
            smoothing=0,  # the mean pace: that of the last moment jumps about
            bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left",
        ) as bar:
            yield lambda fraction: bar.update(min(fraction, 1) - bar.n)
    else:
        yield _log_lines(label, stream, first_after=_LOG_EVERY_SECONDS if delay else 0)


def _log_lines(label: str, stream: TextIO, first_after: float) -> Report:
    started, due = time.monotonic(), first_after

    def report(fraction: float) -> None:
        nonlocal due
        if (elapsed := time.monotonic() - started) >= due:
            due = elapsed + max(_LOG_EVERY_SECONDS, elapsed / 10)  # under 100 lines a day
            line = f"{label} {fraction:.0%} after {timedelta(seconds=round(elapsed))}"
            if fraction > 0:
                line += f", {timedelta(seconds=round(elapsed * max(1 / fraction - 1, 0)))} left"
            print(line, file=stream, flush=True)

    return report
