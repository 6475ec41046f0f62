"""Search a recording for plateaus: on each side, in each channel, and in each stretch of time.

The search runs on the maxima of short blocks, and looks at samples only where a plateau may be.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sparsekit._runs import runs_of
from sparsekit.audio._detection.flat_tops import (
    CONTEXT,
    MANY_PEAKS,
    RUN,
    is_flat_top,
    ties_are_unlikely,
)
from sparsekit.audio._detection.rippled_tops import Top, find_hidden_top, find_rippled_top

_BLOCK_SECONDS, _LEAST_BLOCK = 0.005, 16  # about one peak, and enough samples to save time
_LOUDEST_BLOCKS = 256  # these stand for a long stretch
_CLICK_BLOCKS, _CLICK_SHARE = 3, 0.01  # so little above a plateau does not end it
_REPEATS = 3  # blocks must reach the ceiling of a stretch, since many stretches are tried
_RULING_BLOCKS = 10  # a louder take may touch a level by chance, but not stay under it so long
_TAKE_BLOCKS = 80  # the shortest take that can show a rippling level of its own
_LOUD = 0.8  # of a stretch's peak: the takes between such blocks are searched next
_LEVEL = 0.1  # the share by which a take's highest peaks may differ
_TWIN = 0.01  # two sides whose levels differ by less were clipped together
_FRESH = 0.05  # of the samples over a new level must be unmarked
_FAINTEST = 1e-3  # of the peak: what lies under it is a fade's last bits, not a take
# The largest values of floats, of 8, 16 and 24 bits, of µ-law and of A-law.
_RAILS = np.array([1, 1 - 2**-7, 1 - 2**-15, 1 - 2**-23, 32124 / 32768, 32256 / 32768])
_NEAR_RAIL = 0.99  # a test tone's peaks all come this close


@dataclass(frozen=True)
class Plateau:
    """One level at which one side of one channel was cut off.

    Attributes
    ----------
    channel : int
        Counted from 0.
    side : int
        +1 for the top, −1 for the bottom.
    level : float
    ripple : float
        The standard deviation of the samples about the level; 0 for a perfectly flat plateau.
    start, stop : int
        The stretch in which the level holds, in samples.
    count : int
        How many samples lie on it.
    """

    channel: int
    side: int
    level: float
    ripple: float
    start: int
    stop: int
    count: int

    @property
    def sharpness(self) -> float:
        """20·log₁₀(|level| / ripple) in dB: infinite when perfectly flat."""
        if self.ripple == 0:
            return math.inf
        return 20 * math.log10(max(abs(self.level) / self.ripple, 1))


def find_plateaus(channels: np.ndarray, sr: int, side: np.ndarray) -> list[Plateau]:
    """Return the plateaus of all channels, and mark their samples in ``side``."""
    searches = [
        _Search(samples, sr, sign, marks)
        for samples, marks in zip(channels, side, strict=True)
        for sign in (+1, -1)
    ]
    # A level that is certain in one place vouches for even a single sample in another.
    levels = {level for search in searches for level in search.find_flat()}
    for upper, lower in zip(searches[::2], searches[1::2], strict=True):
        levels |= _rails(upper, lower) | _tied_level(upper, lower)
    for index, search in enumerate(searches):
        search.adopt(levels)
        search.find_rippled(hidden=search.find_hidden(searches[index ^ 1]))
    return [p for index, search in enumerate(searches) for p in search.plateaus(index // 2)]


class _Search:
    """One side of one channel, turned so that its plateaus are tops. Stretches count blocks."""

    def __init__(self, samples: np.ndarray, sr: int, sign: int, marks: np.ndarray) -> None:
        self.samples, self.sr, self.sign, self.marks = samples, sr, sign, marks
        self.block = max(round(_BLOCK_SECONDS * sr), _LEAST_BLOCK)
        extreme = np.maximum if sign > 0 else np.minimum
        self.peaks = sign * extreme.reduceat(samples, np.arange(0, len(samples), self.block))
        self.peak, self.centre = float(self.peaks.max()), sign * float(samples.mean())
        self.tops: list[Top] = []
        self.owner = np.full(len(self.peaks), -1)  # which top each block's clipped samples are on

    def turned(self, start: int, stop: int) -> np.ndarray:
        return self.sign * self.samples[start * self.block : stop * self.block]

    def around(self, peaks: np.ndarray, start: int = 0) -> np.ndarray:
        """The stretch that has these peaks, or if it is long the surroundings of the highest."""
        if len(peaks) <= 4 * _LOUDEST_BLOCKS:
            return self.turned(start, start + len(peaks))
        highest = np.argsort(-peaks, kind="stable")[:_LOUDEST_BLOCKS, None]
        reach = CONTEXT // self.block + 1
        blocks = np.unique(np.clip(highest + np.arange(-reach, reach + 1), 0, len(peaks) - 1))
        positions = ((start + blocks[:, None]) * self.block + np.arange(self.block)).ravel()
        return self.sign * self.samples[positions[positions < len(self.samples)]]

    def find_flat(self) -> set[float]:
        """Test each value that is the ceiling of a stretch and is reached there again and again."""
        ceilings, levels = list(_ceilings(self.peaks)), set()
        for level, start, stop, count in ceilings:
            whole = level == self.peak
            if level not in levels and (whole or (count >= _REPEATS and self.is_audible(level))):
                stretch = self.around(self.peaks[start:stop], start)
                if is_flat_top(stretch, self.sr, whole=whole):
                    levels.add(level)
        reached = -math.inf, 0
        for level, start, stop, count in sorted(c for c in ceilings if c[0] in levels):
            follows = reached[0] == level and start - reached[1] <= _CLICK_BLOCKS
            if count > 1 or stop - start >= _RULING_BLOCKS or follows:
                self.mark(Top(level, 0.0, level, level), max(start - 1, 0), stop + 1)
                reached = level, stop
        return levels

    def is_audible(self, height: float) -> bool:
        return abs(height) > _FAINTEST * abs(self.peak)

    def adopt(self, levels: set[float]) -> None:
        """Take the highest value as a level if it is one elsewhere."""
        slack = 2.0**-15 * (self.peak > _NEAR_RAIL)  # integers reach −32768, but only +32767
        known = any(abs(self.peak - level) <= slack for level in levels)
        if known and self.owner[self.peaks.argmax()] < 0:
            self.mark(Top(self.peak, 0.0, self.peak, self.peak), 0, len(self.peaks))

    def find_hidden(self, other: _Search) -> bool:
        """Look under a flat top at the highest value for an earlier, rippling plateau."""
        if not any(top.level == self.peak for top in self.tops):
            return False
        twin = abs(other.peak - self.peak) < _TWIN * self.peak
        if top := self.hidden or (twin and other.hidden):
            self.mark(replace(top, level=self.peak, ceiling=self.peak), 0, len(self.peaks))
        return bool(top)

    @cached_property
    def hidden(self) -> Top | None:
        return find_hidden_top(self.turned(0, len(self.peaks)), self.peak)

    def find_rippled(self, hidden: bool) -> None:
        """Test a stretch; then set its loudest blocks aside, and test the stretches between them.

        That uncovers a take that was clipped at a lower level than its neighbour's peaks.
        """
        pending = [(0, len(self.peaks))]
        while pending:
            start, stop = pending.pop()
            peaks = self.peaks[start:stop]
            heights, top = np.sort(peaks)[::-1] - self.centre, None
            if not self.is_audible(heights[0]):
                continue
            if not hidden if len(peaks) == len(self.peaks) else _are_level(heights):
                top = find_rippled_top(self.turned(start, stop))
            if top and self.is_new(top, start, stop):
                self.mark(top, start, stop)
            quiet = runs_of(peaks < (top.floor if top else self.centre + _LOUD * heights[0]))
            lengths = np.diff(quiet)[:, 0]
            pending += (start + quiet[(lengths >= _TAKE_BLOCKS) & (lengths < len(peaks))]).tolist()

    def is_new(self, top: Top, start: int, stop: int) -> bool:
        """False if the crowd near the top is a flat plateau that is already marked, and clicks."""
        x = self.turned(start, stop)
        marks = self.marks[start * self.block :][: len(x)][(x >= top.level) & (x <= top.ceiling)]
        return bool(np.mean(marks != self.sign) > _FRESH) or top.ripple < _FAINTEST * np.ptp(x)

    def mark(self, top: Top, start: int, stop: int) -> None:
        alike = [
            abs(known.level - top.level) <= min(known.ripple, top.ripple)
            and (known.ripple == 0) == (top.ripple == 0)
            for known in self.tops
        ]
        if not any(alike):
            self.tops.append(top)
        x = self.turned(start, stop)
        clipped = np.flatnonzero((x >= top.floor) & (x <= top.ceiling)) + start * self.block
        self.marks[clipped] = self.sign
        self.owner[clipped // self.block] = [*alike, True].index(True)

    def plateaus(self, channel: int) -> Iterator[Plateau]:
        """One plateau for each unbroken series of blocks with the same top."""
        blocks = np.flatnonzero(self.owner >= 0)
        groups = np.split(blocks, 1 + np.flatnonzero(np.diff(self.owner[blocks])))
        for group in filter(len, groups):
            top, length = self.tops[self.owner[group[0]]], len(self.samples)
            start, stop = int(group[0]) * self.block, min(int(group[-1] + 1) * self.block, length)
            louder = np.count_nonzero(self.peaks > top.ceiling)
            if len(groups) == 1 and louder <= _CLICK_BLOCKS + _CLICK_SHARE * len(self.peaks):
                start, stop = 0, length
            count = int(np.count_nonzero(self.marks[start:stop] == self.sign))
            yield Plateau(channel, self.sign, self.sign * top.level, top.ripple, start, stop, count)


def _tied_level(upper: _Search, lower: _Search) -> set[float]:
    """τ, if a few samples at +τ and −τ, too few for either side alone, are no accident."""
    peaks = np.maximum(upper.peaks, lower.peaks)
    few = upper.peak == lower.peak and np.count_nonzero(peaks == upper.peak) <= RUN
    return {upper.peak} if few and ties_are_unlikely(np.abs(upper.around(peaks))) else set()


def _rails(upper: _Search, lower: _Search) -> set[float]:
    """The ends of a format's range, if more peaks stop there than normalising would put there."""
    rails = {end for end in (upper.peak, lower.peak) if end in _RAILS}
    if not rails or max(upper.peak, lower.peak) > 1:
        return set()
    peaks = np.concatenate([upper.peaks, lower.peaks])
    others = peaks[peaks < min(rails)]
    repeats = np.unique(others, return_counts=True)[1]  # a loop repeats its other peaks too
    if len(repeats) < MANY_PEAKS:
        return set()
    chance = max(RUN * repeats[-RUN:].max(), np.count_nonzero(others > _NEAR_RAIL * min(rails)))
    return rails if len(peaks) - len(others) >= chance else set()


def _ceilings(peaks: np.ndarray) -> Iterator[tuple[float, int, int, int]]:
    """The longest stretch under each value that is its maximum: (value, start, stop, count)."""
    open_stretches: list[tuple[float, int, int]] = []  # their values fall towards the end
    for index, value in enumerate([*peaks.tolist(), math.inf]):
        start, count = index, 0
        while open_stretches and open_stretches[-1][0] <= value:
            level, start, hits = open_stretches.pop()
            if level == value:
                count = hits
            else:
                yield level, start, index, hits
        open_stretches.append((value, start, count + 1))


def _are_level(heights: np.ndarray) -> bool:
    """A quick sign of a plateau: the highest blocks, bar a click or two, are nearly equal."""
    return bool(heights[MANY_PEAKS - 1] > (1 - _LEVEL) * heights[_CLICK_BLOCKS - 1])
