"""Estimate the curve y = f(x) of a soft overload from y alone.

A bend fills the gaps of the spectrum, so the right inverse g is the one that empties them again.
For Gaussian sound of unknown spectrum, the most likely g has the least

    J(g) = ½ mean log |STFT g(y)|² − mean log g′(y).
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

_FRAME, _FRAMES, _RATE = 512, 24, 8000  # frames of 64 ms resolve harmonics, and a few will do
_SMOOTHING = 5  # bins over which a power is averaged, as the unknown spectrum
_NOISE = 1e-4  # stands for the rounding, and keeps a pure tone's empty bins from ruling
_WINDOW = np.hanning(_FRAME + 2)[1:-1].astype(np.float32)
_FINEST = 3e-4  # of the level: depths under it are lost to rounding
# g′ is 1 plus a sum of hats over v = −log(depth under the peak), in which a knee is smooth.
_KNOTS = np.array([0, 0.35, 0.7, 1.1, 1.6, 2.3, 3.2, 4.4, 6, 8.2])
_V = np.linspace(0, _KNOTS[-1], 821)
_HATS = np.array([np.interp(_V, _KNOTS, row) for row in np.eye(len(_KNOTS))[1:]])
_RAMPS = (np.cumsum(_HATS, axis=1) - _HATS / 2) * _V[1]
_CONVINCING = 0.2  # the fall in J; a fifth of it must come in the first two steps
_OVERRULING = 0.65  # the fall in J that stretching a hard plateau's ripple does not reach
_FLATTEST = 0.5  # an overload squeezes the wave, so g′ is nowhere far under 1
_GRADUAL = np.array([1.3, 2])  # the least g′ at 10 % and at 4 % under the peak
_LOPSIDED = 0.2  # of one side's peak to the other's: less is no overloaded wave
_ITERATIONS, _STRIDE, _SHRINK = 14, 1.6, 0.7  # a long Newton step, as far as g′ stays positive
_STEEPEST = 10.0  # where g′ is greater, a sample says only "at least this much"


def _loud_frames(y: np.ndarray, sr: int) -> np.ndarray:
    """Their positions. A curve acts on each sample alone, so skipping samples does no harm."""
    step = max(min(sr // _RATE, len(y) // (4 * _FRAME)), 1)
    loudness = sliding_window_view(np.abs(y[::step]), _FRAME)[:: _FRAME // 2].mean(axis=1)
    starts = np.argsort(-loudness, kind="stable")[:_FRAMES] * (_FRAME // 2)
    return step * (starts[:, None] + np.arange(_FRAME))


def _power(spectra: np.ndarray) -> np.ndarray:
    return uniform_filter1d(spectra.real**2 + spectra.imag**2, _SMOOTHING).clip(1e-12)


@dataclass(frozen=True)
class Knee:
    """g(y) = y + Σ cₖφₖ(y), with weights of its own for each side of the wave."""

    peaks: tuple[float, float]  # top, bottom
    weights: np.ndarray  # (2, hats)

    def undo(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[int, float]]:
        """g(y), held at the level where g gets too steep; the side there; and those levels of y."""
        x, side, levels = y.copy(), np.zeros(len(y), np.int8), {}
        for sign, peak, weights in zip((+1, -1), self.peaks, self.weights, strict=True):
            heights = peak * (1 + _FINEST) * (1 - np.exp(-_V))
            curve = np.maximum.accumulate(heights + peak * weights @ _RAMPS)
            steep = np.append(1 + weights @ _HATS * np.exp(_V) > _STEEPEST, True)
            last = min(int(steep.argmax()), int(np.searchsorted(heights, peak)) - 1)
            here = sign * y > 0
            x[here] = sign * np.interp(sign * y[here], heights[: last + 1], curve[: last + 1])
            levels[sign] = sign * float(heights[last])
            side[sign * y >= min(heights[last], peak)] = sign
        return x, side, levels


def find_knee(y: np.ndarray, sr: int, *, rival: bool) -> Knee | None:
    """Minimise J by reweighted least squares, with one Newton step for each weighting.

    With ``rival``, a rippling plateau would explain y too.
    """
    peaks = float(y.max()), -float(y.min())
    if len(y) < 4 * _FRAME or min(peaks) < _LOPSIDED * max(peaks) or max(peaks) <= 0:
        return None
    frames = y[_loud_frames(y, sr)] / max(peaks)
    frames = frames + _NOISE * np.random.default_rng(0).standard_normal(frames.shape)
    values, slopes = [frames], [np.ones(frames.shape)]
    for sign, peak in zip((+1, -1), np.divide(peaks, max(peaks)), strict=True):
        v = -np.log1p(-np.clip(sign * frames / peak, 0, 1) / (1 + _FINEST))
        below, part = np.divmod(v / _V[1], 1)
        at = below.astype(int)
        values += [sign * peak * (ramp[at] + part * (ramp[at + 1] - ramp[at])) for ramp in _RAMPS]
        slopes += list(_HATS[:, at] * np.exp(v))
    spectra = scipy.fft.rfft(np.array(values, np.float32) * _WINDOW)[..., 1:]
    basis = spectra.reshape(len(values), -1).view(np.float32)
    slope = np.array(slopes, np.float32).reshape(len(values), -1)
    share = np.tile(_WINDOW**2, len(frames)) / (len(frames) * np.sum(_WINDOW**2))

    def cost(c: np.ndarray) -> tuple[float, np.ndarray]:
        power = _power((c @ basis).view(np.complex64).reshape(spectra.shape[1:]))
        return float(np.log(power).mean() / 2 - share @ np.log((c @ slope).clip(1e-6))), power

    c = np.eye(len(values), dtype=np.float32)[0]
    untouched, power = cost(c)
    for iteration in range(_ITERATIONS):
        weighted = basis * np.repeat(
            uniform_filter1d(1 / power, _SMOOTHING).ravel() / power.size, 2
        )
        gram, relative = (weighted @ basis.T).astype(float), slope / (c @ slope)
        hessian = gram + (relative * share) @ relative.T
        hessian += np.diag(1e-5 * np.diag(hessian) + 1e-6)
        step = np.linalg.solve(hessian, relative @ share - gram @ c).astype(np.float32)
        c = c + step * min(_STRIDE, _SHRINK / max(-(step @ relative).min(), 1e-9))
        c /= c[0] if c[0] > 0 else np.nan
        if not np.isfinite(c).all():
            return None
        now, power = cost(c)
        if iteration == 1 and untouched - now < _CONVINCING / 5:
            return None
    weights = c[1:].reshape(2, -1).astype(float)
    return Knee(peaks, weights) if _is_soft(weights, untouched - now, rival) else None


def _is_soft(weights: np.ndarray, fall: float, rival: bool) -> bool:
    """Whether g steepens gradually. Stretching a ripple lowers J too, but only near the top."""
    slopes = 1 + weights * np.exp(_KNOTS[1:])
    if not rival:  # past the first steep knot, noise rules and the samples are given up
        slopes[np.logical_or.accumulate(slopes > _STEEPEST, axis=1)] = _STEEPEST
    early, *knee = slopes.mean(axis=0)[2:7]
    gradual = np.all(knee[1:3] > _GRADUAL) and np.all(np.diff(knee) >= 0)
    needed = _OVERRULING if rival and early < _GRADUAL[0] else _CONVINCING
    return bool(gradual and slopes[:, :7].min() > _FLATTEST and fall > needed)
