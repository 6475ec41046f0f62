"""Cutting a clipped signal into stretches that are solved apart, and choosing their frames."""

from dataclasses import dataclass

import numpy as np

from sparsekit._signals import ClippedSignal
from sparsekit._tracing import Follower
from sparsekit._work import Work
from sparsekit.methods._plumbing.framing import MAX_FRAME, fast_length
from sparsekit.steps.frames import make_window
from sparsekit.steps.gabor import GaborFrame

# The sparsest frame in milliseconds, and the frame to use then: music gains from erring long.
_FRAMES_MS = {46: 40, 93: 150, 186: 186}
_PROBE_SECONDS, _MOST_PROBES = 0.75, 8
_FADE_FRAMES = 2


def frame_samples(milliseconds: float, sr: int) -> int:
    return min(fast_length(milliseconds * sr / 1000), MAX_FRAME)


def sparsest_frame(signal: ClippedSignal) -> int:
    """A frame length, by which tight frame gives the clipped passages the least ℓ₁ norm.

    Speech changes too quickly for long frames; held notes are blurred by short ones.
    """
    size = min(round(_PROBE_SECONDS * signal.sr), len(signal.y))
    usable = len(signal.y) // size * size
    counts = np.count_nonzero((signal.lower < signal.upper)[:usable].reshape(-1, size), axis=1)
    worst = np.argsort(-counts, kind="stable")[: np.clip(np.count_nonzero(counts), 1, _MOST_PROBES)]
    probes = signal.y[:usable].reshape(-1, size)[worst]
    probes = (probes - probes.mean()) * make_window("sqrt-hann", size).astype(np.float32)

    def spread(milliseconds: int) -> float:
        length = frame_samples(milliseconds, signal.sr)
        gabor = GaborFrame(probes.size, make_window("sqrt-hann", length), length // 2)
        return float(np.abs(gabor.analyse(probes.ravel())).sum())

    return frame_samples(_FRAMES_MS[min(_FRAMES_MS, key=spread)], signal.sr)


@dataclass(frozen=True)
class Stretch:
    """A part of a signal, faded where it meets its neighbours; each channel centred, at level 1.

    Fading the bounds with the samples keeps the problem exact and spares it an abrupt edge.
    """

    span: slice
    fade: np.ndarray
    level: np.ndarray
    y: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def change(self, x: np.ndarray) -> np.ndarray:
        """What the solution ``x`` adds to the signal. The squared fades of neighbours sum to 1."""
        return (x - self.y) * self.fade * self.level

    def follow(
        self, work: Work, start: np.ndarray, share: float = 1, after: int = 0
    ) -> Follower | None:
        """For a trace: a follower of a solution that has this share in the result."""
        places = np.arange(self.span.start, self.span.stop)
        return work.follow(start, places, share * self.fade * self.level, after)


def cut_stretches(
    signal: ClippedSignal, length: int, longest: int, parts: int = 1
) -> list[Stretch]:
    """Cut a multiple of ``parts`` stretches of up to ``longest`` samples; keep the clipped."""
    total, overlap = signal.y.shape[-1], _FADE_FRAMES * length
    count = -(-total // (parts * longest)) * parts
    count = max(min(count, total // (4 * overlap)), 1)
    edges = np.linspace(0, total - overlap, count + 1).astype(int)
    rise = np.sin(np.pi / 2 * (np.arange(overlap) + 0.5) / overlap)
    stretches = []
    for start, stop in zip(edges[:-1], edges[1:] + overlap, strict=True):
        span = slice(start, stop)
        y, lower, upper = signal.y[..., span], signal.lower[..., span], signal.upper[..., span]
        clipped = lower < upper
        if not clipped.any():
            continue
        fade = np.ones(y.shape[-1], np.float32)
        if start > 0:
            fade[:overlap] = rise
        if stop < total:
            fade[-overlap:] = rise[::-1]
        centre = y.mean(axis=-1, keepdims=True)
        level = np.reshape(
            [*map(_level, *np.atleast_2d(y - centre, clipped), strict=True)], centre.shape
        )
        faded = ((samples - centre) * (fade / level) for samples in (y, lower, upper))
        stretches.append(Stretch(span, fade, level, *faded))
    return stretches


def _level(y: np.ndarray, clipped: np.ndarray) -> np.float32:
    """A channel without clipping goes by its RMS. That is lower, and so it has more say."""
    return (np.abs(y[clipped]).mean() if clipped.any() else y.std()) or np.float32(1)
