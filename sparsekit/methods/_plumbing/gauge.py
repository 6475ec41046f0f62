"""How far a batch has come, in a loop that does not know how many iterations it will need."""

import math
from collections.abc import Callable

import numpy as np

from sparsekit._work import Tick
from sparsekit.solvers.generic import Iterate

_MOST = 0.95  # a problem that still runs is never done
_EASY_START = 1.5  # the residual's first decades come sooner than its last


def iterations_to_decay(alpha: float | np.ndarray, beta: float) -> float:
    """The residual falls with the threshold, so it reaches β after about log β / log α."""
    return max(math.log(beta) / math.log(np.median(alpha)), 1)


class Gauge:
    """A callback for the generic and the adaptive algorithm that ticks the share of work done.

    A problem has come as far as the more advanced of two measures says: its iterations, out of the
    ``expected`` number, and the decades that its residual has fallen on the way from 1 to β.
    ``trials`` short runs of all the problems come first; then each runs once, perhaps in groups.
    Only that last run is shown to ``watch``.
    """

    def __init__(
        self,
        tick: Tick,
        problems: int,
        expected: float,
        beta: float,
        trials: int = 0,
        trial_iterations: int = 1,
        *,
        watch: Callable[[Iterate], object] | None = None,
    ) -> None:
        self.tick, self.problems, self.expected, self.beta = tick, problems, expected, beta
        self.trials, self.trial_iterations = trials, trial_iterations
        self.trial_share = trials * trial_iterations / (trials * trial_iterations + expected)
        self.runs = self.begun = 0
        self.watch = watch

    def __call__(self, now: Iterate) -> None:
        if now.iteration == 1:
            self.runs += 1
            self.begun += len(now.active) if self.runs > self.trials else 0
        if self.watch and self.runs > self.trials:
            self.watch(now)
        if self.runs <= self.trials:
            trials_done = self.runs - 1 + now.iteration / self.trial_iterations
            self.tick(self.trial_share * trials_done / self.trials)
        elif now.iteration % 4:  # measuring costs more than a small batch's iteration can hide
            self.tick()
        else:
            fallen = np.log(np.clip(now.residual, self.beta, 1)) / min(math.log(self.beta), -1e-9)
            shares = np.maximum(np.abs(fallen) ** _EASY_START, now.iteration / self.expected)
            done = self.begun - np.sum(1 - np.minimum(shares, _MOST))
            self.tick(self.trial_share + (1 - self.trial_share) * float(done) / self.problems)
