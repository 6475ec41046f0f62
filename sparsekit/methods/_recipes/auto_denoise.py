"""The default denoiser: PEW and a Wiener filter at three frame lengths, for noise of any colour."""

import numpy as np
import scipy.fft

from sparsekit._signals import NoisySignal, RestoredChannel
from sparsekit._work import Work
from sparsekit.methods._method import Idle, Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing.any_noise import NOISE_OPTIONS, THRESHOLD, Floor, in_stretches
from sparsekit.methods._tuned.multiresolution import multiresolution_denoise
from sparsekit.steps import GaborFrame, frame_starts, make_window

_RATIO = 4  # between one frame length and the next
_TAPERED = np.sqrt(np.outer([1, 3, 4, 3, 1], [1, 2, 1]) / 48)  # 5 frames × 3 bins, of unit norm

_OPTIONS = by_name(
    (
        Option("frame_ms", float, 64.0, "The middle frame length, in milliseconds.", 4, 256),
        THRESHOLD,
        Option("multiresolution", bool, True, "Add frames 4 times shorter and 4 times longer."),
        Option("social", bool, True, "Judge a coefficient with its neighbours, not alone."),
        Option("wiener", bool, True, "Use the first estimate as the pilot of a Wiener filter."),
        Option("local_choice", bool, True, "Favour the frame length that suits each region."),
        *NOISE_OPTIONS,
    )
)
_IDLE = (
    Idle(("local_choice",), "wiener is off", lambda s: not s["wiener"]),
    Idle(("local_choice",), "multiresolution is off", lambda s: not s["multiresolution"]),
    Idle(("social",), "threshold is 0", lambda s: s["threshold"] == 0),
)


def _denoise(signal: NoisySignal, settings: Settings, work: Work) -> RestoredChannel:
    floor, work = Floor.of(signal, settings, work)
    frame_ms = settings["frame_ms"] * floor.frame_factor
    shortest = scipy.fft.next_fast_len(max(round(frame_ms * signal.sr / 8000), 2), real=True)
    middle = _RATIO * shortest
    hops = (shortest, middle, _RATIO * middle) if settings["multiresolution"] else (middle,)
    windows = [make_window("sqrt-hann", 2 * hop) for hop in hops]
    powers = [floor.power(window, len(window) // 2) for window in windows]

    def denoise_stretch(part: np.ndarray, first: int) -> np.ndarray:
        return multiresolution_denoise(
            part,
            [GaborFrame(len(part), window, len(window) // 2) for window in windows],
            [power(first, len(part)) for power in powers],
            _TAPERED if settings["social"] else np.ones((1, 1)),
            threshold=settings["threshold"],
            wiener=settings["wiener"],
            local_choice=settings["local_choice"],
        )

    # Mirroring spares the ends of the recording a jump to silence.
    audio = in_stretches(denoise_stretch, floor.y, hops[-1], "reflect", work)
    audio = floor.with_some_left(audio, settings["reduction_db"])
    times = (frame_starts(len(audio), 2 * middle, middle) + middle) / signal.sr
    return RestoredChannel(audio, times, np.full(len(times), 1 + settings["wiener"]))


METHODS = (
    Method(
        "auto",
        "denoise",
        "PEW at three frame lengths, then a Wiener filter. Quick; for noise of any colour.",
        "this project",
        _OPTIONS,
        {"music": {}, "speech": {"frame_ms": 40.0}},
        _denoise,
        _IDLE,
        _iterates=False,
    ),
)
