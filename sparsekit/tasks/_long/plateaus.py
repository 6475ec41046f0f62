"""The clipping of a long recording, judged window by window but with the whole in view."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sparsekit._notes import one_of_each_kind
from sparsekit.audio.clipping import Clipping, Plateau
from sparsekit.tasks._long.survey import Survey
from sparsekit.tasks._long.windows import Window

_RIPPLES = 2  # a plateau's samples lie within this many standard deviations of its level


@dataclass(frozen=True, eq=False, repr=False)
class _Summary(Clipping):
    """Words a report for a recording of which only the shape is at hand."""

    @property
    def share(self) -> float:
        return sum(plateau.count for plateau in self.plateaus) / self.y.size


class ClippingSurvey(Survey):
    def read(self, windows: Iterable[Window]) -> str:
        self._record = ClippingRecord()
        for window, clipping in self.findings(windows):
            self._record.add(window, clipping)
        self._how = clipping.source
        if window.start == 0:
            return str(clipping)
        return self._record.describe((self.channels, self.length), self.sr, self._how)

    def found_in(self, window: Window) -> Clipping:
        if window.start in self._record.clipped_windows:
            clipping = self.find(window)
        else:
            clipping = Clipping(
                window.audio, self.sr, np.zeros(window.audio.shape, np.int8), (), self._how
            )
        return self._record.complete(window, clipping) if self._how == "detected" else clipping

    def join(self, parts: list[Clipping]) -> Clipping:
        if len(parts) == 1:
            return parts[0]
        starts = np.cumsum([0, *(part.y.shape[-1] for part in parts)]).tolist()
        plateaus = tuple(
            replace(p, start=p.start + start, stop=p.stop + start)
            for part, start in zip(parts, starts, strict=False)
            for p in part.plateaus
        )
        y, side = np.hstack([part.y for part in parts]), np.hstack([part.side for part in parts])
        return replace(parts[0], y=y, side=side, plateaus=plateaus, _readings={})


def part_of_clipping(clipping: Clipping, start: int, stop: int) -> Clipping:
    """The clipping of some samples, with the bounds that they have in the whole."""
    plateaus, part, sides = [], slice(start, stop), np.atleast_2d(clipping.side)
    for p in clipping.plateaus:
        first, last = max(p.start, start), min(p.stop, stop)
        if count := int(np.count_nonzero(sides[p.channel, first:last] == p.side)):
            plateaus.append(replace(p, start=first - start, stop=last - start, count=count))
    readings = {}
    for channel, r in clipping._readings.items():
        bound = None if r.bound is None else r.bound[part]
        readings[channel] = replace(r, samples=r.samples[part], side=r.side[part], bound=bound)
    y, side = clipping.y[..., part], clipping.side[..., part]
    return replace(clipping, y=y, side=side, plateaus=tuple(plateaus), _readings=readings)


class ClippingRecord:
    """The plateaus of all windows so far, placed in the whole recording."""

    def __init__(self) -> None:
        self._plateaus: dict[tuple[int, int], list[Plateau]] = {}
        self._borrowable: set[Plateau] = set()  # those whose level is one of the samples themselves
        self._notes: dict[bool, tuple[str, ...]] = {False: (), True: ()}
        self._hissing: dict[int, dict[int, Any]] = {}  # by channel, and by the window's start
        self.clipped_windows: set[int] = set()

    def add(self, window: Window, clipping: Clipping) -> None:
        if clipping.found:
            self.clipped_windows.add(window.start)
        self._notes[clipping.found] = one_of_each_kind(self._notes[clipping.found] + clipping.notes)
        for channel, hiss in clipping._hiss.items():
            self._hissing.setdefault(channel, {})[window.start] = hiss
        side = np.atleast_2d(clipping.side)
        for plateau in sorted(clipping.plateaus, key=lambda p: p.start):
            start, stop = max(plateau.start, window.own.start), min(plateau.stop, window.own.stop)
            at = start + np.flatnonzero(side[plateau.channel, start:stop] == plateau.side)
            if len(at):
                start = window.start + (int(at[0]) if window.start else start)
                stop = window.start + (stop if window.last else int(at[-1]) + 1)
                placed = replace(plateau, start=start, stop=stop, count=len(at))
                self._plateaus.setdefault((plateau.channel, plateau.side), []).append(placed)
                if plateau.channel not in clipping._readings:
                    self._borrowable.add(placed)

    def complete(self, window: Window, clipping: Clipping) -> Clipping:
        """Add clipping that is too rare to be found in this window, at a level found nearby.

        A window that stays below that level is left alone, and so is one that passes through it.
        """
        side, plateaus = np.atleast_2d(clipping.side).copy(), list(clipping.plateaus)
        for (channel, sign), known in self._plateaus.items():
            found = any((p.channel, p.side) == (channel, sign) for p in clipping.plateaus)
            if found or channel in clipping._readings:
                continue
            before = [p for p in known if p.start < window.start][-1:]
            after = [p for p in known if p.start >= window.start][:1]
            for nearby in filter(self._borrowable.__contains__, before + after):
                height = sign * (window.samples[channel] - nearby.level)
                band = _RIPPLES * nearby.ripple
                on_it = (np.abs(height) <= band) & (side[channel] == 0)
                if (count := int(np.count_nonzero(on_it))) > 4 * np.count_nonzero(height > band):
                    side[channel, on_it] = sign
                    plateaus.append(replace(nearby, start=0, stop=len(height), count=count))
                    break
        completed = replace(clipping, side=side.reshape(clipping.y.shape), plateaus=tuple(plateaus))
        return replace(completed, _hiss=self._hiss_in(window, clipping))

    def _hiss_in(self, window: Window, clipping: Clipping) -> dict[int, Any]:
        """Hiss goes on where clipping is rare. Left there, it would come and go."""
        found = dict(clipping._hiss)
        for channel in self._hissing.keys() - found.keys() - clipping._readings.keys():
            known = self._hissing[channel]
            nearest = known[min(known, key=lambda start: abs(start - window.start))]
            if nearest.holds_in(window.samples[channel], clipping.sr):
                found[channel] = nearest
        return found

    def describe(self, shape: tuple[int, int], sr: int, source: str) -> str:
        merged = [p for known in self._plateaus.values() for p in _merge(known)]
        merged.sort(key=lambda p: (p.channel, -p.side, p.start))
        nothing = np.broadcast_to(np.int8(0), shape)
        notes = self._notes[bool(merged)]
        return str(_Summary(nothing, sr, nothing, tuple(merged), source, notes))


def _merge(plateaus: list[Plateau]) -> list[Plateau]:
    """Join neighbours at one level."""
    merged = plateaus[:1]
    for plateau in plateaus[1:]:
        last = merged[-1]
        if abs(plateau.level - last.level) <= _RIPPLES * max(plateau.ripple, last.ripple):
            merged[-1] = replace(last, stop=plateau.stop, count=last.count + plateau.count)
        else:
            merged.append(plateau)
    return merged
