"""The set Θ for a batch of frames. This is all that a loop knows about the kind of damage."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sparsekit._signals import BoundedSignal, GappedSignal, ProjectedSignal
from sparsekit.methods._plumbing.framewise import Batch
from sparsekit.methods._plumbing.framing import Framing
from sparsekit.steps.frames import cut, frame_starts
from sparsekit.steps.projections import ConsistentSet, Constraint


def constraints(
    signal: BoundedSignal | ProjectedSignal, framing: Framing
) -> Callable[[Batch], Constraint]:
    """Return the function that gives Θ for the windowed frames of a batch."""
    length, hop = framing.length, framing.hop
    if isinstance(signal, BoundedSignal):
        lower, upper = cut_bounds(signal, framing)
        return lambda batch: ConsistentSet(batch.of(lower), batch.of(upper))

    first = frame_starts(len(signal.y), length, hop)[0]

    def own(batch: Batch) -> Constraint:
        places = first + hop * batch.rows[..., np.newaxis] + np.arange(length)
        inside = np.clip(places, 0, len(signal.y) - 1)
        window = np.where(places == inside, framing.window, 0).astype(np.float32)
        inverse = np.divide(1, window, out=np.zeros_like(window), where=window > 0)
        return _OwnSet(signal.project, inside, window, inverse)

    return own


def cut_bounds(signal: BoundedSignal, framing: Framing) -> tuple[np.ndarray, np.ndarray]:
    """The bounds of each frame, without the window. Beyond the recording lies silence.

    Next to a gap that silence would draw the guess to zero, so there it is unknown too.
    """
    unknown = isinstance(signal, GappedSignal) and signal.missing[[0, -1]].any()
    length, hop, beyond = framing.length, framing.hop, np.inf if unknown else 0
    return cut(signal.lower, length, hop, fill=-beyond), cut(signal.upper, length, hop, fill=beyond)


@dataclass(frozen=True)
class _OwnSet:
    """Π_w(x) = w · Π(x / w): a user's projection Π, which need not know about the window w."""

    project: Callable[[np.ndarray, np.ndarray], np.ndarray]
    places: np.ndarray
    window: np.ndarray
    inverse: np.ndarray

    def nearest(self, x: np.ndarray) -> np.ndarray:
        return self.window * self.project(x * self.inverse, self.places)

    def __getitem__(self, problems: np.ndarray) -> _OwnSet:
        arrays = ("places", "window", "inverse")
        return replace(self, **{name: getattr(self, name)[problems] for name in arrays})
