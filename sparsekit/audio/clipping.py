"""Find which samples were clipped, and what that tells us about their true values."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._blas import one_blas_thread
from sparsekit._checks import as_audio, as_mask, as_number, as_rate
from sparsekit._notes import Note
from sparsekit.audio._detection.evidence import is_square
from sparsekit.audio._detection.hissing_tops import Hiss, find_hissing_tops
from sparsekit.audio._detection.plateaus import Plateau, find_plateaus
from sparsekit.audio._detection.readings import Reading, closed_bound, read
from sparsekit.errors import SparsekitError

__all__ = ["Clipping", "Plateau", "find_clipping"]

_MOST_LINES = 12
_MOST_GROWTH = 10  # of the peaks by a restoration, or 20 dB
_HISSING = Note("hiss", "Hiss was added after the clipping, and is the ripple of the plateaus.")
_LEVEL_FORMS = (
    "level must be a positive number, a (low, high) pair with None for an open side, "
    "or a list with one of these for each channel"
)


@dataclass(frozen=True, eq=False, repr=False)
class Clipping:
    """lower ≤ x ≤ upper: what a clipped recording y tells us about the original x.

    Made by `find_clipping`. ``print`` it for a report in plain words.

    Attributes
    ----------
    y : array
        The recording (not a copy).
    sr : int
    side : int8 array of y's shape
        +1 where the top was cut off, −1 where the bottom was, 0 where y is reliable.
    plateaus : tuple of Plateau
        One for each channel, side and stretch with a level of its own.
    source : {"detected", "level", "mask"}
        Whether the clipping was found, or given by the user.
    notes : tuple of str
        What else was found: a soft knee, a fade, a low cut, or evidence too weak to act on.
        After a soft knee or an overflow, the bounds hold the samples with that undone; after a
        low cut, they apply to the sound before the filter.
    """

    y: np.ndarray
    sr: int
    side: np.ndarray
    plateaus: tuple[Plateau, ...]
    source: str = "detected"
    notes: tuple[str, ...] = ()
    _readings: dict[int, Reading] = field(default_factory=dict)  # the channels that are not plain
    _hiss: dict[int, Hiss] = field(default_factory=dict)  # those in which no sample is reliable

    @property
    def mask(self) -> np.ndarray:
        """True where a sample is clipped."""
        return self.side != 0

    @property
    def share(self) -> float:
        """The clipped fraction of all samples, from 0 to 1."""
        return float(np.count_nonzero(self.side) / self.side.size)

    @property
    def found(self) -> bool:
        """Whether any sample is clipped."""
        return bool(self.plateaus or self._hiss)

    @cached_property
    def lower(self) -> np.ndarray:
        """The least that each true sample can be: y where reliable, −∞ under a cut bottom."""
        return self._bound(+1, 0, self.y.shape[-1])

    @cached_property
    def upper(self) -> np.ndarray:
        """The most that each true sample can be: y where reliable, +∞ over a cut top."""
        return self._bound(-1, 0, self.y.shape[-1])

    def bounds(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """``lower[..., start:stop]`` and ``upper[..., start:stop]``, without building the rest."""
        start, stop, _ = slice(start, stop).indices(self.y.shape[-1])
        return self._bound(+1, start, stop), self._bound(-1, start, stop)

    def _bound(self, closed_side: int, start: int, stop: int) -> np.ndarray:
        bound = np.atleast_2d(self.y)[:, start:stop].copy()
        for channel, side in enumerate(np.atleast_2d(self.side)[:, start:stop]):
            reading = self._readings.get(channel)
            if reading is None or reading.bound is None:
                plateaus = [p for p in self.plateaus if p.channel == channel]
                bound[channel] = closed_bound(bound[channel], side, plateaus, start)
            else:
                bound[channel] = reading.bound[start:stop]
                if reading.exact:
                    continue
            bound[channel, side == -closed_side] = -closed_side * np.inf
        return bound if self.y.ndim == 2 else bound[0]

    def _restore(self, solve: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Give ``solve`` the (channels, samples) that the bounds apply to; return its result.

        Those are y, unless a curve or a low cut had to be undone first. A low cut belongs to the
        recording, so the result passes through it again.
        """
        y = np.atleast_2d(self.y)
        straight = y.copy() if self._readings else y
        for channel, reading in self._readings.items():
            straight[channel] = reading.samples
        x = solve(straight)
        for channel, reading in self._readings.items():
            if reading.low_cut is not None:
                x[channel] = y[channel] + reading.low_cut.apply(x[channel] - reading.samples)
        return x

    def _misgiving(self, restored: np.ndarray) -> str:
        """Why a restoration is implausible, if it is."""
        for y, x in zip(np.atleast_2d(self.y), restored, strict=True):
            before, after = float(np.ptp(y) or np.abs(y).max()), float(np.ptp(x))
            suspect = after > _MOST_GROWTH * before > 0 or (
                after > 3 * before > 0 and is_square(y, self.sr)
            )
            if suspect:
                return (
                    f"The restored peaks are {after / before:.0f} times as high as the recorded "
                    "ones, which is implausible unless the overload was extreme. If they sound "
                    "implausibly high, keep the recording: it may be square by nature."
                )
        return ""

    def __str__(self) -> str:
        if not self.found:
            nothing = {
                "detected": "No clipping was found.",
                "level": "No clipping was found: no sample reaches the given level.",
                "mask": "No clipping was found: the given mask marks no sample.",
            }[self.source]
            return "\n".join([nothing, *self.notes])
        how = "" if self.source == "detected" else f", by the given {self.source}"
        lines = [f"{_percent(self.share)} of the samples are clipped{how}."]
        lines += [f"  {self._describe(plateau)}" for plateau in self.plateaus[:_MOST_LINES]]
        if len(self.plateaus) > _MOST_LINES:
            lines.append(f"  and {len(self.plateaus) - _MOST_LINES} more plateaus")
        return "\n".join([*lines, *self.notes])

    def __repr__(self) -> str:
        return f"<Clipping: {self}>"

    def _describe(self, plateau: Plateau) -> str:
        length = self.y.shape[-1]
        place = "top" if plateau.side > 0 else "bottom"
        if self.y.size > length:
            place = f"channel {plateau.channel + 1}, {place}"
        if plateau.stop - plateau.start < length:
            place += f", {plateau.start / self.sr:.2f} to {plateau.stop / self.sr:.2f} s"
        text = f"{place}: level {plateau.level:+.4g}, {_percent(plateau.count / length)} of samples"
        if self.source != "detected" or (self.notes and plateau.ripple == 0):
            return text
        if plateau.ripple == 0:
            return f"{text}, perfectly flat"
        return f"{text}, ripple ±{plateau.ripple:.2g} (sharpness {plateau.sharpness:.0f} dB)"


@one_blas_thread()
def find_clipping(
    y: ArrayLike, sr: int, *, level: Any = None, mask: ArrayLike | None = None, unwrap: bool = False
) -> Clipping:
    """Find the clipped samples of a recording, for each channel and each side.

    Clipping piles samples up on a plateau. The search looks for that pile and not for full
    scale, so it finds clipping that was later turned down, shifted, dithered, resampled or
    coded, faded or low-cut, levels that change part-way, and soft knees. Rounded peaks (a low
    sine, a limiter) and waves that are flat by nature (a reed, a square wave) are left alone.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples)
    sr : int
    level : float, (low, high) or a list of these, optional
        Skip the search: samples at or beyond the level are clipped. A number τ means (−τ, τ),
        and None leaves a side open. A list gives one entry for each channel; for stereo, so
        do any two positive numbers.
    mask : boolean array, optional
        Skip the search: True marks a clipped sample. Of y's shape, or (samples,) for all channels.
    unwrap : bool
        Also search for peaks that wrapped around to the other side, as `declip` does.

    Examples
    --------
    >>> y = np.clip(np.sin(0.1 * np.arange(8000)), -2, 0.5)
    >>> print(find_clipping(y, 8000))
    33.4 % of the samples are clipped.
      top: level +0.5, 33.4 % of samples, perfectly flat
    """
    audio, rate = as_audio(y, "y"), as_rate(sr)
    channels = np.atleast_2d(audio)
    if level is not None and mask is not None:
        raise SparsekitError("give level or mask, not both")
    side = np.zeros(channels.shape, np.int8)
    if mask is not None:
        marked = as_mask(mask, channels.shape, "clipped")
        source, plateaus = "mask", _mark_mask(channels, marked, side)
    elif level is not None:
        source, plateaus = "level", _mark_levels(channels, _as_levels(level, len(channels)), side)
    else:
        return _detect(audio, rate, side, unwrap)
    return Clipping(audio, rate, side.reshape(audio.shape), tuple(plateaus), source)


def _detect(audio: np.ndarray, sr: int, side: np.ndarray, unwrap: bool) -> Clipping:
    channels = np.atleast_2d(audio)
    seen = find_plateaus(channels, sr, side)
    plateaus, notes, readings, hissing = [], [], {}, {}
    for index, samples in enumerate(channels):
        own = [plateau for plateau in seen if plateau.channel == index]
        reading = read(samples, sr, side[index], own, unwrap)
        is_flat = reading.exact or any(plateau.ripple == 0 for plateau in own)
        if not is_flat and (hiss := find_hissing_tops(samples, sr)):
            if reading.bound is not None or not reading.plateaus:
                reading = Reading(samples, *hiss.marks(samples))
            reading, hissing[index] = replace(reading, note=_HISSING), hiss
        side[index] = reading.side
        plateaus += [replace(plateau, channel=index) for plateau in reading.plateaus]
        if reading.note and reading.note not in notes:
            notes.append(reading.note)
        if reading.bound is not None:
            readings[index] = reading
    found = side.reshape(audio.shape), tuple(plateaus)
    return Clipping(audio, sr, *found, "detected", tuple(notes), readings, hissing)


def _mark_levels(
    channels: np.ndarray, levels: list[tuple[float, float]], side: np.ndarray
) -> list[Plateau]:
    plateaus = []
    for index, (samples, (low, high)) in enumerate(zip(channels, levels, strict=True)):
        for sign, level in ((+1, high), (-1, low)):
            if abs(level) > float(np.finfo(samples.dtype).max):
                continue
            clipped = sign * samples >= sign * level
            if not clipped.any():
                # Saving as float32 or 16 bits may have rounded the plateau to just inside.
                peak = samples.max() if sign > 0 else samples.min()
                if abs(peak - level) <= min(2.0**-14, 0.01 * abs(level)):
                    clipped = samples == peak
            side[index, clipped] = sign
            if count := int(np.count_nonzero(clipped)):
                plateaus.append(Plateau(index, sign, level, 0.0, 0, len(samples), count))
    return plateaus


def _mark_mask(channels: np.ndarray, mask: np.ndarray, side: np.ndarray) -> list[Plateau]:
    plateaus = []
    for index, (samples, marked) in enumerate(zip(channels, mask, strict=True)):
        # Sides are told apart about the signal's own centre, which a DC offset moves.
        centre = samples.mean(dtype=float)
        for sign, clipped in (
            (+1, marked & (samples >= centre)),
            (-1, marked & (samples < centre)),
        ):
            side[index, clipped] = sign
            if count := int(np.count_nonzero(clipped)):
                level = float(np.median(samples[clipped]))
                plateaus.append(Plateau(index, sign, level, 0.0, 0, len(samples), count))
    return plateaus


def _as_levels(level: Any, channels: int) -> list[tuple[float, float]]:
    """One (low, high) for each channel."""
    level = level.tolist() if isinstance(level, np.ndarray) else level
    if not isinstance(level, list | tuple):
        return [_as_pair(level)] * channels
    if len(level) == 2 and not any(isinstance(v, list | tuple | np.ndarray) for v in level):
        # For stereo, two positive numbers are a level for each channel.
        first = 0 if level[0] is None else as_number(level[0], "level")
        if not (channels == 2 and first > 0):
            return [_as_pair(level)] * channels
    if len(level) != channels:
        raise SparsekitError(f"{_LEVEL_FORMS}; got {len(level)} for {channels} channel(s)")
    return [_as_pair(entry) for entry in level]


def _as_pair(level: Any) -> tuple[float, float]:
    if level is None:
        return -math.inf, math.inf
    if not isinstance(level, list | tuple | np.ndarray):
        tau = as_number(level, "level", 0, above=True)
        return -tau, tau
    if len(level) != 2:
        raise SparsekitError(f"{_LEVEL_FORMS}; got {level!r}")
    low = -math.inf if level[0] is None else as_number(level[0], "the low level")
    high = math.inf if level[1] is None else as_number(level[1], "the high level")
    if low >= high:
        raise SparsekitError(f"the low level ({low:g}) must be below the high level ({high:g})")
    return low, high


def _percent(share: float) -> str:
    digits = np.format_float_positional(100 * share, precision=3, fractional=False, trim="-")
    return f"{digits} %"
