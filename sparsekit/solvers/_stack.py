"""Keeping track of a stack of frames that finish at different iterations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sparsekit._shrinkage import for_problems
from sparsekit.errors import SparsekitError
from sparsekit.steps.projections import ConsistentSet

Keep = Callable[[np.ndarray, int], np.ndarray]
Watch = Callable[[np.ndarray, np.ndarray, np.ndarray], object]


@dataclass(frozen=True)
class Declipped:
    """For each problem: the consistent frames of least residual, that residual, and the work."""

    frames: np.ndarray
    residual: np.ndarray
    iterations: np.ndarray


class Stack:
    """The problems that still run, their bounds and shrinkage, and the best of each so far."""

    def __init__(
        self, y: np.ndarray, consistent: ConsistentSet, keep: Keep, watch: Watch | None
    ) -> None:
        if np.ndim(y) != 3:
            raise SparsekitError(
                f"y must have shape (problems, frames, samples), not {np.shape(y)}; "
                "write one frame as frame[None, None]"
            )
        self.consistent, self.active = consistent, np.arange(len(y))
        self.keep, self._watch = for_problems(keep, self.active), watch
        self.result = Declipped(y.copy(), np.full(len(y), np.inf), np.zeros(len(y), int))

    @property
    def is_empty(self) -> bool:
        return len(self.active) == 0

    def record(
        self,
        iteration: int,
        x: np.ndarray,
        residual: np.ndarray,
        enough: float | np.ndarray,
        *state: np.ndarray,
    ) -> tuple[np.ndarray, ...]:
        """Note an iterate, and return the loop's ``state`` without the problems that are done."""
        if self._watch is not None:
            self._watch(self.active, x, residual)
        better = residual <= self.result.residual[self.active]
        self.result.frames[self.active[better]] = x[better]
        self.result.residual[self.active[better]] = residual[better]
        self.result.iterations[self.active] = iteration
        going = residual > enough
        if going.all():
            return state
        self.active, self.consistent = self.active[going], self.consistent[going]
        self.keep = for_problems(self.keep, np.flatnonzero(going))
        return tuple(array[going] for array in state)
