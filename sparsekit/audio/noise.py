"""Find how much noise a recording holds at each frequency."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from sparsekit._blas import one_blas_thread
from sparsekit._checks import MAX_CHANNELS, as_audio, as_list, as_number, as_rate
from sparsekit.audio._detection.band_levels import TINY, Bands, measure_bands
from sparsekit.audio._detection.changing_noise import follow_noise
from sparsekit.audio._detection.noise_floor import Floor, blind_floor, white
from sparsekit.audio._detection.steady_lines import (
    NO_LINES,
    blind_hum,
    floor_and_lines,
    machine_lines,
)
from sparsekit.errors import SparsekitError

__all__ = ["Noise", "estimate_noise"]

_SHORTEST_STRETCH_SECONDS, _SHORTEST_STRETCH_SAMPLES = 0.02, 64
_FOLLOWED_FRAMES = 128  # for the steady floor, where the tracker sees all frames anyway


@dataclass(frozen=True, eq=False)
class _Changes:
    """How a floor departs from its mean: a factor on its power for each moment and band."""

    times: np.ndarray
    factors: np.ndarray
    roughness: float
    rumble: float

    def at(self, times: np.ndarray) -> np.ndarray:
        return self.factors[np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times)]


@dataclass(frozen=True, eq=False)
class _Spectrum:
    """One channel's noise: a smooth floor, and sines on top of it. All are amplitudes (rms)."""

    hertz: np.ndarray
    floor: np.ndarray
    line_hertz: np.ndarray
    lines: np.ndarray
    changes: _Changes | None = None
    parts: dict[tuple[bytes, int], np.ndarray] = field(default_factory=dict, init=False)  # a cache

    def floor_at(self, hertz: np.ndarray) -> np.ndarray:
        if len(self.floor) == 1:
            return np.full(hertz.shape, self.floor[0])
        # Noise colours are straight lines on log–log axes.
        log_floor = np.log(np.maximum(self.floor, np.finfo(float).tiny))
        return np.exp(np.interp(np.log(np.maximum(hertz, 1e-3)), np.log(self.hertz), log_floor))


@dataclass(frozen=True, eq=False, repr=False)
class Noise:
    """Noise: for each channel, a level at each frequency, which may change over time.

    Made by `estimate_noise` or `Noise.white`. ``print`` it for a report in plain words.

    Attributes
    ----------
    source : {"given", "estimated", "stretch"}
    duration : float or None
        If the noise was followed through a recording, that recording's length in seconds.
    """

    _spectra: tuple[_Spectrum, ...]
    _nyquist: float = 1.0
    source: str = "given"
    duration: float | None = None

    @classmethod
    def white(cls, sigma: ArrayLike) -> Noise:
        """White noise of standard deviation σ: one number, or one for each channel."""
        listed = sigma if isinstance(sigma, range) else np.atleast_1d(np.asarray(sigma, object))
        values = [as_number(v, "sigma", 0) for v in as_list(listed, "sigma", MAX_CHANNELS)]
        if not values:
            raise SparsekitError("sigma is empty; give one number, or one for each channel")
        none = np.empty(0)
        return cls(tuple(_Spectrum(np.zeros(1), np.array([v]), none, none) for v in values))

    @property
    def sigma(self) -> np.ndarray:
        """The standard deviation of all the noise in each channel."""
        grid = (np.arange(4096) + 0.5) * self._nyquist / 4096
        floors = [
            s.floor[0] if len(s.floor) == 1 else np.hypot.reduce(s.floor_at(grid)) / 64
            for s in self._spectra
        ]
        pairs = zip(floors, self._spectra, strict=True)
        return np.array([np.hypot.reduce(s.lines, initial=floor) for floor, s in pairs])

    @property
    def is_white(self) -> bool:
        """Whether every channel has one level at all frequencies."""
        return all(len(s.floor) == 1 and not len(s.lines) for s in self._spectra)

    @property
    def hum(self) -> tuple[np.ndarray, ...]:
        """For each channel, the frequencies in hertz of the steady lines, such as mains hum."""
        return tuple(s.line_hertz for s in self._spectra)

    @property
    def rumble(self) -> np.ndarray:
        """For each channel, the frequency in hertz under which there is noise alone, or 0.

        The other properties and methods leave that rumble out.
        """
        return np.array([s.changes.rumble if s.changes else 0.0 for s in self._spectra])

    @property
    def roughness(self) -> np.ndarray:
        """For each channel, from 0 for noise whose level is known to 1 for that of a real room."""
        return np.array([s.changes.roughness if s.changes else 0.0 for s in self._spectra])

    def level(self, frequencies: ArrayLike) -> np.ndarray:
        """The σ of the white noise that is as dense as this noise at each frequency in hertz.

        Returns shape (channels, frequencies). A line of hum has no width, so it is spread over
        the step between the given frequencies (at least 1 Hz).
        """
        hertz = np.atleast_1d(np.asarray(frequencies, float))
        steps = np.abs(np.gradient(hertz)) if len(hertz) > 1 else np.ones(1)
        steps = np.maximum(steps, 1.0)
        rows = []
        for s in self._spectra:
            share = np.maximum(1 - np.abs(hertz - s.line_hertz[:, None]) / steps, 0)
            lines = s.lines[:, None] * np.sqrt(share * self._nyquist / steps)
            rows.append(np.hypot.reduce(np.vstack([s.floor_at(hertz), lines])))
        return np.array(rows)

    def bin_power(
        self, window: np.ndarray, sr: int, *, times: ArrayLike | None = None
    ) -> np.ndarray:
        """N[p] = Σₗ r[l] (w ⋆ w)[l] exp(−2πi·pl/L) / L: the noise in a windowed frame's DFT.

        r is the noise's autocorrelation, so the window's leakage is counted. For white noise
        N = σ² Σw² / L. Returns the mean over time, of shape (channels, L/2 + 1); or, for frames
        whose middles lie at ``times`` in seconds, (channels, times, L/2 + 1).
        """
        moments = None if times is None else np.atleast_1d(np.asarray(times, float))
        rows = [_bin_power(s, window, sr, moments) for s in self._spectra]
        return rows[0][None] if len(rows) == 1 else np.array(rows)

    def channel(self, index: int) -> Noise:
        """The noise of one channel. A one-channel noise stands for every channel."""
        return replace(self, _spectra=(self._spectra[index if len(self._spectra) > 1 else 0],))

    def scaled(self, factor: float, *, hum: float | None = None) -> Noise:
        """The noise multiplied by ``factor``; or its floor by that, and its lines by ``hum``."""
        floor = abs(as_number(factor, "factor"))
        lines = floor if hum is None else abs(as_number(hum, "hum"))
        spectra = (replace(s, floor=s.floor * floor, lines=s.lines * lines) for s in self._spectra)
        return replace(self, _spectra=tuple(spectra))

    def __str__(self) -> str:
        how = {"given": "as given", "estimated": "estimated", "stretch": "from the stretch"}
        parts = [_describe(s, sigma) for s, sigma in zip(self._spectra, self.sigma, strict=True)]
        if len(parts) == 1:
            return f"Noise, {how[self.source]}: {parts[0]}."
        lines = (f"\n  channel {index + 1}: {part}" for index, part in enumerate(parts))
        return f"Noise, {how[self.source]}:" + "".join(lines)

    def __repr__(self) -> str:
        return f"<{self}>"


def _bin_power(s: _Spectrum, window: np.ndarray, sr: int, times: np.ndarray | None) -> np.ndarray:
    if times is None or s.changes is None:
        power = _window_parts(s, window, sr, by_band=False).sum(axis=0)
        return np.asarray(power if times is None else np.tile(power, (len(times), 1)))
    # The power is linear in the spectrum, so each band's part is worked out once.
    key = (window.tobytes(), sr)
    if key not in s.parts:
        s.parts[key] = _window_parts(s, window, sr, by_band=True)
    return np.asarray(np.column_stack([s.changes.at(times), np.ones(len(times))]) @ s.parts[key])


def _window_parts(s: _Spectrum, window: np.ndarray, sr: int, *, by_band: bool) -> np.ndarray:
    """Rows of power in each bin: of the floor, or of each of its bands; and last of the lines."""
    length = len(window)
    if len(s.floor) == 1 and not len(s.lines):
        return np.full((1, length // 2 + 1), s.floor[0] ** 2 * np.mean(window**2.0))
    size = 2 * length * -(-2048 // length)
    hertz = scipy.fft.rfftfreq(size, 1 / sr)
    overlap = scipy.fft.irfft(np.abs(scipy.fft.rfft(window, size)) ** 2)[:length]

    def power(r: np.ndarray) -> np.ndarray:
        r = r[:length] * overlap
        return np.asarray(np.maximum(2 * scipy.fft.rfft(r).real - r[0], 0) / length)  # lags mirror

    density, bands = s.floor_at(hertz) ** 2, np.arange(len(s.hertz))
    place = np.interp(hertz, s.hertz, bands)
    shares = (np.maximum(1 - abs(place - band), 0) for band in bands) if by_band else [1.0]
    lines = np.zeros(length)
    for line_hertz, rms in zip(s.line_hertz, s.lines, strict=True):
        lines += rms**2 * np.cos(2 * np.pi * line_hertz / sr * np.arange(length))
    return np.array([*(power(scipy.fft.irfft(density * share)) for share in shares), power(lines)])


def _describe(spectrum: _Spectrum, sigma: float) -> str:
    if sigma == 0:
        return "none"
    text = "white" if len(spectrum.floor) == 1 else "coloured"
    if spectrum.changes is not None:
        text = "changing" if np.ptp(spectrum.changes.factors, axis=0).max() > 0.1 else text
        if spectrum.changes.rumble:
            text += f" above rumble that reaches {spectrum.changes.rumble:.0f} Hz"
    if count := len(spectrum.lines):
        text += f" with hum at {spectrum.line_hertz[np.argmax(spectrum.lines)]:.1f} Hz"
        text += f" ({count} lines)" if count > 1 else ""
    return f"{text}, sigma = {sigma:.3g} ({20 * np.log10(sigma):.1f} dBFS)"


@one_blas_thread()
def estimate_noise(
    y: ArrayLike, sr: int, *, stretch: tuple[float, float] | None = None, follow: bool = False
) -> Noise:
    """Estimate the noise in each channel of a recording.

    Blindly, the noise is the floor that shows in the pauses and between the partials, plus any
    lines of hum or whine. Digital silence is passed over, and held notes are not taken for noise.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples)
    sr : int
    stretch : (start, end) in seconds, optional
        A part that holds noise alone. Everything in it counts as noise, whines and drones too.
        Half a second is enough for hiss; give a second or more for hum.
    follow : bool
        Also find noise that changes over time, such as a room's, as blind `denoise` does.

    Examples
    --------
    >>> tone = np.sin(0.2 * np.arange(32000))
    >>> noise = estimate_noise(tone + np.random.default_rng(0).normal(0, 0.1, 32000), 16000)
    >>> noise.is_white, round(float(noise.sigma[0]), 2)
    (True, 0.1)
    """
    channels, rate = np.atleast_2d(as_audio(y, "y")), as_rate(sr)
    if stretch is not None and follow:
        raise SparsekitError("give stretch or follow, not both: a stretch shows one moment's noise")
    if stretch is not None:
        channels = _cut_stretch(channels, rate, stretch)
    spectra = tuple(_measure(x, rate, blind=stretch is None, follow=follow) for x in channels)
    duration = channels.shape[1] / rate if any(s.changes for s in spectra) else None
    return Noise(spectra, rate / 2, "estimated" if stretch is None else "stretch", duration)


def _measure(samples: np.ndarray, sr: int, *, blind: bool, follow: bool) -> _Spectrum:
    peak = max(float(samples.max()), -float(samples.min()))
    if peak == 0:
        return _spectrum(white(0), NO_LINES)
    unit = np.empty(len(samples), np.float32)  # at peak 1 no power under- or overflows
    np.divide(samples, peak, out=unit, dtype=float)
    if not blind:
        found = _spectrum(*floor_and_lines(unit, sr))
    elif follow and (bands := measure_bands(unit, sr)):
        found = _followed(unit, sr, bands)
    else:
        floor = blind_floor(unit, sr)
        found = _spectrum(floor, blind_hum(unit, sr, floor))
    return replace(found, floor=peak * found.floor, lines=peak * found.lines)


def _spectrum(floor: Floor, lines: np.ndarray) -> _Spectrum:
    """From powers to amplitudes."""
    return _Spectrum(floor[0], np.sqrt(floor[1]), lines[:, 0], np.sqrt(lines[:, 1]))


def _followed(samples: np.ndarray, sr: int, bands: Bands) -> _Spectrum:
    floor = blind_floor(samples, sr, most=_FOLLOWED_FRAMES)
    steady = np.maximum(_spectrum(floor, NO_LINES).floor_at(bands.hertz) ** 2, TINY)
    series, single = machine_lines(samples, sr, floor)
    course = follow_noise(bands, steady, series)
    lines = np.vstack([series, single]) if course.speech else series
    lines = lines[lines[:, 0] > course.rumble - bands.spacing]
    if not course.rumble and np.all(course.power == steady):
        return _spectrum(floor, lines)
    mean = course.power.mean(axis=0)
    changes = _Changes(bands.times, course.power / mean, course.roughness, course.rumble)
    return replace(_spectrum((bands.hertz, mean), lines), changes=changes)


def _cut_stretch(channels: np.ndarray, sr: int, stretch: Any) -> np.ndarray:
    stretch = stretch.tolist() if isinstance(stretch, np.ndarray) else stretch
    if not isinstance(stretch, tuple | list) or len(stretch) != 2:
        raise SparsekitError(f"the noise stretch must be (start, end) in seconds, not {stretch!r}")
    start = as_number(stretch[0], "the start of the noise stretch", 0)
    end = as_number(stretch[1], "the end of the noise stretch", start, above=True)
    duration = channels.shape[1] / sr
    if end > duration + 0.01:
        raise SparsekitError(
            f"the noise stretch ends at {end:g} s, but the recording lasts {duration:.2f} s"
        )
    part = channels[:, round(start * sr) : round(end * sr)]
    shortest = max(round(_SHORTEST_STRETCH_SECONDS * sr), _SHORTEST_STRETCH_SAMPLES)
    if part.shape[1] < shortest - 1:
        raise SparsekitError(f"the noise stretch must last at least {shortest / sr:.3g} s")
    if not np.ptp(part, axis=1).any() and np.ptp(channels, axis=1).any():
        raise SparsekitError(
            f"the stretch from {start:g} to {end:g} s is digital silence; name one that holds noise"
        )
    return part
