"""The eleven model output variables of basic PEAQ (Kabal 2002, section 5).

Each is measured frame by frame, then averaged over time and over the channels.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparsekit.errors import SparsekitError
from sparsekit.metrics import _ear
from sparsekit.metrics._ear import FRAME, FRAME_RATE, HOP, INTERNAL_NOISE, TINY, Heard

PCM_STEP = 1 / 32768  # the standard states its thresholds in steps of 16-bit audio
_SETTLING_FRAMES = math.ceil(0.5 * FRAME_RATE)
_WINDOW_FRAMES = 4
_FRAMES_AT_ONCE = 256


def model_variables(reference: np.ndarray, test: np.ndarray, level_db: float) -> dict[str, float]:
    """Compare two (channels, samples) signals at 48 kHz. The names are the standard's."""
    first, stop = _frames_with_sound(reference)
    settled = max(first, _SETTLING_FRAMES)
    if stop - settled < _WINDOW_FRAMES:
        raise SparsekitError("PEAQ needs at least 0.65 s of audio, silence at the end not counted")
    per_block = [
        _from_spectra(_frames(reference, start, stop), _frames(test, start, stop), level_db)
        for start in range(0, stop, _FRAMES_AT_ONCE)
    ]
    reference_energy, test_energy, error_energy, reference_width, test_width, harmonicity = (
        np.concatenate(parts, axis=1) for parts in zip(*per_block, strict=True)
    )
    heard_reference, heard_test = _ear.hear(reference_energy), _ear.hear(test_energy)

    noise_to_mask = (error_energy / _masking_threshold(heard_reference.excitation))[:, first:]
    windowed, average_1, average_2 = _modulation_differences(heard_reference, heard_test, settled)
    peak_probability, distortion_steps = _detection(
        heard_reference.excitation[:, first:], heard_test.excitation[:, first:]
    )
    per_channel = {
        "BandwidthRef": _mean_where_defined(reference_width[:, first:]),
        "BandwidthTest": _mean_where_defined(test_width[:, first:]),
        "TotalNMR": 10 * np.log10(noise_to_mask.mean(axis=(1, 2))),
        "WinModDiff1": windowed,
        "ADB": distortion_steps,
        "EHS": 1000 * _mean_where_defined(harmonicity[:, first:]),
        "AvgModDiff1": average_1,
        "AvgModDiff2": average_2,
        "RmsNoiseLoud": _noise_loudness(heard_reference, heard_test, settled),
        "MFPD": peak_probability,
        "RelDistFrames": noise_to_mask.max(axis=2) > 10 ** (1.5 / 10),
    }
    return {name: float(np.mean(values)) for name, values in per_channel.items()}


def _frames_with_sound(reference: np.ndarray) -> tuple[int, int]:
    """The range of frames between the first and the last five samples that sum to 200 steps."""
    sums = [np.convolve(np.abs(channel), np.ones(5))[4:] for channel in reference]
    loud = np.flatnonzero(np.max(sums, axis=0) > 200 * PCM_STEP)
    if loud.size == 0:
        raise SparsekitError("PEAQ takes a reference that stays below -58 dBFS for silence")
    return int(loud[0]) // HOP, min(int(loud[-1]) + 5, reference.shape[1]) // HOP


def _frames(signal: np.ndarray, start: int, stop: int) -> np.ndarray:
    length = (min(stop - start, _FRAMES_AT_ONCE) + 1) * HOP
    stretch = signal[:, start * HOP : start * HOP + length]
    stretch = np.pad(stretch, [(0, 0), (0, length - stretch.shape[1])])
    return sliding_window_view(stretch, FRAME, axis=1)[:, ::HOP]


def _from_spectra(
    reference_frames: np.ndarray, test_frames: np.ndarray, level_db: float
) -> tuple[np.ndarray, ...]:
    """All that needs the full spectra, which are too large to keep for a whole recording."""
    reference = _ear.power_spectra(reference_frames, level_db)
    test = _ear.power_spectra(test_frames, level_db)
    error = (np.sqrt(reference) - np.sqrt(test)) ** 2
    energy = [np.sum(each[..., HOP:] ** 2, axis=-1) for each in (reference_frames, test_frames)]
    loud_enough = np.maximum(*energy) >= 8000 * PCM_STEP**2
    return (
        *(_ear.band_energy(power) for power in (reference, test, error)),
        *_bandwidths(reference, test),
        np.where(loud_enough, _error_harmonicity(reference, test), np.nan),
    )


def _bandwidths(reference: np.ndarray, test: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How many bins reach up to the last one that stands out from the floor above 21.6 kHz."""
    floor = test[..., 921:1024].max(axis=-1, keepdims=True)
    count = np.arange(1, 922)
    reference_width = np.max(count * (reference[..., :921] >= 10 * floor), axis=-1)
    stands_out = (test[..., :921] >= 10**0.5 * floor) & (count <= reference_width[..., None])
    test_width = np.max(count * stands_out, axis=-1)
    wide = reference_width > 346  # frames that end below 8.1 kHz do not count
    return np.where(wide, reference_width, np.nan), np.where(wide, test_width, np.nan)


def _error_harmonicity(reference: np.ndarray, test: np.ndarray) -> np.ndarray:
    """How strongly the log ratio of the spectra repeats along frequency, as harmonics do."""
    lags = 256
    ratio = np.log((test[..., : 2 * lags - 1] + TINY) / (reference[..., : 2 * lags - 1] + TINY))
    shifted = sliding_window_view(ratio, lags, axis=-1)
    products = np.einsum("...lk,...k->...l", shifted, ratio[..., :lags])
    energies = np.einsum("...lk,...lk->...l", shifted, shifted)
    norms = np.sqrt(energies * energies[..., :1])
    correlation = np.divide(products, norms, out=np.ones_like(norms), where=norms > 0)

    correlation -= correlation.mean(axis=-1, keepdims=True)
    window = math.sqrt(8 / 3) / lags * np.hanning(lags)
    spectrum = np.abs(np.fft.rfft(window * correlation)) ** 2
    # The highest peak after the first valley is the highest point that was reached by rising.
    return np.max(spectrum[..., 1:] * (np.diff(spectrum) > 0), axis=-1)


def _masking_threshold(excitation: np.ndarray) -> np.ndarray:
    bark = np.arange(_ear.BANDS) * _ear.BARK_STEP
    return excitation / 10 ** (np.maximum(3, 0.25 * bark) / 10)


def _modulation_differences(reference: Heard, test: Heard, start: int) -> tuple[np.ndarray, ...]:
    """Changes of roughness, in per cent: a windowed average and two weighted by loudness."""
    original = reference.modulation[:, start:]
    change = test.modulation[:, start:] - original
    even = 100 * np.mean(np.abs(change) / (1 + original), axis=-1)
    # Modulation that was added annoys ten times as much as modulation that was lost.
    uneven = 100 * np.mean(np.maximum(change, -0.1 * change) / (0.01 + original), axis=-1)

    envelope = reference.envelope[:, start:]
    weight = np.sum(envelope / (envelope + 100 * INTERNAL_NOISE**0.3), axis=-1)
    windows = sliding_window_view(np.sqrt(even), _WINDOW_FRAMES, axis=1).mean(axis=-1)
    return (
        np.sqrt(np.mean(windows**4, axis=1)),
        np.average(even, axis=1, weights=weight),
        np.average(uneven, axis=1, weights=weight),
    )


def _noise_loudness(reference: Heard, test: Heard, start: int) -> np.ndarray:
    """The loudness, in sone, of what was added, partly masked by the reference."""
    clean, degraded = _ear.adapt(reference.excitation, test.excitation)
    clean_index, degraded_index = 0.15 * reference.modulation + 0.5, 0.15 * test.modulation + 0.5
    added = np.maximum(degraded_index * degraded - clean_index * clean, 0)
    masker = INTERNAL_NOISE + clean_index * clean * np.exp(-1.5 * (degraded - clean) / clean)
    specific = (INTERNAL_NOISE / degraded_index) ** 0.23 * ((1 + added / masker) ** 0.23 - 1)

    # The average begins 50 ms after both signals have become audible.
    audible = np.flatnonzero((np.minimum(reference.loudness, test.loudness) > 0.1).any(axis=0))
    start = max(start, audible[0] + math.ceil(0.05 * FRAME_RATE)) if audible.size else clean.size
    loudness = 24 * specific[:, start:].mean(axis=-1)
    return np.sqrt(np.mean(loudness**2, axis=1)) if loudness.size else np.zeros(1)


def _detection(reference: np.ndarray, test: np.ndarray) -> tuple[float, float]:
    """The peak chance of hearing a difference, and its log size in just noticeable steps."""
    reference_db, test_db = 10 * np.log10(reference), 10 * np.log10(test)
    drop = reference_db - test_db
    level = np.maximum(np.where(drop > 0, 0.3 * reference_db + 0.7 * test_db, test_db), TINY)
    just_noticeable = 5.95072 * (6.39468 / level) ** 1.71332 + np.polyval(
        [9.01033e-11, 5.05622e-6, -0.00102438, 0.0550197, -0.198719], level
    )
    # In each band the ear that hears more decides.
    missed = np.min(0.5 ** (np.abs(drop / just_noticeable) ** np.where(drop > 0, 4, 6)), axis=0)
    steps = np.max(np.abs(np.trunc(drop)) / just_noticeable, axis=0).sum(axis=-1)
    probability = 1 - missed.prod(axis=-1)

    filtered = peak = 0.0
    for value in probability:
        filtered = 0.9 * filtered + 0.1 * value
        peak = max(peak, filtered)
    distorted = steps[probability > 0.5]
    if distorted.size == 0:
        return peak, 0.0
    return peak, math.log10(distorted.mean()) if distorted.any() else -0.5


def _mean_where_defined(values: np.ndarray) -> np.ndarray:
    """Each channel's mean over the frames that are not NaN; 0 if there are none."""
    return np.nansum(values, axis=1) / np.maximum(np.isfinite(values).sum(axis=1), 1)
