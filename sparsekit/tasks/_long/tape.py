"""A source of consecutive blocks, read at any place."""

import threading
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from sparsekit.errors import SparsekitError

Source = Callable[[], Iterable[np.ndarray]]


def as_source(source: Source, name: str) -> Source:
    if not callable(source):
        raise SparsekitError(
            f"{name} must be a function that returns blocks, such as AudioReader(path).blocks "
            f"or lambda: [array], not {type(source).__name__}"
        )
    return source


class Tape:
    """Reads stretches of a source: on from the last one, or from the beginning to go back.

    A source that has a method ``between(start, stop)`` is asked directly. ``mismatch`` is the
    error for a source of another length than was expected.
    """

    def __init__(self, source: Source, mismatch: str) -> None:
        self._source, self._lock, self._mismatch = source, threading.Lock(), mismatch
        self._chunks: Iterator[np.ndarray] | None = None
        self._held: list[np.ndarray] = []
        self._start = self._stop = 0  # of what is held

    def read(self, start: int, stop: int) -> np.ndarray:
        if hasattr(self._source, "between"):
            return self._source.between(start, stop)
        with self._lock:
            if self._chunks is None or start < self._start:
                self._chunks, self._held, self._start, self._stop = iter(self._source()), [], 0, 0
            while self._stop < stop:
                if (chunk := next(self._chunks, None)) is None:
                    raise SparsekitError(self._mismatch)
                self._held.append(np.atleast_2d(chunk))
                self._stop += self._held[-1].shape[1]
                while self._held and self._start + self._held[0].shape[1] <= start:
                    self._start += self._held.pop(0).shape[1]
            joined = self._held[0] if len(self._held) == 1 else np.hstack(self._held)
            return joined[:, start - self._start : stop - self._start]

    def expect_end(self, length: int) -> None:
        """After the last stretch was read: refuse a source that goes on."""
        with self._lock:
            rest = sum(np.shape(chunk)[-1] for chunk in self._chunks or ())
            ends_there = self._chunks is None or self._stop + rest == length
            self._chunks, self._held = None, []
        if not ends_there:
            raise SparsekitError(self._mismatch)
