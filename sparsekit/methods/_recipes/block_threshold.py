"""Denoising by time-frequency block thresholding (Yu, Mallat and Bacry 2008)."""

import numpy as np

from sparsekit import steps
from sparsekit._signals import NoisySignal, RestoredChannel
from sparsekit._work import Tick, Work
from sparsekit.methods._method import Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing.framing import (
    FRAME_LENGTH,
    FRAME_MS,
    OVERLAP,
    SPEECH_FRAMES,
    SURVEY_FRAMES,
    WINDOW,
    Framing,
)

_STRETCH_SAMPLES = 2**18  # of all the frames of one job together
_MACROBLOCK_FRAMES = max(frames for frames, _ in steps.BLOCK_SHAPES)


def denoise(signal: NoisySignal, settings: Settings, work: Work) -> RestoredChannel:
    framing, y = Framing.of(settings, signal.sr), signal.y
    rule = {name: settings[name] for name in ("threshold_factor", "risk_from")}
    # Stretches begin on macroblocks and have margins, so the result is that of the whole signal.
    macroblock = _MACROBLOCK_FRAMES * framing.hop
    margin = macroblock * (1 - (-2 * framing.length // macroblock))
    stretch = macroblock * max(_STRETCH_SAMPLES // (_MACROBLOCK_FRAMES * framing.length), 8)

    def denoise_stretch(start: int, tick: Tick) -> np.ndarray:
        tick()
        first = max(start - margin, 0)
        piece = y[first : start + stretch + margin]
        gabor = steps.GaborFrame(len(piece), framing.window, framing.hop)
        level = steps.noise_power(signal.sigma, gabor.window, gabor.dft) ** 0.5
        z = gabor.analyse(piece) / level
        x = gabor.synthesise(steps.block_threshold(z, **rule)[0])
        if settings["post_filter"]:
            x = gabor.synthesise(steps.wiener_gain(np.abs(gabor.analyse(x)) ** 2, 1) * z)
        return level * x[start - first :][:stretch]

    audio = np.concatenate(work.map(denoise_stretch, range(0, len(y), stretch)))
    times = framing.times(len(y), signal.sr)
    return RestoredChannel(audio, times, np.ones(len(times), int))


_OPTIONS = (
    FRAME_MS.at(50.0),
    FRAME_LENGTH,
    OVERLAP.at(0.5),
    WINDOW.at("sqrt-hann"),
    Option("threshold_factor", float, 1.0, "multiplies every λ", 0.1, 10),
    Option("risk_from", str, "complex", "the parts of the coefficients that SURE is taken from",
           choices=("complex", "real")),
    Option("post_filter", bool, True, "end with the Wiener filter"),
)  # fmt: skip

METHODS = (
    Method("block-threshold", "denoise", "One gain for each block, whose shape SURE chooses",
           "Yu et al. 2008", by_name(_OPTIONS),
           {"music": {}, "speech": SPEECH_FRAMES, "survey": SURVEY_FRAMES | {"overlap": 0.75}},
           denoise, _iterates=False),
)  # fmt: skip
