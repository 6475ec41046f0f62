"""Times, for ratios that are taken in one run."""

import time
from collections.abc import Callable


def timed[Result](
    function: Callable[[], Result], repeats: int = 1, clock: Callable[[], float] = time.perf_counter
) -> tuple[Result, float]:
    """The result, and the shortest of ``repeats`` times in seconds."""
    times = []
    for _ in range(repeats):
        started = clock()
        result = function()
        times.append(clock() - started)
    return result, min(times)
