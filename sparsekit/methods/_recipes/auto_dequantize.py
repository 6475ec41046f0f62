"""`auto` dequantisation: a Wiener filter at four frame lengths takes turns with the cells."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.fft import next_fast_len

from sparsekit._signals import QuantizedSignal, RestoredChannel
from sparsekit._work import Work
from sparsekit.methods._method import Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing.any_noise import in_stretches
from sparsekit.methods._tuned.multiresolution import multiresolution_denoise
from sparsekit.solvers import expectation_propagation
from sparsekit.solvers.multiresolution import local_weights
from sparsekit.steps import GaborFrame, frame_starts, make_window, noise_power, wiener_gain

_FRAMES = (0.19, 0.5, 1.4, 4)  # multiples of frame_ms
_PILOT_THRESHOLD, _NOISE_MARGIN = 1.2, 1.4  # in units of the noise power
_PATTERN = np.sqrt(np.outer([1, 2, 3, 4, 4, 4, 3, 2, 1], [1, 2, 1]) / 96)  # of unit norm
_SPAN_SECONDS = 0.02
_MARGIN_HOPS = 5
_SINGLE_PRECISION_STEPS = 2**13


def _dequantize(signal: QuantizedSignal, settings: Settings, work: Work) -> RestoredChannel:
    sr, step = signal.sr, max(signal.step, 2**-24)
    middle = settings["frame_ms"] * sr / 4000
    hops = [next_fast_len(max(round(f * middle), 2), real=True) for f in _FRAMES]
    margin = _MARGIN_HOPS * hops[-1]
    precision = np.float32 if 1 / step <= _SINGLE_PRECISION_STEPS else np.float64

    def restore(part: np.ndarray, first: int) -> np.ndarray:
        y = np.divide(part, step, dtype=precision)
        frames = [GaborFrame(len(y), make_window("hann", 4 * hop), hop) for hop in hops]
        rounding = [np.full(f.dft.bins, _power(f) / 12, np.float32) for f in frames]
        pilot = multiresolution_denoise(
            y.astype(np.float32), frames, rounding, _PATTERN, threshold=_PILOT_THRESHOLD
        )
        # The margins at both ends are another stretch's to report.
        own = np.pad(np.full(len(y) - 2 * margin, step), margin)
        follower = work.follow(y, first + np.arange(len(y)), own)
        return step * expectation_propagation(
            y,
            partial(_wiener, frames),
            pilot.astype(precision),
            span=max(round(_SPAN_SECONDS * sr), 64),
            iterations=settings["iterations"],
            callback=follower and (lambda d, x, s: follower.model(d, x, step * np.sqrt(s))),
        )

    audio = in_stretches(restore, signal.y, hops[-1], "reflect", work, margin_hops=_MARGIN_HOPS)
    times = np.arange(0, len(audio), hops[-1]) / sr
    return RestoredChannel(audio, times, np.full(len(times), settings["iterations"]))


def _wiener(
    frames: Sequence[GaborFrame], r: np.ndarray, noise: np.ndarray, pilot: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The second pass of `multiresolution_denoise`, and the share α of r that it hands back."""
    middles = [frame_starts(len(r), 4 * f.hop, f.hop) + 2 * f.hop for f in frames]
    guides = [f.analyse(pilot) for f in frames]
    powers = [
        np.broadcast_to(_power(f) * noise.take(at, mode="clip")[:, np.newaxis], guide.shape)
        for f, at, guide in zip(frames, middles, guides, strict=True)
    ]
    gains = [
        wiener_gain(np.abs(guide) ** 2, _NOISE_MARGIN * power)
        for guide, power in zip(guides, powers, strict=True)
    ]
    denoised, alpha = pilot.copy(), np.zeros_like(r)
    weights = local_weights(frames, gains, powers)
    for f, at, guide, gain, weight in zip(frames, middles, guides, gains, weights, strict=True):
        denoised += f.synthesise(weight * (gain * f.analyse(r) - guide))
        # The pilot has heard r too, so the gain itself moves with r, by about 2G(1 − G).
        slope = gain + 2 * gain * (1 - gain)
        alpha += np.interp(np.arange(len(r)), at, np.mean(weight * slope, axis=1))
    return denoised, alpha


def _power(frame: GaborFrame) -> float:
    return noise_power(1, frame.window, frame.dft)


METHODS = (
    Method(
        "auto",
        "dequantize",
        "A Wiener filter and the cells take turns, each aiming at the expected value",
        "this project",
        by_name(
            (
                Option("frame_ms", float, 64.0, "the middle frame length, in ms", 4, 256),
                Option("iterations", int, 8, "turns of the filter and the cells", 1, 100),
            )
        ),
        {"music": {}, "speech": {"frame_ms": 40.0}, "survey": {}},
        _dequantize,
        _quick={"iterations": partial(min, 4)},
    ),
)
