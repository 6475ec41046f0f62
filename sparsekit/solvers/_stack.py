"""Keeping track of a stack of frames that finish at different iterations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sparsekit.errors import SparsekitError
from sparsekit.steps.projections import ConsistentSet

Keep = Callable[[np.ndarray, int], np.ndarray]


@dataclass(frozen=True)
class Declipped:
    """For each problem: the consistent frames of least residual, that residual, and the work."""

    frames: np.ndarray
    residual: np.ndarray
    iterations: np.ndarray


class Stack:
    """The problems that still run, their bounds, and the best that each has reached."""

    def __init__(self, y: np.ndarray, consistent: ConsistentSet) -> None:
        if np.ndim(y) != 3:
            raise SparsekitError(
                f"y must have shape (problems, frames, samples), not {np.shape(y)}; "
                "write one frame as frame[None, None]"
            )
        self.consistent, self.active = consistent, np.arange(len(y))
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
        better = residual <= self.result.residual[self.active]
        self.result.frames[self.active[better]] = x[better]
        self.result.residual[self.active[better]] = residual[better]
        self.result.iterations[self.active] = iteration
        going = residual > enough
        if going.all():
            return state
        self.active, self.consistent = self.active[going], self.consistent[going]
        return tuple(array[going] for array in state)
