"""Restoring a signal block by block: which frames go together, in which batches, and back again."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._signals import RestoredChannel, Signal
from sparsekit._tracing import Follower
from sparsekit._work import Tick, Work
from sparsekit.errors import SparsekitError
from sparsekit.methods._plumbing.framing import Framing
from sparsekit.steps.frames import apply_window, cautious_overlap_add, cut, overlap_add

_BATCH_SAMPLES = 2**16  # enough to hide Python's overhead, few enough to stay in the cache
_MAX_BLOCK_SAMPLES = 2**22


@dataclass(frozen=True)
class Batch:
    """Blocks of frames that are solved side by side, each as a problem of its own."""

    rows: np.ndarray  # frame numbers, (problems, frames); those outside the signal are silent
    framing: Framing
    kept: slice  # the frames of a block that go into the result
    follower: Follower | None

    def report(
        self, frames: np.ndarray, mu: ArrayLike, disagreement: ArrayLike, active: np.ndarray
    ) -> None:
        """For a trace: where the problems that are still ``active`` have come."""
        assert self.follower is not None
        self.follower(frames[:, self.kept], mu, disagreement, active)

    def of(self, frames: np.ndarray) -> np.ndarray:
        """Pick these blocks from the output of `cut`, and window them."""
        picked = frames[np.clip(self.rows, 0, len(frames) - 1)]
        picked[(self.rows < 0) | (self.rows >= len(frames))] = 0
        return apply_window(picked, self.framing.window)


@dataclass(frozen=True)
class RestoredBatch:
    """Windowed frames (problems, frames, samples); each problem's iterations and pattern name."""

    frames: np.ndarray
    iterations: np.ndarray
    patterns: np.ndarray | str = ""


def restore_framewise(
    signal: Signal,
    framing: Framing,
    restore_batch: Callable[[Batch, Tick], RestoredBatch],
    work: Work,
    *,
    context: int = 0,
    keep: int = 1,
    cautious: bool = False,
) -> RestoredChannel:
    """Solve blocks of ``keep`` frames with ``context`` more on each side, and overlap-add.

    A block whose kept frames hold no damaged sample is skipped.
    """
    length, hop, n_samples = framing.length, framing.hop, len(signal.y)
    observed = cut(signal.y, length, hop)
    count = len(observed)
    keep = -(-count // -(-count // keep))  # equal stretches, so that the last is no sliver
    if (keep + 2 * context) * length > _MAX_BLOCK_SAMPLES:
        raise SparsekitError(
            f"a block of {keep + 2 * context} frames of {length} samples is over the limit of "
            f"{_MAX_BLOCK_SAMPLES} samples; lower stretch_ms, context or the frame length"
        )
    damaged = np.asarray(cut(signal.damaged, length, hop).any(axis=1))
    firsts = np.unique(np.flatnonzero(damaged) // keep) * keep
    rows = firsts[:, np.newaxis] + np.arange(-context, keep + context)
    # Dealt out in turn, so that each batch gets its share of the hard passages.
    n_batches = min(-(-rows.size * length // _BATCH_SAMPLES), len(rows))
    batches = [rows[first::n_batches] for first in range(n_batches)]
    kept = slice(context, context + keep)

    def job(rows: np.ndarray, tick: Tick) -> RestoredBatch:
        batch = Batch(rows, framing, kept, None)
        if work.tracer:
            start = batch.of(observed)[:, kept]
            batch = replace(batch, follower=framing.follow(work, start, rows[:, kept]))
        restored = restore_batch(batch, tick)
        return RestoredBatch(
            restored.frames[:, kept].copy(), restored.iterations, restored.patterns
        )

    frames = apply_window(observed, framing.window)
    iterations, patterns = np.zeros(count, int), np.full(count, "", object)
    for batch, restored in zip(batches, work.map(job, batches), strict=True):
        names = np.broadcast_to(restored.patterns, len(batch))
        for (problem, place), n in np.ndenumerate(batch[:, kept]):
            if n < count and damaged[n]:
                frames[n] = restored.frames[problem, place]
                iterations[n], patterns[n] = restored.iterations[problem], names[problem]
    if cautious:
        audio = cautious_overlap_add(frames, framing.window, hop, signal.y)
    else:
        audio = overlap_add(frames, framing.window, hop, n_samples)
    return RestoredChannel(
        audio, framing.times(n_samples, signal.sr), iterations, patterns.astype(str)
    )
