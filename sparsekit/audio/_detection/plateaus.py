"""Search a recording for plateaus: on each side, in each channel, and in each stretch of time.

The search runs on the maxima of short blocks, and looks at samples only where a plateau may be.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sparsekit.audio._detection.flat_tops import CONTEXT, is_flat_top, is_mirrored_top, runs
from sparsekit.audio._detection.rippled_tops import RippledTop, find_hidden_top, find_rippled_top

_BLOCK_SECONDS = 0.005
_CLICK_BLOCKS = 3  # a burst this short above a plateau does not end it
_SHORTEST_TAKE_BLOCKS = 80  # for a rippling plateau
_FAINTEST = 1e-3  # of the peak: what lies under it is a fade's last bits, not a take
# The largest values of floats, of 8, 16 and 24 bits, of µ-law and of A-law.
_RAILS = np.array([1, 1 - 2**-7, 1 - 2**-15, 1 - 2**-23, 32124 / 32768, 32256 / 32768])
_PIECE = 1 << 21  # samples handled at once, which bounds the memory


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
    for search in searches:
        search.find_flat()
    # A level that is certain in one place vouches for even a single sample in another.
    levels = {top.level for search in searches for top in search.tops}
    for upper, lower in zip(searches[::2], searches[1::2], strict=True):
        peak = float(upper.peaks.max())
        tied = peak == lower.peaks.max() and peak not in levels
        if tied and is_mirrored_top(upper.around_peaks(lower)):
            levels.add(peak)
        levels |= _rails(upper, lower)
    for index, search in enumerate(searches):
        search.adopt(levels)
        search.find_hidden(searches[index ^ 1])
        search.find_rippled()
    for index, search in enumerate(searches):
        search.mirror(searches[index ^ 1])
    return [p for index, search in enumerate(searches) for p in search.plateaus(index // 2)]


class _Search:
    """One side of one channel, turned so that its plateaus are tops. Stretches count blocks."""

    def __init__(self, samples: np.ndarray, sr: int, sign: int, marks: np.ndarray) -> None:
        self.samples, self.sr, self.sign, self.marks = samples, sr, sign, marks
        self.block = max(round(_BLOCK_SECONDS * sr), 16)
        extreme = np.maximum if sign > 0 else np.minimum
        self.peaks = sign * extreme.reduceat(samples, np.arange(0, len(samples), self.block))
        self.faintest = _FAINTEST * abs(float(self.peaks.max()))
        self.tops: list[RippledTop] = []
        self.hidden = False
        self.owner = np.full(len(self.peaks), -1)  # which top each block's clipped samples are on

    def turned(self, start: int, stop: int) -> np.ndarray:
        return self.sign * self.samples[start * self.block : stop * self.block]

    def around_peaks(self, other: _Search, start: int = 0, stop: int | None = None) -> np.ndarray:
        """A stretch, or if it is long only the surroundings of its highest blocks."""
        peaks = np.maximum(self.peaks[start:stop], other.peaks[start:stop])
        if len(peaks) <= 1024:
            return self.turned(start, start + len(peaks))
        highest = np.argsort(-peaks, kind="stable")[:256]
        reach = CONTEXT // self.block + 1
        blocks = np.unique(
            np.clip(highest[:, None] + np.arange(-reach, reach + 1), 0, len(peaks) - 1)
        )
        positions = ((start + blocks[:, None]) * self.block + np.arange(self.block)).ravel()
        return self.sign * self.samples[positions[positions < len(self.samples)]]

    def find_flat(self) -> None:
        """Test each value that is the ceiling of a stretch and is reached there again and again."""
        ceilings = list(_ceilings(self.peaks))
        certain: set[float] = set()
        for level, start, stop, count in ceilings:
            whole = stop - start == len(self.peaks)
            if level not in certain and (whole or (count >= 3 and abs(level) > self.faintest)):
                stretch = self.around_peaks(self, start, stop)
                if is_flat_top(stretch, self.sr, strict=not whole):
                    certain.add(level)
        reached = -math.inf, 0.0
        for level, start, stop, count in sorted(c for c in ceilings if c[0] in certain):
            # In a louder take a peak may have this value by chance, but it will not rule for long.
            follows = reached[0] == level and start - reached[1] <= _CLICK_BLOCKS
            if count >= 2 or stop - start >= 10 or follows:
                self.mark(RippledTop(level, 0.0, level, level), start - 1, stop + 1)
                reached = level, stop

    def adopt(self, levels: set[float]) -> None:
        """Take the highest value as a level if it is one elsewhere."""
        peak = float(self.peaks.max())
        # Integers reach one step further down than up: −32768 and 32767.
        known = any(abs(peak - level) <= 2.0**-15 * (level > 0.99) * 1.01 for level in levels)
        if known and self.owner[np.argmax(self.peaks)] < 0:
            self.mark(RippledTop(peak, 0.0, peak, peak), 0, len(self.peaks))

    def find_hidden(self, other: _Search) -> None:
        """Look under a flat top at the highest value for an earlier, rippling plateau."""
        peak = float(self.peaks.max())
        if not any(top.level == peak for top in self.tops):
            return
        # Clipping is mostly symmetric, so either side speaks for both.
        witnesses = [self, other] if abs(other.peaks.max() - peak) < 0.01 * peak else [self]
        for start, stop, _ in self.pieces():
            for witness in witnesses:
                top = find_hidden_top(witness.turned(start, stop), float(witness.peaks.max()))
                if top is not None:
                    self.mark(replace(top, level=peak, ceiling=peak), start, stop)
                    self.hidden = True
                    break

    def find_rippled(self) -> None:
        """Test a stretch; then set its loudest blocks aside, and test the stretches between them.

        That uncovers a take that was clipped at a lower level than its neighbour's peaks.
        """
        pending = self.pieces()
        while pending:
            start, stop, whole = pending.pop()
            peaks, x = self.peaks[start:stop], self.turned(start, stop)
            centre = float(x[::7].mean(dtype=float))
            if not whole and peaks.max() - centre < self.faintest:
                continue
            likely = not self.hidden if whole else _crowds_at_the_top(peaks, centre)
            top = find_rippled_top(x) if likely else None
            audible = top is not None and (whole or top.level - centre > self.faintest)
            if top is not None and audible and self.is_new(top, x, start):
                self.mark(top, start, stop)
                loud = peaks >= top.floor
            else:
                loud = peaks >= centre + 0.8 * (float(peaks.max()) - centre)
            pending += [
                (start + first, start + last, False)
                for first, last in zip(*runs(~loud), strict=True)
                if _SHORTEST_TAKE_BLOCKS <= last - first < stop - start
            ]

    def pieces(self) -> list[tuple[int, int, bool]]:
        count = -(-len(self.samples) // _PIECE)
        edges = np.linspace(0, len(self.peaks), count + 1).astype(int)
        return [(start, stop, True) for start, stop in zip(edges[:-1], edges[1:], strict=True)]

    def is_new(self, top: RippledTop, x: np.ndarray, start: int) -> bool:
        """False if the crowd near the top is a flat plateau that is already marked, and clicks."""
        if top.ceiling - top.level < 0.01 * np.ptp(x):  # no click is this small
            return True
        marked = self.marks[start * self.block :][: len(x)] == self.sign
        upper_half = (x >= top.level) & (x <= top.ceiling)
        return bool(np.count_nonzero(upper_half & ~marked) > 0.05 * np.count_nonzero(upper_half))

    def mirror(self, other: _Search) -> None:
        """Look again, more leniently, opposite a rippling plateau: clipping is mostly symmetric."""
        expected = [top.level for top in other.tops if top.ripple > 0]
        if not expected or self.hidden or any(top.ripple == 0 for top in self.tops):
            return
        for start, stop, _ in self.pieces():
            marked, opposite = (np.count_nonzero(s.owner[start:stop] >= 0) for s in (self, other))
            if self.tops and 2 * marked > opposite:  # else it may have shown in one passage only
                continue
            top = find_rippled_top(self.turned(start, stop), lenient=True)
            if top is not None and any(abs(top.level - e) < 0.05 * abs(e) for e in expected):
                self.mark(top, start, stop)

    def mark(self, top: RippledTop, start: int, stop: int) -> None:
        alike = (
            index
            for index, known in enumerate(self.tops)
            if abs(known.level - top.level) <= min(known.ripple, top.ripple)
            and (known.ripple == 0) == (top.ripple == 0)
        )
        index = next(alike, len(self.tops))
        if index == len(self.tops):
            self.tops.append(top)
        step = _PIECE // self.block
        for first in range(max(start, 0), min(stop, len(self.peaks)), step):
            x = self.turned(first, min(first + step, stop))
            clipped = (x >= top.floor) & (x <= top.ceiling)
            self.marks[first * self.block :][: len(x)][clipped] = self.sign
            holds = np.logical_or.reduceat(clipped, np.arange(0, len(x), self.block))
            self.owner[first : first + len(holds)][holds] = index

    def plateaus(self, channel: int) -> Iterator[Plateau]:
        """One plateau for each unbroken series of blocks with the same top."""
        blocks = np.flatnonzero(self.owner >= 0)
        if not len(blocks):
            return
        groups = np.split(blocks, 1 + np.flatnonzero(np.diff(self.owner[blocks])))
        for group in groups:
            top = self.tops[self.owner[group[0]]]
            start, stop = int(group[0]) * self.block, (int(group[-1]) + 1) * self.block
            louder = np.count_nonzero(self.peaks > top.ceiling)
            if len(groups) == 1 and louder <= _CLICK_BLOCKS + 0.01 * len(self.peaks):
                start, stop = 0, len(self.samples)
            stop = min(stop, len(self.samples))
            count = int(np.count_nonzero(self.marks[start:stop] == self.sign))
            yield Plateau(channel, self.sign, self.sign * top.level, top.ripple, start, stop, count)


def _rails(upper: _Search, lower: _Search) -> set[float]:
    """The ends of a format's range, if more peaks stop there than normalising would put there."""
    ends = [float(search.peaks.max()) for search in (upper, lower)]
    rails = {end for end in ends if np.abs(_RAILS - end).min() < 1e-7}
    if not rails or max(ends) > 1:
        return set()
    peaks = np.concatenate([upper.peaks, lower.peaks])
    hits, others = np.count_nonzero(peaks >= min(rails)), peaks[peaks < min(rails)]
    # A loop repeats its other peaks as often as its highest; those of a test tone all come close.
    repeats = np.unique(others, return_counts=True)[1][::-1]
    close = np.count_nonzero(others > 0.99 * min(rails))
    many = len(repeats) >= 8 and hits >= max(3 * repeats[:4].max(), close)
    return rails if many else set()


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


def _crowds_at_the_top(peaks: np.ndarray, centre: float) -> bool:
    """A quick sign of a plateau: the highest blocks, bar a click or two, are nearly level."""
    highest = np.sort(peaks)[::-1]
    return bool(highest[2] - highest[11] < 0.1 * (highest[2] - centre))
