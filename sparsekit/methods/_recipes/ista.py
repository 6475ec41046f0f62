"""Declipping with social sparsity (Siedenburg, Kowalski and Dörfler 2014), with each operator."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sparsekit._signals import BoundedSignal, RestoredChannel
from sparsekit._work import Tick, Work
from sparsekit.errors import SparsekitError
from sparsekit.methods._method import JOINT, Idle, Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing.framing import (
    FRAME_OPTIONS,
    REDUNDANCY,
    SURVEY_FRAMES,
    WINDOW,
    Framing,
)
from sparsekit.methods._plumbing.joint import jointly
from sparsekit.methods._plumbing.shrinking import SHRINKAGE, for_one_run, shrinkage_of
from sparsekit.methods._plumbing.transforming import TRANSFORM
from sparsekit.methods._plumbing.units import UNITS, in_peak_units
from sparsekit.methods._plumbing.whole import Turned, has_own_parts
from sparsekit.methods._tuned import ista as tuned
from sparsekit.methods._tuned.ista import HARD, SOFT, WIENER, Gain, on_threads
from sparsekit.solvers.ista import IstaIterate, growing_momentum, relaxed_ista
from sparsekit.steps import ConsistentSet, GaborFrame
from sparsekit.steps.patterns import MAX_PATTERN_SIZE


def declip(
    signal: BoundedSignal, settings: Settings, work: Work, *, rule: int, own: str
) -> RestoredChannel:
    framing = Framing.of(settings, signal.sr)
    gain = Gain(rule, _odd("neighbour_frames", settings), _odd("neighbour_bins", settings))
    if settings["lambda_start"] < settings["lambda_end"]:
        raise SparsekitError("lambda_start must be at least lambda_end: the threshold falls")
    first, last = (in_peak_units(name, settings, signal) for name in ("lambda_start", "lambda_end"))
    thresholds = np.geomspace(last, first, settings["stages"])[::-1]  # a lone stage is the last
    if settings.get("neighbour_energy") == "mean":
        thresholds = thresholds * np.sqrt(gain.frames * gain.bins)
    growing = settings["momentum_rule"] == "growing"
    loop: dict[str, Any] = {
        "iterations": settings["iterations"],
        "momentum": growing_momentum if growing else settings["momentum"],
        "tolerance": in_peak_units("tolerance", settings, signal),
    }
    y, allowed = np.atleast_2d(signal.y), ConsistentSet(signal.lower, signal.upper)
    follower = work.follow(y)
    watch = follower and (lambda x, threshold: follower.model(x, allowed.nearest(x), threshold))

    def compiled(_: None, tick: Tick) -> IstaIterate:
        gabor = GaborFrame(y.shape[1], framing.window, framing.hop, settings["redundancy"])
        with on_threads(work.threads) as each:
            return tuned.relaxed_ista(
                allowed, gabor, gain, thresholds.tolist(), y,
                each=each, tick=tick, watch=watch, **loop,
            )  # fmt: skip

    def readable(_: None, tick: Tick) -> IstaIterate:
        pattern = np.ones((gain.frames, gain.bins))
        shrink = for_one_run(shrinkage_of(settings, own), pattern, len(y))

        def callback(now: IstaIterate) -> None:
            tick(now.iteration / (len(thresholds) * settings["iterations"]))
            if watch:
                watch(now.x, now.threshold)

        gabor = Turned(y, framing, settings)
        return relaxed_ista(allowed, gabor, shrink, thresholds, y, callback=callback, **loop)

    (found,) = work.map(readable if has_own_parts(settings) else compiled, [None])
    if not np.isfinite(found.x).all():
        raise SparsekitError("the iterates grew without bound; lower the momentum")
    times = framing.times(signal.y.shape[-1], signal.sr)
    return RestoredChannel(
        found.x.reshape(signal.y.shape), times, np.full(len(times), found.iteration)
    )


def _odd(name: str, settings: Settings) -> int:
    size = settings.get(name, 1)
    if size % 2 == 0:
        raise SparsekitError(f"{name} must be odd, so that there is a middle, not {size}")
    return size


_OPTIONS = (
    *FRAME_OPTIONS,
    WINDOW.at("hann"),
    REDUNDANCY.at(1),
    replace(TRANSFORM, choices=("dft", "dct")),
    SHRINKAGE,
    Option("lambda_start", float, 3.0, "λ: the first threshold", 1e-8, 1000),
    Option("lambda_end", float, 1e-3, "λ: the last threshold", 1e-8, 1000),
    Option("stages", int, 10, "values of λ, evenly spaced in decibels", 1, 1000),
    Option("iterations", int, 500, "most iterations for each λ", 1, 100_000),
    Option("tolerance", float, 0.0, "take the next λ once the signal moves by less", 0, 1),
    UNITS,
    Option("momentum", float, 0.9, "γ: how far to go on along the last move", 0, 0.99),
    Option("momentum_rule", str, "constant", "γ as given, or (k − 1)/(k + 5) within each λ",
           choices=("constant", "growing")),
    Option("keep_reliable", bool, True, "put reliable samples back, and hold the clipping level"),
    JOINT,
)  # fmt: skip
_NEIGHBOURS = (
    Option("neighbour_frames", int, 7, "frames in a neighbourhood (odd)", 1, MAX_PATTERN_SIZE),
    Option("neighbour_bins", int, 1, "bins in a neighbourhood (odd)", 1, MAX_PATTERN_SIZE),
    Option("neighbour_energy", str, "sum", "what λ is compared with", choices=("sum", "mean")),
)
_IDLE = (
    Idle(("momentum",), 'momentum_rule is "growing"', lambda s: s["momentum_rule"] == "growing"),
    Idle(("lambda_start",), "there is one stage", lambda s: s["stages"] == 1),
    Idle(("tolerance",), "a stage has one iteration", lambda s: s["iterations"] == 1),
    Idle(
        ("neighbour_energy",),
        "a neighbourhood is one coefficient",
        lambda s: s["neighbour_frames"] == s["neighbour_bins"] == 1,
    ),
)
_SURVEY = SURVEY_FRAMES | {
    "redundancy": 2,
    "lambda_start": 0.1,
    "lambda_end": 1e-4,
    "stages": 20,
    "tolerance": 1e-4,
    "units": "absolute",
    "momentum_rule": "growing",
}
_PLAIN_PRESETS: dict[str, Settings] = {"music": {}, "speech": {}, "survey": _SURVEY}
_SOCIAL_PRESETS: dict[str, Settings] = {
    "music": {},
    "speech": {"neighbour_frames": 3},
    "survey": _SURVEY | {"neighbour_bins": 3, "neighbour_energy": "mean"},
}
# A growing momentum would begin again before it had grown.
_QUICK = {"stages": 10, "momentum_rule": "constant", "momentum": 0.95, "iterations": 35}

METHODS = tuple(
    Method(
        f"ista-{name}",
        "declip",
        f"Relaxed ISTA on the whole signal with {operator}",
        "Siedenburg et al. 2014",
        by_name(_OPTIONS + (_NEIGHBOURS if social else ())),
        _SOCIAL_PRESETS if social else _PLAIN_PRESETS,
        partial(declip, rule=rule, own=own),
        _IDLE,
        _QUICK,
        _joint=partial(jointly, partial(declip, rule=rule, own=own)),
    )
    for name, own, rule, social, operator in (
        ("lasso", "soft", SOFT, False, "soft thresholding"),
        ("wgl", "wgl", SOFT, True, "the windowed group lasso"),
        ("ew", "wiener", WIENER, False, "empirical Wiener shrinkage"),
        ("pew", "pew", WIENER, True, "persistent empirical Wiener shrinkage"),
        ("ht", "hard", HARD, False, "hard thresholding"),
    )
)
