"""Filling a channel gap by gap, each from the sound around it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sparsekit._runs import runs_of
from sparsekit._signals import GappedSignal, RestoredChannel
from sparsekit._work import Tick, Work

_GROUP_SECONDS, _GROUP_SAMPLES = 0.05, 768  # short gaps this close together share one model
_BEYOND_SECONDS = 0.1  # the sound goes on past an end of the recording, as one more gap
_NEAR_END_SECONDS = 0.06
_HALO_SECONDS, _HALO_SAMPLES = 0.005, 256
_LARGEST_MATRIX = 2**22


@dataclass(frozen=True)
class Surroundings:
    """A few gaps in the middle of their context. The other gaps in it hold their latest fill."""

    x: np.ndarray
    free: np.ndarray  # the samples to fill
    known: np.ndarray
    recorded: np.ndarray  # False beyond the ends of the recording

    @property
    def longest(self) -> int:
        """The most samples to fill in a row."""
        return int(np.diff(runs_of(self.free)).max())

    def within(self, context: int) -> tuple[slice, Surroundings]:
        """The part that lies no further than this from the samples to fill, and its place."""
        first, last = np.flatnonzero(self.free)[[0, -1]]
        near = slice(max(first - context, 0), last + 1 + context)
        return near, Surroundings(*(values[near] for values in vars(self).values()))


@dataclass(frozen=True)
class Sweep:
    """One visit to every gap. ``context`` and ``reach`` count samples on each side of it."""

    fill: Callable[[Surroundings, Tick], np.ndarray]
    context: int
    reach: int  # how far apart two samples can be and still stand in one equation


def fill_in_phases(
    signal: GappedSignal, sweeps: Sequence[Sweep], work: Work, phases: int
) -> RestoredChannel:
    """Every n-th sample makes a signal at a lower rate, with the same gaps. Fill each of them."""
    audio, damaged = signal.y.copy(), np.unique(np.flatnonzero(signal.missing) % phases)
    for index, phase in enumerate(damaged):
        own = slice(phase, None, phases)
        samples = {name: getattr(signal, name)[own] for name in ("y", "lower", "upper")}
        slower = replace(signal, sr=signal.sr // phases, **samples)
        found = fill_gapwise(slower, sweeps, work.part(index, len(damaged)), own)
        audio[own] = found.audio
    return replace(found, audio=audio)


def fill_gapwise(
    signal: GappedSignal, sweeps: Sequence[Sweep], work: Work, own: slice = slice(0, None, 1)
) -> RestoredChannel:
    """Start from straight lines, and let each sweep improve on the one before.

    ``own`` says which samples of the recording the signal holds.
    """
    sr, spans, count = signal.sr, signal.spans, len(signal.y)
    beyond, near = round(_BEYOND_SECONDS * sr), _NEAR_END_SECONDS * sr
    halo = min(round(_HALO_SECONDS * sr), _HALO_SAMPLES)
    margin = beyond + halo + max(sweep.context for sweep in sweeps)
    x, missing = np.pad(signal.y.astype(float), margin), np.pad(signal.missing, margin)
    recorded = np.pad(np.ones(count, bool), margin)
    missing[margin - beyond : margin] = spans[0, 0] < near
    missing[margin + count : margin + count + beyond] = count - spans[-1, 1] < near
    known, gaps = recorded & ~missing, np.flatnonzero(missing)
    edges = runs_of(missing)
    rims = np.unique(edges - [1, 0])
    x[gaps] = np.interp(gaps, rims, x[rims])
    groups = _groups(edges, _GROUP_SECONDS * sr)

    follower = work.tracer and work.follow(signal.y, own.start + own.step * np.arange(count))
    for index, sweep in enumerate(sweeps):

        def job(group: tuple[int, int], tick: Tick, sweep: Sweep = sweep) -> np.ndarray:
            tick()
            first, last = _freed(group, edges, missing, halo, sweep.reach)
            around = slice(first - sweep.context, last + sweep.context)
            free = np.pad(missing[first:last], sweep.context)
            part = Surroundings(x[around], free, known[around], recorded[around])
            own = group[0] + np.flatnonzero(missing[slice(*group)])
            return sweep.fill(part, tick)[own - around.start]

        x[gaps] = np.concatenate(_share(work, sweeps, index).map(job, groups))
        if follower:
            follower(x[margin:-margin])

    middles = np.clip(np.mean(groups, axis=1) - margin, 0, count) / sr
    audio = x[margin:-margin].astype(signal.y.dtype)
    return RestoredChannel(audio, middles, np.full(len(groups), len(sweeps)))


def _groups(edges: np.ndarray, longest: float) -> list[tuple[int, int]]:
    """The start and stop of each group of gaps. A long gap is a group by itself."""
    groups: list[tuple[int, int]] = []
    size = 0
    for start, stop in edges.tolist():
        size += stop - start
        if groups and stop - groups[-1][0] <= longest and size <= _GROUP_SAMPLES:
            groups[-1] = (groups[-1][0], stop)
        else:
            groups.append((start, stop))
            size = stop - start
    return groups


def _freed(
    group: tuple[int, int], edges: np.ndarray, missing: np.ndarray, halo: int, reach: int
) -> tuple[int, int]:
    """The span in which missing samples are solved for together with the group's.

    A close neighbour that was held fixed would pass its errors on. So it is freed whole, or at
    least its nearest samples are, as far as the equations stay small.
    """
    start, stop = group[0] - halo, group[1] + halo
    before, after = np.searchsorted(edges.ravel(), [start, stop - 1], side="right")
    whole = (
        edges[before // 2, 0] if before % 2 else start,
        edges[after // 2, 1] if after % 2 else stop,
    )
    for first, last in (whole, (start, stop)):
        free = first + np.flatnonzero(missing[first:last])
        if len(free) * min(reach, len(free)) <= _LARGEST_MATRIX:
            return free[0], free[-1] + 1
    return group


def _share(work: Work, sweeps: Sequence[Sweep], index: int) -> Work:
    done = np.cumsum([0, *(sweep.context for sweep in sweeps)])
    return work.between(float(done[index] / done[-1]), float(done[index + 1] / done[-1]))
