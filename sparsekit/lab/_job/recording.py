"""A file decoded once into a scratch file, so that any part of it is at hand in little memory."""

import os
import tempfile
import threading
import warnings
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sparsekit._display.scope import Track, pooled
from sparsekit._work import Report
from sparsekit.audio.files import AudioReader
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.lab._job.job import Array
from sparsekit.tasks import Plan

STEP = 1024  # samples to one value of the outline, as in `Plan.clipped`
_BLOCK = 256 * STEP
_FEWEST_STEPS = 1500  # a stretch with fewer is drawn from its samples


class Recording(Track):
    """Attributes ``low``, ``high`` and ``power`` outline each channel, one value a `STEP`."""

    def __init__(self, source: str | Array, progress: Report) -> None:
        reader = AudioReader(source, allow_nan=True) if isinstance(source, str) else source
        self.sr, self.channels, self.length, outline = reader.sr, reader.channels, 0, []
        self._lock, self.has_nan = threading.Lock(), False
        try:
            self._scratch = tempfile.TemporaryFile(dir=_scratch_folder())  # noqa: SIM115
            weakref.finalize(self, self._scratch.close)
            with warnings.catch_warnings(record=True) as caught:  # a truncated file, say
                warnings.simplefilter("always", SparsekitWarning)
                for block in reader.blocks(_BLOCK):
                    self._scratch.write(np.ascontiguousarray(block).data)
                    self.length, self._dtype = self.length + block.shape[1], block.dtype
                    self.has_nan |= bool(np.isnan(block).any())
                    outline.append(_outline(np.nan_to_num(block)))
                    progress(min(1, self.length / reader.length) if reader.length else 0)
            self._scratch.flush()
        except OSError as error:
            raise SparsekitError(
                f"cannot keep the decoded audio in a scratch file: {error.strerror}. "
                "The environment variable TMPDIR can name another folder"
            ) from None
        self.notes = [str(w.message) for w in caught if w.category is SparsekitWarning]
        self.low, self.high, self.power = np.concatenate(outline, axis=-1)

    def between(self, start: int, stop: int) -> np.ndarray:
        return np.nan_to_num(self.as_stored(start, stop), copy=False)

    def as_stored(self, start: int, stop: int) -> np.ndarray:
        """With any NaN, which marks a gap. It is drawn and played as silence."""
        stop = min(stop, self.length)
        samples = np.empty((self.channels, stop - start), self._dtype)
        with self._lock:
            for origin in range(start - start % _BLOCK, stop, _BLOCK):
                size = min(_BLOCK, self.length - origin)  # a block holds channel after channel
                first, last = max(start, origin), min(stop, origin + size)
                for channel, row in enumerate(samples):
                    place = origin * self.channels + channel * size + first - origin
                    self._scratch.seek(place * row.itemsize)
                    self._scratch.readinto(row[first - start : last - start].data)
        return samples

    def extremes(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        if stop - start < _FEWEST_STEPS * STEP:
            return super().extremes(start, stop)
        steps = slice(start // STEP, -(-stop // STEP))
        return pooled(self.low[:, steps], np.minimum), pooled(self.high[:, steps], np.maximum)

    def marks(self, plan: Plan) -> np.ndarray:
        """For each step the share of samples that are damaged, or of power that is noise."""
        if plan.noise is None:
            return np.zeros(1) if plan.clipped is None else plan.clipped
        noise, count = np.mean(plan.noise.sigma**2), max(1, self.power.shape[1] // _FEWEST_STEPS)
        power = _running_mean(self.power.mean(axis=0), max(count, self.sr // 10 // STEP))
        return np.where(power > 0, np.minimum(1, noise / np.maximum(power, 1e-30)), 0)

    def worst(self, plan: Plan | None, seconds: float, offsets: Sequence[float] = ()) -> float:
        """The start of the most damaged passage; of the loudest, if no damage is known.

        One of the ``offsets`` is preferred, if it is close by and nearly as bad.
        """
        badness = self.power.sum(axis=0)
        if plan and (marks := self.marks(plan)).any():
            # A pause is all noise, but says nothing of what denoising does to the sound.
            badness = marks if plan.noise is None else marks * (1 - marks) ** 2
        means = _running_mean(badness, max(1, round(seconds * self.sr / STEP)))
        ties = np.flatnonzero(means >= (1 - 1e-6) * means.max())
        ties = ties[ties - ties[0] == np.arange(len(ties))]  # around a burst; take their middle
        middle = ties.mean() * STEP / self.sr
        start = self.around(middle, seconds, offsets)
        there = means[min(int((start + seconds / 2) * self.sr / STEP), len(means) - 1)]
        return start if there >= 0.8 * means.max() else self.around(middle, seconds)

    def around(self, middle: float, seconds: float, offsets: Sequence[float] = ()) -> float:
        """The start of a passage that holds a time. In a long file, one of ``offsets`` may do."""
        start, duration = middle - seconds / 2, self.length / self.sr
        nearest = min(offsets, key=lambda offset: abs(offset - start), default=np.inf)
        if duration > 20 * seconds and abs(nearest - start) < 0.45 * seconds:
            return nearest
        return float(max(0, min(round(start, 1), np.ceil(10 * (duration - seconds)) / 10)))


@dataclass(frozen=True)
class Watched:
    """A recording as the source of a plan, which says how far the first pass has come."""

    recording: Recording
    progress: Report

    def __call__(self) -> Iterator[np.ndarray]:
        for start in range(0, self.recording.length, _BLOCK):
            self.progress(start / self.recording.length)
            yield self.between(start, start + _BLOCK)

    def between(self, start: int, stop: int) -> np.ndarray:
        return self.recording.as_stored(start, stop)


def _outline(block: np.ndarray) -> np.ndarray:
    if short := -block.shape[1] % STEP:
        block = np.pad(block, ((0, 0), (0, short)), "edge")
    steps = block.reshape(len(block), -1, STEP)
    power = np.einsum("csi,csi->cs", steps, steps) / STEP
    return np.array([steps.min(axis=2), steps.max(axis=2), power], np.float32)


def _running_mean(values: np.ndarray, count: int) -> np.ndarray:
    sums, places = np.append(0, values.cumsum(dtype=float)), np.arange(len(values)) - count // 2
    first, last = np.maximum(places, 0), np.minimum(places + max(1, count), len(values))
    return (sums[last] - sums[first]) / (last - first)


def _scratch_folder() -> str | None:
    """Many Linux systems keep /tmp in memory, and /var/tmp on disk."""
    on_disk = "TMPDIR" not in os.environ and os.access("/var/tmp", os.W_OK)
    return "/var/tmp" if on_disk else None
