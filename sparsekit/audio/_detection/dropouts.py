"""Telling a dropout to digital zero from silence, and from a wave that passes through zero.

A dropout cuts the sound off and lets it go on. So it is a run of zeros that the sound on both
sides would not make by chance, and that the sound neither fades into nor out of.
"""

import numpy as np

from sparsekit._runs import runs_of

_SIDE_SECONDS, _LEAST_SIDE = 0.01, 32  # a period or so of the sound on each side, in s and samples
_EDGE_SECONDS, _LEAST_EDGE = 0.0002, 4  # far shorter than any fade
_LEAST_SURPRISE = 24  # nats: once in a week of audio
_MOST_FROM_EDGES = 3  # nats for each zero: where sound is smooth, a step is no surprise
_SPIKE = 40  # times the roughness: a step that needs no second zero to confirm it
_LEAST_STEPS = 2  # a sound this near its own resolution often rounds to zero
_FADED_LEVEL, _FADED_SLOPE = 0.16, 0.35  # at the very edge, as shares of those beside it
_MOST_CONTRAST = 30  # between the sides: more is the end of one sound and the start of another
_PAUSE_SECONDS, _AROUND_SECONDS = 0.06, 0.25  # longer than a lost packet; about a syllable
_BATCH_SAMPLES = 2**19  # bounds the memory


def find_dropouts(y: np.ndarray, sr: int) -> np.ndarray:
    """The runs of zeros in one channel that interrupt a sound. Those at its ends do not."""
    runs = runs_of(y == 0)
    runs = runs[(runs[:, 0] >= _LEAST_EDGE) & (runs[:, 1] <= len(y) - _LEAST_EDGE)]
    side = max(round(_SIDE_SECONDS * sr), _LEAST_SIDE)
    if len(runs):  # most runs in coarse audio are zero crossings, which end at the least value
        floor = _LEAST_STEPS * np.abs(y[y != 0]).min()
        jump = np.maximum(np.abs(y[runs[:, 0] - 1]), np.abs(y[runs[:, 1]]))
        runs = runs[(jump > floor) | (np.diff(runs)[:, 0] >= side // 10)]
    batches = np.array_split(runs, 1 + len(runs) * side // _BATCH_SAMPLES)
    cut = np.vstack([batch[_cuts_a_sound(y, sr, batch, side)] for batch in batches])
    return cut[[not _is_pause(y, sr, start, stop, side) for start, stop in cut]]


def _cuts_a_sound(y: np.ndarray, sr: int, runs: np.ndarray, side: int) -> np.ndarray:
    # Both sides of each run, read outwards from it: (2, runs, side).
    outwards = np.arange(side)
    places = np.stack([runs[:, :1] - 1 - outwards, runs[:, 1:] + outwards])
    sides = np.where((places >= 0) & (places < len(y)), y.take(places, mode="clip"), 0.0)
    sides = sides.astype(float)
    sounding = sides != 0  # other gaps may lie near
    inner = sounding[..., 1:] & sounding[..., :-1]
    size, slope = np.abs(sides), np.abs(np.diff(sides))
    resolution = np.where(slope > 0, slope, np.inf).min(axis=(0, 2), initial=np.inf)
    level, roughness = _mean(size, sounding), _mean(slope, inner)

    # By chance each sample is zero with a probability of about resolution / (2 · roughness).
    zeros, jumps = np.diff(runs)[:, 0], size[..., 0] / np.maximum(roughness, resolution)
    each = np.log(np.maximum(2 * roughness.min(axis=0) / resolution, 1))
    surprise = (zeros - 1) * each + np.minimum(jumps.sum(axis=0), _MOST_FROM_EDGES * zeros)
    unlikely = (surprise > _LEAST_SURPRISE) | (jumps.min(axis=0) > _SPIKE)

    edge = max(round(_EDGE_SECONDS * sr), _LEAST_EDGE)
    faded = size[..., :edge].max(axis=2) < _FADED_LEVEL * level
    faded &= slope[..., :edge].max(axis=2) < _FADED_SLOPE * roughness
    audible = level.min(axis=0) > _LEAST_STEPS * resolution
    alike = level.max(axis=0) < _MOST_CONTRAST * level.min(axis=0)
    return unlikely & audible & alike & ~faded.any(axis=0)


def _mean(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    return np.sum(values * counted, axis=2) / np.maximum(counted.sum(axis=2), 1)


def _is_pause(y: np.ndarray, sr: int, start: int, stop: int, side: int) -> bool:
    """Whether the zeros are a cut between quiet moments, or the floor of a rectified wave."""
    reach = max(round(_AROUND_SECONDS * sr), side)
    before, after = y[max(start - reach, 0) : start], y[stop : stop + reach]
    around = np.concatenate([before, after])
    near = min(np.abs(before[-side:]).max(), np.abs(after[:side]).max())
    quiet = _MOST_CONTRAST * near < np.abs(around).max()
    return _is_floor(around) or (stop - start > _PAUSE_SECONDS * sr and quiet)


def _is_floor(around: np.ndarray) -> bool:
    return bool(around.min() == 0 or around.max() == 0)
