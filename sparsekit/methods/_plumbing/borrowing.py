"""Filling a gap in one channel with the help of another, in which the sound went on.

x = p + r: the other channel, filtered, predicts p, and the gap filler is left with the rest r.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import convolve1d, uniform_filter1d

from sparsekit._signals import GappedSignal, RestoredChannel
from sparsekit._work import Work
from sparsekit.methods._method import Settings
from sparsekit.methods._plumbing.any_noise import in_stretches, padded_part
from sparsekit.methods._plumbing.framing import fast_length
from sparsekit.methods._plumbing.joint import channels_of, coherence
from sparsekit.steps import GaborFrame, make_window

Filler = Callable[[GappedSignal, Settings, Work], RestoredChannel]

_HOP_SECONDS = 0.032  # frames of twice this are long beside the delay between two microphones
_REACH_HOPS = 20  # the filter is learnt from so many frames on each side
_TRUST_BINS = 9  # chance agreement in one bin must not earn trust
_SLIGHT_SHARE = 0.002  # a frame of which this share was filled in counts half


def borrowing(
    fill: Filler, signal: GappedSignal, settings: Settings, work: Work
) -> RestoredChannel:
    """Fill each channel alone; then fill again those gaps through which another one sounds."""
    if signal.y.ndim == 1:
        return fill(signal, settings, work)
    channels, alone = channels_of(signal), signal.y.copy()
    loans = list(_loans(channels))
    damaged = [c for c, channel in enumerate(channels) if channel.missing.any()]
    stages = (work.part(i, len(damaged) + len(loans)) for i in range(len(damaged) + len(loans)))
    found = [fill(channels[c], settings, next(stages).on([c])) for c in damaged]
    alone[damaged] = [each.audio for each in found]

    audio = alone.copy()
    for (c, lender, gaps), stage in zip(loans, stages, strict=True):
        p = _prediction(alone[c], alone[lender], channels[c], stage.between(0, 0.1))
        rest = (np.where(gaps, value, alone[c] - p) for value in (0, -np.inf, np.inf))
        untraced = replace(stage.between(0.1, 1), tracer=None)  # r is no estimate of x
        r = fill(GappedSignal(next(rest), signal.sr, signal.scale, *rest), settings, untraced)
        audio[c, gaps] = (p + r.audio)[gaps]
    most = max(found, key=lambda each: len(each.frame_times))
    if loans and (follower := work.follow(alone, after=most.iterations.max())):
        follower(audio)
    return replace(most, audio=audio)


def _loans(channels: list[GappedSignal]) -> Iterator[tuple[int, int, np.ndarray]]:
    """(channel, lender, gaps): each gap goes to the most alike channel that holds most of it."""
    missing = [channel.missing for channel in channels]
    for c, likeness in enumerate(coherence(channels)):
        spans = channels[c].spans.tolist()
        for lender in np.argsort(-likeness).tolist():
            gaps = np.zeros_like(missing[c])
            for start, stop in spans:
                gaps[start:stop] = missing[lender][start:stop].mean() < 0.5
            if gaps.any():
                yield c, lender, gaps
                spans = [span for span in spans if not gaps[span[0]]]


def _prediction(x: np.ndarray, other: np.ndarray, signal: GappedSignal, work: Work) -> np.ndarray:
    """What the other channel tells of x, in the stretches that have a gap."""
    hop, missing = fast_length(_HOP_SECONDS * signal.sr), signal.missing

    def predict(part: np.ndarray, first: int) -> np.ndarray:
        source, lost = (
            padded_part(v, first, first + len(part), "constant") for v in (other, missing)
        )
        return _filtered(part, source, lost, hop) if lost.any() else np.zeros_like(part)

    margin = 2 * (_REACH_HOPS + 1)  # the trust looks at frames that look as far again
    return in_stretches(
        predict, x, hop, "constant", work, stretch_hops=6 * margin, margin_hops=margin
    )


def _filtered(x: np.ndarray, other: np.ndarray, lost: np.ndarray, hop: int) -> np.ndarray:
    """P = w·H·O, with H = ⟨X O*⟩ / ⟨|O|²⟩ in each bin: least squares over the frames nearby.

    A frame has no say in its own H. So H·O is a held-out prediction everywhere, and the trust w,
    its own least-squares weight, falls to 0 where the channels have nothing in common.
    """
    gabor = GaborFrame(len(x), make_window("sqrt-hann", 2 * hop), hop)
    z, o = gabor.analyse(x), gabor.analyse(other)
    filled, whole = (gabor.analyse(v.astype(x.dtype))[:, :1].real for v in (lost, lost | True))
    weights = 1 / (1 + filled / whole.max() / _SLIGHT_SHARE)
    nearby = np.hanning(2 * _REACH_HOPS + 3)[1:-1]
    nearby[_REACH_HOPS - 1 : _REACH_HOPS + 2] = 0  # itself, and the two that overlap it

    def fit(source: np.ndarray, bins: int) -> np.ndarray:
        cross, power = (
            uniform_filter1d(convolve1d(weights * v, nearby, axis=0, mode="constant"), bins)
            for v in (z * source.conj(), np.abs(source) ** 2)
        )
        return np.asarray(cross / (np.abs(power) + 1e-20))

    held_out = fit(o, 1) * o
    return gabor.synthesise(np.clip(fit(held_out, _TRUST_BINS).real, 0, 1) * held_out)
