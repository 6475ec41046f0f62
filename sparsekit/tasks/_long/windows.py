"""Cutting a stream into overlapping windows, and cross-fading the results together again."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

_CHANNEL_SAMPLES = 2**20  # a method's memory grows with one channel's length
_TOTAL_SAMPLES = 2**22
_MARGIN_SECONDS = 0.5
Place = tuple[int, int, slice]  # a window's start, its stop, and its own part


@dataclass(frozen=True)
class Window:
    """Samples (channels, n) that begin at ``start``; no other window answers for ``own``."""

    samples: np.ndarray
    start: int
    own: slice

    @property
    def audio(self) -> np.ndarray:
        """The samples as a user would load them: (samples,) for one channel."""
        return self.samples[0] if len(self.samples) == 1 else self.samples

    @property
    def stop(self) -> int:
        return self.start + self.samples.shape[1]

    @property
    def last(self) -> bool:
        return self.own.stop == self.samples.shape[1]


@dataclass(frozen=True)
class Layout:
    """Neighbouring windows overlap by three margins::

        this window  ──────────── fades out │ discarded │
        the next      │ discarded │ fades in ────────────

    Frames at a window's edge see silence beyond it, so what they produce is never used.
    """

    size: int
    margin: int

    @classmethod
    def of(cls, sr: int, channels: int, frame: float, seconds: float | None) -> Layout:
        margin = round(max(_MARGIN_SECONDS * sr, 2 * frame))
        size = round(seconds * sr) if seconds else min(_CHANNEL_SAMPLES, _TOTAL_SAMPLES // channels)
        return cls(max(size, 8 * margin), margin)

    def cut(self, chunks: Iterable[np.ndarray]) -> Iterator[Window]:
        """The last window takes up to half a size more, so that it is never a sliver."""
        overlap = 3 * self.margin
        waiting: list[np.ndarray] = []
        held = start = own_start = 0
        for chunk in chunks:
            waiting.append(chunk)
            held += chunk.shape[1]
            while held > 1.5 * self.size:
                joined = waiting[0] if len(waiting) == 1 else np.concatenate(waiting, axis=1)
                step = self.size - overlap
                yield Window(joined[:, : self.size], start, slice(own_start, step + overlap // 2))
                waiting = [joined[:, step:]]
                held, start, own_start = held - step, start + step, overlap // 2
        if held:
            yield Window(np.concatenate(waiting, axis=1), start, slice(own_start, held))

    def places(self, length: int) -> list[Place]:
        """The start, stop and own part of each window that `cut` makes of so many samples."""
        overlap = 3 * self.margin
        step, start, own_start, places = self.size - overlap, 0, 0, []
        while length - start > 1.5 * self.size:
            places.append((start, start + self.size, slice(own_start, step + overlap // 2)))
            start, own_start = start + step, overlap // 2
        return [*places, (start, length, slice(own_start, length - start))]

    def covering(self, length: int, start: int, stop: int) -> list[Place]:
        """The places that a stretch needs. Within two margins of its ends, one needs the next."""
        places = self.places(length)
        first = sum(place[0] + 2 * self.margin <= start for place in places[1:])
        last = sum(place[1] - 2 * self.margin < stop for place in places[:-1])
        return places[first : last + 1]

    def join(self, results: Iterable[tuple[Window, np.ndarray]]) -> Iterator[np.ndarray]:
        """Yield the stream of which each result restores one window."""
        margin = self.margin
        fade_in = np.sin(np.linspace(0, np.pi / 2, margin)) ** 2
        old = None
        for window, audio in results:
            if old is not None:
                new, audio = audio[:, margin : 2 * margin], audio[:, 2 * margin :]
                # Staying between the two keeps reliable samples exact and clipped ones in bounds.
                mixed = (old + fade_in * (new - old)).astype(audio.dtype)
                yield np.clip(mixed, np.minimum(old, new), np.maximum(old, new))
            yield audio if window.last else audio[:, : -2 * margin]
            old = audio[:, -2 * margin : -margin].copy()
