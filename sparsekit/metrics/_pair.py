"""What every measure asks of its two signals."""

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._checks import as_audio
from sparsekit.errors import SparsekitError


def as_pair(
    reference: ArrayLike, other: ArrayLike, name: str = "estimate"
) -> tuple[np.ndarray, np.ndarray]:
    """Return both signals in double precision, having checked that they line up."""
    first, second = as_audio(reference, "reference"), as_audio(other, name)
    if first.shape != second.shape:
        raise SparsekitError(
            f"reference has shape {first.shape} but {name} has shape {second.shape}; "
            "a measure compares signals of the same length, rate and channels"
        )
    return first.astype(float), second.astype(float)


def sounding_channels(
    reference: np.ndarray, estimate: np.ndarray, measure: str
) -> tuple[np.ndarray, np.ndarray]:
    """Return both as (channels, samples), without the channels whose reference is silent."""
    reference, estimate = np.atleast_2d(reference, estimate)
    sounding = reference.any(axis=1)
    if not sounding.any():
        raise SparsekitError(f"{measure} cannot score against a silent reference")
    return reference[sounding], estimate[sounding]


def resampled(audio: np.ndarray, sr: int, target: int) -> np.ndarray:
    """Return ``audio`` as (channels, samples) at the rate that a measure is defined for."""
    channels = np.atleast_2d(audio)
    if sr == target:
        return channels
    import soxr

    return soxr.resample(channels.T, sr, target, quality="VHQ").T
