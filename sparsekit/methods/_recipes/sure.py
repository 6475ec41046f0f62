"""Denoising by PEW with several patterns and frame lengths, among which each region chooses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sparsekit import steps
from sparsekit._signals import NoisySignal, RestoredChannel
from sparsekit._work import Work
from sparsekit.methods._method import Idle, Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing import framing
from sparsekit.methods._plumbing.any_noise import (
    NOISE_OPTIONS,
    THRESHOLD,
    Floor,
    in_stretches,
    padded_part,
)
from sparsekit.methods._recipes import audascity
from sparsekit.methods._recipes.framework_options import PATTERN_SPAN_IDLE, patterns_of
from sparsekit.solvers import select_by_risk

_PATTERNS = {name: name for name in ("tonal", "transient", "default")}
# For each number of frame lengths, their multiples of a quarter of the middle one.
_MULTIPLES = {1: (4,), 2: (2, 8), 3: (1, 4, 16), 4: (1, 2, 8, 16), 5: (1, 2, 4, 8, 16)}
_STRETCH_SAMPLES = 2**18
# Not a small number: that could be the seed of the noise itself, which the probe must not know.
_PROBE_SEED = 0x5EED_1981


def denoise(signal: NoisySignal, settings: Settings, work: Work) -> RestoredChannel:
    floor, work = Floor.of(signal, settings, work)
    middle = framing.Framing.of(settings, signal.sr)
    patterns = patterns_of({**settings, "patterns": settings["patterns"] or _PATTERNS})
    unit_patterns = [pattern / np.linalg.norm(pattern) for pattern in patterns.values()]
    mu = np.full((1, 1, 1), settings["threshold"] ** 0.5, np.float32)

    quarter = max(int(floor.frame_factor * middle.length / 4), 4)
    hop = max(quarter * middle.hop // middle.length, 1)
    shapes = [
        (framing.window_of(settings, multiple * quarter), multiple * hop)
        for multiple in _MULTIPLES[settings["lengths"]]
    ]
    shapes.append((steps.make_window("sqrt-hann", 2 * quarter), quarter))  # to judge in
    powers = [floor.power(steps.GaborFrame(1, *shape).window, shape[1]) for shape in shapes]

    longest_hop = shapes[-2][1]
    margin_hops = max(map(len, unit_patterns)) // 2 - (-quarter // hop)
    white = np.random.default_rng(_PROBE_SEED).standard_normal(len(floor.y), np.float32)
    times = middle.times(len(floor.y), signal.sr)
    places = np.clip(times * signal.sr, 0, len(floor.y) - 1).astype(int)
    chosen = np.zeros(len(times), int)

    def denoise_stretch(part: np.ndarray, first: int) -> np.ndarray:
        *frames, judge = (steps.GaborFrame(len(part), *shape) for shape in shapes)
        *levels, judged_level = (np.sqrt(power(first, len(part))) for power in powers)

        def candidates(y: np.ndarray) -> Iterator[np.ndarray]:
            for gabor, level in zip(frames, levels, strict=True):
                z = (gabor.analyse(y) * (1 / level))[np.newaxis]
                for pattern in unit_patterns:
                    shrunk = steps.persistent_empirical_wiener(z, mu, pattern)[0]
                    yield gabor.synthesise(level * shrunk)

        own_white = padded_part(white, first, first + len(part), "reflect")
        audio, weights = select_by_risk(
            part,
            candidates,
            _coloured(own_white, frames[-1], levels[-1]),
            judge,
            judged_level**2,
            region=settings["region"],
            temperature=settings["temperature"],
        )
        # A frame is named after the pattern that supplied most of its energy.
        energy = np.einsum("ktf,tf->kt", weights, np.abs(judge.analyse(audio)) ** 2)
        leading = energy.reshape(len(frames), len(patterns), -1).sum(axis=0).argmax(axis=0)
        margin = margin_hops * longest_hop
        own = slice(*np.searchsorted(places, [first + margin, first + len(part) - margin]))
        chosen[own] = leading[(places[own] - first + quarter // 2) // quarter]
        return audio

    audio = in_stretches(
        denoise_stretch,
        floor.y,
        longest_hop,
        "reflect",
        work,
        stretch_hops=max(_STRETCH_SAMPLES * hop * 2 // quarter // longest_hop, 2 * margin_hops),
        margin_hops=margin_hops,
    )
    audio = floor.with_some_left(audio, settings["reduction_db"])
    return RestoredChannel(audio, times, np.ones(len(times), int), np.array(list(patterns))[chosen])


def _coloured(white: np.ndarray, gabor: steps.GaborFrame, level: np.ndarray) -> np.ndarray:
    """White noise of σ = 1, filtered so that its coefficients have this level."""
    own_level = steps.noise_power(1, gabor.window, gabor.dft) ** 0.5
    return gabor.synthesise(gabor.analyse(white) * (level / own_level))


_SHARED = audascity.METHODS[0].options
_OPTIONS = (
    replace(framing.FRAME_MS, help="the middle frame length in milliseconds"),
    framing.FRAME_LENGTH,
    framing.OVERLAP.at(0.5),
    framing.WINDOW.at("sqrt-hann"),
    Option("lengths", int, 3, "how many frame lengths, within 4 times the middle one", 1, 5),
    replace(_SHARED["patterns"], help=f"names or arrays (default: {'+'.join(_PATTERNS)})"),
    _SHARED["pattern_span"].at(7),
    THRESHOLD.at(1.7),
    Option("region", int, 9, "frames and bins over which the risk is summed", 1, 64),
    Option("temperature", float, 5.0, "softens the choice; at 0 the least risk takes all", 0, 1e4),
    *NOISE_OPTIONS,
)
_IDLE = (
    PATTERN_SPAN_IDLE,
    Idle(
        ("region", "temperature"),
        "there is one candidate",
        lambda s: s["lengths"] == 1 and len(s["patterns"] or _PATTERNS) == 1,
    ),
)

METHODS = (
    Method(
        "sure",
        "denoise",
        "Chooses a pattern and a frame length for each region by its estimated error",
        "this project, after Stein 1981",
        by_name(_OPTIONS),
        {
            "music": {},
            "speech": framing.SPEECH_FRAMES,
            "survey": framing.SURVEY_FRAMES | {"overlap": 0.75},
        },
        denoise,
        _IDLE,
        _quick={"lengths": 2},
        _iterates=False,
    ),
)
