"""What the browser needs to zoom from a whole recording down to its samples.

A passage goes over sample by sample, as the player's clips. The rest goes as a sketch.
"""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.image import imsave

from sparsekit.audio.clipping import Clipping, Plateau
from sparsekit.audio.gaps import Gaps

MOST_CHANNELS = 8  # what a FLAC file holds
_COLUMNS, _SPECTRA, _ROWS, _RANGE_DB = 1500, 700, 128, 90


class Track:
    """Audio to be drawn. A subclass may keep it elsewhere than in an array."""

    def __init__(self, audio: np.ndarray, sr: int) -> None:
        self._rows, self.length, self.sr = np.atleast_2d(audio), audio.shape[-1], sr

    def between(self, start: int, stop: int) -> np.ndarray:
        return self._rows[:, start:stop]

    def extremes(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest sample of each column. Few samples get a column each."""
        samples = self.between(start, stop)
        return pooled(samples, np.minimum), pooled(samples, np.maximum)

    def spectra(self, start: int, stop: int) -> np.ndarray:
        """The power (channels, rows, columns) of evenly spaced frames; a full sine has 1."""
        size = 1024 if self.sr > 24000 else 512
        count = min(_SPECTRA, 2 + 16 * (stop - start) // size)
        frames = []
        for middle in start + (np.arange(count) + 0.5) * (stop - start) / count:
            first = max(0, min(int(middle) - size // 2, self.length - size))
            frames.append(self.between(first, min(first + size, self.length)))
        window = np.hanning(size + 1)[:-1]
        spectra = np.fft.rfft(np.array(frames) * window[: self.length], size)[..., 1:]
        power = np.abs(spectra * 2 / window.sum()) ** 2
        return power.reshape(count, -1, _ROWS, size // 2 // _ROWS).mean(-1).transpose(1, 2, 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Scope:
    """A passage that begins at sample ``start`` of the ``tracks``, which are labelled as clips.

    ``marks`` runs evenly along the tracks and says how bad the damage is. While ``name`` stays the
    same, the browser keeps its zoom. ``origin`` is the time of the tracks' first sample.
    """

    clips: dict[str, np.ndarray]
    tracks: dict[str, Track]
    start: int = 0
    channel: int = 0
    marks: np.ndarray = field(default_factory=lambda: np.zeros(1))
    marked: str = ""
    plateaus: Sequence[Plateau] = ()
    name: str = ""
    origin: float = 0.0

    @property
    def whole(self) -> Track:
        return next(iter(self.tracks.values()))

    @property
    def stop(self) -> int:
        return self.start + next(iter(self.clips.values())).shape[1]

    @property
    def channels(self) -> list[int]:
        """Those that the browser gets."""
        count = len(next(iter(self.clips.values())))
        first = max(0, min(self.channel, count - MOST_CHANNELS))
        return list(range(first, min(count, first + MOST_CHANNELS)))

    @property
    def top(self) -> float:
        """The level in dB at which the spectrograms' colours end."""
        peak = float(np.abs(next(iter(self.clips.values()))).max())
        return 20.0 * round(np.log10(peak or 1))

    def sketch(self, start: int, stop: int) -> dict[str, Any]:
        """The outline and the spectrogram of each track and channel, whatever the length."""
        tracks = {}
        for label, track in self.tracks.items():
            (low, high), power = track.extremes(start, stop), track.spectra(start, stop)
            tracks[label] = [
                {"low": _floats(low[c]), "high": _floats(high[c]), "image": self._image(power[c])}
                for c in self.channels
            ]
        return {"start": start, "stop": stop, "tracks": tracks}

    def encode(self) -> dict[str, Any]:
        """All but the clips."""
        length, marks = self.whole.length, pooled(self.marks, np.maximum)
        return {
            **{name: getattr(self, name) for name in ("start", "stop", "name", "origin", "top")},
            "sr": self.whole.sr,
            "length": length,
            "channels": self.channels,
            "channel": self.channels.index(self.channel),
            "marks": _floats(marks / (marks.max() or 1)),
            "marked": self.marked if marks.any() else "",
            "levels": [
                [int(p.channel), float(p.level), int(p.start), int(p.stop)] for p in self.plateaus
            ],
            "sketch": self.sketch(0, length) if self.stop - self.start < length else None,
        }

    def _image(self, power: np.ndarray) -> str:
        file, level = io.BytesIO(), 10 * np.log10(power[::-1] + 1e-30)
        imsave(file, level, self.top - _RANGE_DB, self.top, "magma", "jpeg")
        return f"data:image/jpeg;base64,{base64.b64encode(file.getvalue()).decode()}"


def pooled(values: np.ndarray, pool: np.ufunc) -> np.ndarray:
    """At most a picture's width of values along the last axis."""
    count = values.shape[-1]
    edges = np.linspace(0, count, min(count, _COLUMNS), endpoint=False).astype(int)
    return pool.reduceat(values, edges, axis=-1)


def clipped_shares(damage: Clipping | Gaps | None) -> np.ndarray:
    """Marks for a scope: the clipped or missing share of equal parts of a recording."""
    if damage is None:
        return np.zeros(1)
    mask = np.atleast_2d(damage.mask)
    parts = np.array_split(mask, min(mask.shape[1], 300), axis=1)
    return np.array([np.count_nonzero(part) / part.size for part in parts])


def level_lines(clipping: Clipping | None) -> Sequence[Plateau]:
    """The plateaus to draw. After a knee, a fade or a low cut, which get a note, none is level."""
    return clipping.plateaus if clipping and not clipping.notes else ()


def _floats(values: np.ndarray) -> str:
    return base64.b64encode(values.astype("<f4").tobytes()).decode()
