"""What a denoiser needs for real noise: rumble and hum taken out, and the floor in any frame."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy.fft

from sparsekit._signals import NoisySignal
from sparsekit._work import Tick, Work
from sparsekit.audio.noise import Noise
from sparsekit.methods._method import Settings
from sparsekit.methods._options import Option
from sparsekit.steps import GaborFrame, empirical_wiener, frame_starts, make_window

_HUM_LEFT = 0.3  # of its amplitude, after the pass for hum
_RUMBLE_SLOPE_HERTZ = 20
_ROOM_MARGIN, _ROOM_LEFT = 2.1, 0.18  # on a room's noise power, and of its amplitude
_NOISE_STEP_SECONDS = 0.05
_POWER_RANGE = (1e-18, 1e12)  # keeps whitened powers inside single precision

THRESHOLD = Option("threshold", float, 1.6, "PEW's threshold, in units of the noise power.", 0, 100)
NOISE_OPTIONS = (
    Option("coloured", bool, True, "Use a noise level for each frequency, not one for all."),
    Option("reduction_db", float, None, "Lower the noise by no more than this.", 0, 120),
)


@dataclass(frozen=True)
class Floor:
    """A channel ``y`` without its rumble and hum, and the noise that is left to aim at."""

    signal: NoisySignal
    y: np.ndarray
    noise: Noise
    roughness: float

    @classmethod
    def of(cls, signal: NoisySignal, settings: Settings, work: Work) -> tuple[Floor, Work]:
        """The floor, and the work that remains."""
        y, sr = signal.y, signal.sr
        noise = signal.noise if settings["coloured"] else Noise.white(signal.sigma)
        if noise.rumble[0]:
            y, work = _remove_rumble(y, sr, noise.rumble[0], work.part(0, 2)), work.part(1, 2)
        if len(noise.hum[0]):
            y = _remove_hum(y, sr, noise.scaled(0, hum=1), settings["threshold"], work.part(0, 2))
            noise, work = noise.scaled(1, hum=_HUM_LEFT), work.part(1, 2)
        # A room's noise is known only roughly. Aim above it, and leave a little to mask the errors.
        roughness = float(noise.roughness[0])
        return cls(signal, y, noise.scaled(_ROOM_MARGIN ** (roughness / 2), hum=1), roughness), work

    @property
    def frame_factor(self) -> float:
        """Long frames would smear the errors in a room's noise over the pauses."""
        return 0.5 if self.roughness > 0.5 else 1

    def power(self, window: np.ndarray, hop: int) -> Callable[[int, int], np.ndarray]:
        """The noise's power in the coefficients of a stretch, given its first sample and length."""
        sr = self.signal.sr
        # Changes belong to the recording in which they were followed. Another gets their mean.
        if self.noise.duration != len(self.y) / sr:
            steady = _in_range(self.noise.bin_power(window, sr)[0])
            return lambda first, length: steady

        def changing(first: int, length: int) -> np.ndarray:
            """Short frames share a row, for the noise does not change as quickly as they follow."""
            middles = first + frame_starts(length, len(window), hop) + len(window) // 2
            steps, row = np.unique(
                np.round(middles / sr / _NOISE_STEP_SECONDS), return_inverse=True
            )
            times = steps * _NOISE_STEP_SECONDS
            return _in_range(self.noise.bin_power(window, sr, times=times)[0])[row]

        return changing

    def with_some_left(self, audio: np.ndarray, reduction_db: float | None) -> np.ndarray:
        """Put back, in place, as much noise as a room or the user asks for."""
        if self.roughness:
            audio += _ROOM_LEFT * self.roughness * (self.y - audio)
        if reduction_db is not None:
            audio += 10 ** (-reduction_db / 20) * (self.signal.y - audio)
        return audio


def _in_range(power: np.ndarray) -> np.ndarray:
    return np.clip(power, *_POWER_RANGE, out=np.empty(power.shape, np.float32))


def _remove_rumble(y: np.ndarray, sr: int, hertz: float, work: Work) -> np.ndarray:
    """Filter it out first: in short frames, rumble would leak over the lowest notes."""
    hop = scipy.fft.next_fast_len(sr // 8, real=True)

    def high_pass(part: np.ndarray, first: int) -> np.ndarray:
        size = scipy.fft.next_fast_len(len(part), real=True)
        z = scipy.fft.rfft(part, size)
        low = np.arange(round((hertz + _RUMBLE_SLOPE_HERTZ) * size / sr)) * sr / size
        rise = np.clip((low - hertz) / _RUMBLE_SLOPE_HERTZ + 0.5, 0, 1)
        z[: len(low)] *= (np.sin(np.pi / 2 * rise) ** 2)[: len(z)]
        return np.asarray(scipy.fft.irfft(z, size)[: len(part)])

    return in_stretches(high_pass, y, hop, "reflect", work)


def _remove_hum(y: np.ndarray, sr: int, hum: Noise, threshold: float, work: Work) -> np.ndarray:
    """In frames of a second, a line of hum shares its few bins with very little of the sound."""
    hop = scipy.fft.next_fast_len(sr // 4, real=True)
    window = make_window("hann", 4 * hop)
    power = hum.bin_power(GaborFrame(len(y), window, hop).window, sr)[0]
    mu = np.sqrt(threshold * _in_range(power))

    def shrink_hum(part: np.ndarray, first: int) -> np.ndarray:
        gabor = GaborFrame(len(part), window, hop)
        return gabor.synthesise(empirical_wiener(gabor.analyse(part), mu))

    return in_stretches(shrink_hum, y, hop, "constant", work)


def in_stretches(
    restore: Callable[[np.ndarray, int], np.ndarray],
    y: np.ndarray,
    hop: int,
    beyond: Literal["reflect", "constant"],
    work: Work,
    *,
    stretch_hops: int = 64,
    margin_hops: int = 3,
) -> np.ndarray:
    """Restore stretches of whole hops, each with a margin that is then dropped.

    ``restore`` gets the samples, and the place of the first in ``y``.
    """
    stretch, margin = stretch_hops * hop, margin_hops * hop
    audio = np.empty_like(y)

    def job(start: int, tick: Tick) -> None:
        tick()
        first, last = start - margin, min(start + stretch, len(y)) + margin
        part = padded_part(y, first, last, beyond)
        audio[start : start + stretch] = restore(part, first)[margin:-margin]

    work.map(job, range(0, len(y), stretch))
    return audio


def padded_part(
    y: np.ndarray, first: int, last: int, beyond: Literal["reflect", "constant"]
) -> np.ndarray:
    """y[first:last], where both may lie beyond the ends."""
    return np.pad(y[max(first, 0) : last], (max(-first, 0), max(last - len(y), 0)), beyond)
