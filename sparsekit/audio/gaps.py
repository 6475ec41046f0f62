"""Find which samples of a recording are missing."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._checks import MAX_SECONDS, as_audio, as_integer, as_mask, as_number, as_rate
from sparsekit._notes import Note
from sparsekit._runs import runs_of
from sparsekit.audio._detection.dropouts import find_dropouts
from sparsekit.errors import SparsekitError

__all__ = ["MAX_GAP_SECONDS", "GapReport", "Gaps", "find_gaps", "spans_of_times"]

MAX_GAP_SECONDS = 0.25
_MOST_LINES = 8
_LEAST_SHARED = 8  # fewer zeros may lie beside another channel's gap by chance
_SLACK = 2  # samples by which a sound's own zeros may lengthen a dropout


@dataclass(frozen=True, eq=False, repr=False)
class Gaps:
    """x = y outside the gaps: all that a recording y with missing samples tells us about x.

    Made by `find_gaps`. ``print`` it for a report in plain words.

    Attributes
    ----------
    mask : boolean array of the recording's shape
        True where a sample is missing.
    sr : int
    source : {"detected", "mask", "times"}
        Whether the gaps were found, or given by the user.
    silences : array, (n, 3)
        Like `spans`: zeros that begin and end as a gap does, but are too long to fill.
    """

    mask: np.ndarray
    sr: int
    source: str = "detected"
    silences: np.ndarray = field(default_factory=lambda: np.empty((0, 3), int))

    @cached_property
    def spans(self) -> np.ndarray:
        """A row for each gap, in order of time: its channel, its first sample, and its end."""
        return _by_time([runs_of(marked) for marked in np.atleast_2d(self.mask)])

    @property
    def found(self) -> bool:
        """Whether any sample is missing."""
        return bool(self.mask.any())

    @property
    def share(self) -> float:
        """The missing fraction of all samples, from 0 to 1."""
        return float(np.count_nonzero(self.mask) / self.mask.size)

    @property
    def labels(self) -> str:
        """The text of a label file, which Audacity imports and the command's --labels reads."""
        return "".join(label_lines(self.spans, self.sr))

    @property
    def notes(self) -> tuple[str, ...]:
        """What else was found: silence that begins and ends abruptly, but is too long to fill."""
        return GapReport().add(self).notes

    def __str__(self) -> str:
        return str(GapReport().add(self))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"


class GapReport:
    """Counts the gaps along a recording of any length. ``print`` it for the report."""

    _noun, _state = "gap", "missing"

    def __init__(self) -> None:
        self.count = self._missing = self._size = self._longest = self._silences = 0
        self._lines: list[str] = []
        self._first_silence, self._sr, self._source = 0, 1, "detected"

    def add(self, gaps: Gaps, first_sample: int = 0, own: slice = slice(None)) -> GapReport:
        """Count the gaps that begin in the ``own`` part of an excerpt from ``first_sample`` on."""
        mask = np.atleast_2d(gaps.mask)
        low, high, _ = own.indices(mask.shape[1])
        spans, silences = (
            s[(low <= s[:, 1]) & (s[:, 1] < high)] for s in (gaps.spans, gaps.silences)
        )
        self._sr, self._source = gaps.sr, gaps.source
        self._missing += int(np.count_nonzero(mask[:, own]))
        self._size += mask[:, own].size
        # A gap that several channels share counts once.
        places = np.unique(spans[:, 1] * (mask.shape[1] + 1) + spans[:, 2])
        starts, stops = np.divmod(places, mask.shape[1] + 1)
        self.count += len(places)
        self._longest = max(self._longest, int((stops - starts).max(initial=0)))
        for start, stop in zip(starts[: _MOST_LINES - len(self._lines)], stops, strict=False):
            channels = 1 + spans[(spans[:, 1] == start) & (spans[:, 2] == stop), 0]
            where = f", channel {', '.join(map(str, channels))}" * (len(channels) < len(mask))
            time = (first_sample + start) / self._sr
            self._lines.append(f"  at {time:.3f} s: {self._duration(stop - start)}{where}")
        if len(silences) and not self._silences:
            self._first_silence = first_sample + silences[0, 1]
        self._silences += len(np.unique(silences[:, 1]))
        return self

    @property
    def notes(self) -> tuple[str, ...]:
        """As `Gaps.notes`."""
        if not self._silences:
            return ()
        more = f", and at {self._silences - 1} more places" if self._silences > 1 else ""
        text = (
            f"The sound breaks off at {self._first_silence / self._sr:.3f} s{more}, for longer "
            f"than the {1000 * MAX_GAP_SECONDS:g} ms that can be filled. That is left silent."
        )
        return (Note("long silence", text),)

    def _duration(self, samples: int) -> str:
        milliseconds = 1000 * samples / self._sr
        return f"{milliseconds:.3g} ms" if milliseconds >= 1 else _counted(samples, "sample")

    def __str__(self) -> str:
        how = "" if self._source == "detected" else f", by the given {self._source}"
        if not self.count:
            return "\n".join([f"No {self._noun}s were found{how}.", *self.notes])
        share = np.format_float_positional(
            100 * self._missing / self._size, precision=3, fractional=False, trim="-"
        )
        counted = _counted(self.count, self._noun)
        lines = [f"{share} % of the samples are {self._state}, in {counted}{how}.", *self._lines]
        if more := self.count - len(self._lines):
            lines.append(
                f"  and {more} more; the longest of all is {self._duration(self._longest)}"
            )
        return "\n".join([*lines, *self.notes])


def find_gaps(
    y: ArrayLike,
    sr: int,
    *,
    mask: ArrayLike | None = None,
    times: ArrayLike | None = None,
    first_sample: int = 0,
) -> Gaps:
    """Find the missing samples of a recording: those that are NaN, or drop to digital zero.

    Zeros count as a gap when they cut into a sound. Zero crossings, silence that the sound fades
    into, and silence at the start or end are left alone. A gap of more than 250 ms is refused;
    so many zeros are taken for silence, with a note.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples)
    sr : int
    mask : boolean array, optional
        Skip the search for zeros: True marks a missing sample. Of y's shape, or (samples,) for
        all channels.
    times : list of (start, end) in seconds, optional
        Instead of ``mask``: gaps in all channels.
    first_sample : int
        Where y begins if it is an excerpt, so that an error names the time in the whole.

    Examples
    --------
    >>> y = np.sin(0.1 * np.arange(8000))
    >>> y[4000:4080] = 0
    >>> print(find_gaps(y, 8000))
    1 % of the samples are missing, in 1 gap.
      at 0.500 s: 10 ms
    """
    audio, sr = as_audio(y, "y", allow_nan=True), as_rate(sr)
    channels, longest = np.atleast_2d(audio), round(MAX_GAP_SECONDS * sr)
    if mask is not None and times is not None:
        raise SparsekitError("give the gaps as a mask or as times, not both")
    missing, silences = np.isnan(channels), []
    if mask is not None:
        source = "mask"
        missing |= as_mask(mask, channels.shape, "missing")
    elif times is not None:
        source = "times"
        for start, stop in spans_of_times(times, sr, channels.shape[1]):
            missing[:, start:stop] = True
    else:
        source = "detected"
        for samples, marked in zip(channels, missing, strict=True):
            runs = find_dropouts(np.where(marked, 0, samples), sr)
            too_long = np.diff(runs)[:, 0] > longest
            silences.append(runs[too_long])
            for start, stop in runs[~too_long]:
                marked[start:stop] = True
        if len(channels) > 1:
            _mark_shared(channels, missing)

    gaps = Gaps(missing.reshape(audio.shape), sr, source, _by_time(silences))
    too_long = np.diff(gaps.spans[:, 1:])[:, 0] > longest
    if too_long.any():
        _, start, stop = gaps.spans[too_long][0].tolist()
        time = (as_integer(first_sample, "first_sample", 0) + start) / sr
        inverted = source == "mask" and gaps.share > 0.5
        raise SparsekitError(
            f"the gap at {time:.3f} s lasts {'at least ' * (stop == channels.shape[1])}"
            f"{1000 * (stop - start) / sr:.5g} ms, and the longest that can be filled is "
            f"{1000 * MAX_GAP_SECONDS:g} ms"
            + "; a mask is True where samples are missing"
            * inverted
        )
    if missing.all(axis=1).any():
        raise SparsekitError("every sample of a channel is missing, so nothing can be inferred")
    return gaps


def spans_of_times(times: Any, sr: int, length: int | None = None) -> np.ndarray:
    """The first sample and the end of each (start, end) in seconds, in shape (gaps, 2).

    A gap may run past the end of a recording of ``length`` samples, but not begin there.

    Examples
    --------
    >>> spans_of_times([(0.5, 0.51)], 8000).tolist()
    [[4000, 4080]]
    """
    pairs = times.tolist() if isinstance(times, np.ndarray) else times
    form = "gaps are given as a list of (start, end) in seconds, or with mask= as a boolean array"
    if not isinstance(pairs, list | tuple):
        raise SparsekitError(f"{form}, not as {type(times).__name__}")
    if len(pairs) == 2 and np.isscalar(pairs[0]):
        pairs = [pairs]
    spans = []
    for pair in pairs:
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise SparsekitError(f"{form}; one entry is {pair!r:.40}")
        start = as_number(pair[0], "a gap's start", 0, MAX_SECONDS)
        end = as_number(pair[1], f"the end of the gap at {start:g} s", start, above=True)
        first = round(start * sr)
        if length is not None and first >= length:
            raise SparsekitError(
                f"a gap begins at {start:g} s, but the recording lasts {length / sr:.3f} s; "
                "times are in seconds"
            )
        spans.append((first, max(round(min(end, MAX_SECONDS) * sr), first + 1)))
    return np.array(spans, int).reshape(-1, 2)


def label_lines(spans: np.ndarray, sr: int) -> Iterator[str]:
    """For each span its start and end in seconds, and its channel, with tabs between."""
    for channel, start, stop in spans:
        yield f"{start / sr:.6f}\t{stop / sr:.6f}\tchannel {channel + 1}\n"


def _mark_shared(channels: np.ndarray, missing: np.ndarray) -> None:
    """Zeros that begin and end with another channel's gap are a gap too, however faint the cut."""
    spans = runs_of(np.asarray(missing.any(axis=0)))
    for start, stop in spans[np.diff(spans)[:, 0] >= _LEAST_SHARED]:
        zeros = channels[:, start:stop] == 0
        before, after = channels[:, :start][:, -_SLACK:], channels[:, stop : stop + _SLACK]
        cut = before.any(axis=1) & after.any(axis=1) & zeros[:, _SLACK:-_SLACK].all(axis=1)
        missing[cut, start:stop] |= zeros[cut]


def _by_time(runs: list[np.ndarray]) -> np.ndarray:
    rows = [np.insert(own, 0, channel, axis=1) for channel, own in enumerate(runs)]
    spans = np.vstack([np.empty((0, 3), int), *rows])
    return spans[np.argsort(spans[:, 1], kind="stable")]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * int(count != 1)}"
