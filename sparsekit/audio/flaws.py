"""Clicks and dropouts whose places nobody gave: how to make them, and how to find them."""

from dataclasses import replace

import numpy as np

from sparsekit._checks import as_integer, as_number
from sparsekit._runs import runs_of
from sparsekit.audio._detection.flaws import find_flaws
from sparsekit.audio.gaps import GapReport, Gaps

__all__: list[str] = []  # users reach all this through `sparsekit.declick` and its record

_LONGEST_CLICK_SECONDS = 0.0007
_HEIGHTS = (0.3, 5)  # of a click, as multiples of the sound's RMS


class FlawReport(GapReport):
    _noun, _state = "flaw", "damaged"


class Flaws(Gaps):
    """Like `Gaps`, but the samples are wrong instead of missing."""

    def __str__(self) -> str:
        return str(FlawReport().add(self))


def with_flaws(gaps: Gaps, y: np.ndarray, sensitivity: float = 1, clicks: bool = True) -> Gaps:
    """The gaps of y, and its flaws elsewhere. Without ``clicks``, those are only its dropouts."""
    sensitivity = as_number(sensitivity, "sensitivity", 0.01, 100)
    mask = gaps.mask.copy()
    for samples, marked in zip(np.atleast_2d(y), np.atleast_2d(mask), strict=True):
        flawed = find_flaws(np.nan_to_num(samples), gaps.sr, sensitivity, clicks)
        for start, stop in runs_of(flawed):
            # The edges of a gap are known exactly, and a flaw's only nearly.
            marked[start:stop] |= not marked[max(start - 1, 0) : stop + 1].any()
    return replace(gaps, mask=mask)


def add_clicks(x: np.ndarray, sr: int, per_second: float, seed: int) -> np.ndarray:
    """y = x + d, where d holds decaying bursts of noise at random places, in each channel its own.

    Their lengths and heights are spread evenly on a logarithmic scale, so most are short.
    """
    rng, y = np.random.default_rng(as_integer(seed, "seed", 0)), x.copy()
    count = max(round(as_number(per_second, "a level", 0, 1000, above=True) * x.shape[-1] / sr), 1)
    low, high = np.log(_HEIGHTS)
    for channel in np.atleast_2d(y):
        heights = np.sqrt(np.mean(channel**2)) * np.exp(rng.uniform(low, high, count))
        lengths = np.ceil((_LONGEST_CLICK_SECONDS * sr) ** rng.random(count)).astype(int)
        starts = rng.integers(len(channel), size=count)
        for start, length, height in zip(starts, lengths, heights, strict=True):
            hit = channel[start : start + length]
            hit += height * rng.standard_normal(len(hit)) * np.linspace(1, 0.2, len(hit))
    return y
