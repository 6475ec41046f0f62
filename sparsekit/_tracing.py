"""Recording the way of a run whose loops work apart: on frames, stretches and channels.

The whole estimate is the recording plus a weighted sum of what each loop has changed. So every
loop reports its own change at each of its iterations, in any order, and the sums come afterwards.
"""

import threading
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_MOST_SAMPLES = 2**15  # are watched: each iteration then takes 128 kB


class Recorder:
    """Watches the damaged samples of y, (channels, samples), or a random choice of them."""

    def __init__(self, y: np.ndarray, damaged: np.ndarray) -> None:
        self.y, self.damaged, self.peaks = y, damaged, np.abs(y).max(axis=1)
        every = np.flatnonzero(damaged)
        count = min(len(every), _MOST_SAMPLES)
        self.watched = np.random.default_rng(0).choice(every, count, replace=False)
        self.slots = np.full(y.shape, -1, np.int32)
        self.slots.flat[self.watched] = np.arange(count)
        self.stands_for = len(every) / max(count, 1)
        self.changes = defaultdict[int, np.ndarray](lambda: np.zeros(count, np.float32))
        self.sums = defaultdict[int, np.ndarray](lambda: np.zeros(3))  # loops, μ, disagreement
        self.lock = threading.Lock()

    def columns(self, original: np.ndarray | None) -> dict[str, Any]:
        """The fields of a `Trace`."""
        order = sorted(self.sums)
        running, mu, disagreement = np.reshape([self.sums[i] for i in order], (-1, 3)).T
        moved = [self.stands_for * np.sum(self.changes[i] ** 2.0) for i in order]
        return {
            "threshold": mu / running,
            "disagreement": disagreement / running,
            "change": np.sqrt(np.divide(moved, np.sum(self.y.astype(float) ** 2))),
            "running": running.astype(int),
            "sdr": None if original is None else self._sdr(np.atleast_2d(original), order),
        }

    def _sdr(self, x: np.ndarray, order: list[int]) -> np.ndarray:
        error = self.y.astype(float) - x
        elsewhere, watched = np.sum(error[~self.damaged] ** 2), error.flat[self.watched]
        errors = np.empty(len(order))
        for row, i in enumerate(order):
            watched += self.changes[i]
            errors[row] = elsewhere + self.stands_for * (watched @ watched)
        with np.errstate(divide="ignore"):
            return 10 * np.log10(np.sum(x.astype(float) ** 2) / errors)


@dataclass(frozen=True)
class Tracer:
    """A recipe's handle on the recorder, for the ``channels`` that it restores, each at peak 1."""

    recorder: Recorder
    channels: np.ndarray

    def among(self, group: ArrayLike) -> Tracer:
        return replace(self, channels=self.channels[np.atleast_1d(group)])


class Follower:
    """Follows a stack of loops, each of which improves its row of ``start``.

    A row stands at the sample numbers ``places``, and adds to the whole estimate with ``weights``.
    The rows are frames of one channel, or one signal for each channel.
    """

    def __init__(
        self,
        tracer: Tracer,
        start: np.ndarray,
        places: np.ndarray | None = None,
        weights: ArrayLike = 1.0,
        after: int = 0,
    ) -> None:
        self._recorder = recorder = tracer.recorder
        self._last = np.array(np.atleast_2d(start))
        self._done = np.full(len(self._last), after)
        length, channels = recorder.y.shape[1], tracer.channels[:, np.newaxis]
        places = np.arange(length) if places is None else places
        inside = places.clip(0, length - 1)
        self._slots = np.where(places == inside, recorder.slots[channels, inside], -1)
        self._weights = np.broadcast_to(recorder.peaks[channels] * weights, self._slots.shape)

    def __call__(
        self,
        x: np.ndarray,
        mu: ArrayLike = np.nan,
        disagreement: ArrayLike = np.nan,
        rows: np.ndarray | slice = slice(None),
    ) -> None:
        """One more iteration of these rows, which have all done as many."""
        x = x.reshape(-1, self._last.shape[1])
        slots, change = self._slots[rows], self._weights[rows] * (x - self._last[rows])
        self._last[rows] = x
        self._done[rows] += 1
        total = np.bincount(slots[slots >= 0], change[slots >= 0], len(self._recorder.watched))
        sums = len(x) * np.array([1, np.asarray(mu).mean(), np.asarray(disagreement).mean()])
        with self._recorder.lock:
            iteration = self._done[rows][0]
            self._recorder.changes[iteration] += total
            self._recorder.sums[iteration] += sums

    def model(self, d: np.ndarray, allowed: np.ndarray, mu: ArrayLike) -> None:
        """For a loop with a model d of the signal, and the ``allowed`` signal nearest to that."""
        self(allowed, mu, np.linalg.norm(allowed - d) / (np.linalg.norm(allowed) or 1))
