"""`joint=True`: which channels go together, and handing them to a recipe as one signal."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sparsekit._signals import BoundedSignal, RestoredChannel
from sparsekit._work import Work
from sparsekit.methods._method import Settings
from sparsekit.methods._plumbing.framing import fast_length
from sparsekit.steps.channels import channel_covariance
from sparsekit.steps.frames import cut, make_window
from sparsekit.steps.transforms import DFT

_PROBE_SECONDS, _MOST_PROBES = 0.046, 128
_LEAST_COHERENCE = 0.05  # beyond what chance gives
_MOST_CHANNELS = 8  # in a group: turning them costs the square of their number


def jointly(
    recipe: Callable[..., RestoredChannel],
    signals: Sequence[BoundedSignal],
    settings: Settings,
    work: Work,
) -> list[RestoredChannel | None]:
    """Run a recipe that takes (channels, samples) too.

    A channel that is like no other goes alone, and so does mono that was stored as stereo.
    """
    damaged = [signal.damaged.any() for signal in signals]
    groups = [group for group in related_groups(signals) if any(damaged[c] for c in group)]
    results: list[RestoredChannel | None] = [None] * len(signals)
    for place, group in enumerate(groups):
        part = work.part(place, len(groups)).on(group)
        if all(_is_copy(signals[group[0]], signals[c]) for c in group[1:]):
            alone = recipe(signals[group[0]], settings, part)
            for channel in group:
                results[channel] = alone
            continue
        found = recipe(_stacked([signals[c] for c in group]), settings, part)
        for channel, audio in zip(group, found.audio, strict=True):
            results[channel] = replace(found, audio=audio) if damaged[channel] else None
    return results


def related_groups(signals: Sequence[BoundedSignal]) -> list[list[int]]:
    """Join the most coherent pair of channels, then the next, as long as they share a sound."""
    shared = coherence(signals)
    groups = [[channel] for channel in range(len(signals))]
    for a, b in sorted(np.argwhere(shared > _LEAST_COHERENCE), key=lambda pair: -shared[*pair]):
        if groups[a] is not groups[b] and len(groups[a] + groups[b]) <= _MOST_CHANNELS:
            joined = sorted(groups[a] + groups[b])
            for channel in joined:
                groups[channel] = joined
    return [group for channel, group in enumerate(groups) if channel == group[0]]


def coherence(signals: Sequence[BoundedSignal]) -> np.ndarray:
    """|R_ab|² / (R_aa R_bb) beyond chance for each pair, averaged over the bins by loudness."""
    length = fast_length(_PROBE_SECONDS * signals[0].sr)
    frames = [cut(signal.y - signal.y.mean(), length, length) for signal in signals]
    frames = [each[:: -(-len(each) // _MOST_PROBES)] for each in frames]
    z = DFT(length, 1).analyse(np.array(frames) * make_window("hann", length))
    # With the magnitudes flattened, one loud note that two channels happen to share counts little.
    z /= np.sqrt(np.abs(z)) + 1e-12
    chance = channel_covariance(np.abs(z) ** 2).real
    covariance = channel_covariance(z)
    power = np.einsum("fcc->fc", covariance).real
    most = power[:, :, np.newaxis] * power[:, np.newaxis]
    # In a lone frame all is chance, and the 0.99 keeps that from becoming 0/0.
    possible = np.sum(most - 0.99 * chance, axis=0) + 1e-30
    return np.sum(np.abs(covariance) ** 2 - chance, axis=0) / possible


def _is_copy(a: BoundedSignal, b: BoundedSignal) -> bool:
    return np.array_equal(a.lower, b.lower) and np.array_equal(a.upper, b.upper)


def _stacked(signals: Sequence[BoundedSignal]) -> BoundedSignal:
    y, lower, upper = (np.array([getattr(s, n) for s in signals]) for n in ("y", "lower", "upper"))
    scale = max(signal.scale for signal in signals)
    return replace(signals[0], y=y, lower=lower, upper=upper, scale=scale)


def channels_of[Bounded: BoundedSignal](signal: Bounded) -> list[Bounded]:
    """The channels of a signal that may have several."""
    rows = zip(*np.atleast_2d(signal.y, signal.lower, signal.upper), strict=True)
    return [replace(signal, y=y, lower=lower, upper=upper) for y, lower, upper in rows]


def damaged_in_any(signal: BoundedSignal) -> np.ndarray:
    """Where at least one channel is damaged."""
    return np.asarray(np.atleast_2d(signal.damaged).any(axis=0))
