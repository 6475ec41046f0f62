"""The keywords of the framework's methods (Gaultier et al. 2017 and 2020)."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sparsekit import steps
from sparsekit._checks import one_of
from sparsekit.errors import SparsekitError
from sparsekit.methods._method import Idle, Settings, by_name
from sparsekit.methods._options import Option, function_of
from sparsekit.methods._plumbing.framing import (
    FRAME_OPTIONS,
    SPEECH_FRAMES,
    SURVEY_FRAMES,
    Framing,
)
from sparsekit.methods._plumbing.shrinking import ALONE, shrinkage_among, shrinkage_of
from sparsekit.methods._plumbing.transforming import TRANSFORM
from sparsekit.steps.patterns import MAX_PATTERN_SIZE, PATTERN_NAMES, as_pattern, make_patterns


def _accept_patterns(value: Any) -> dict[str, Any]:
    """Name and check a collection: a list of names and arrays, a dict, or "tonal+transient"."""
    items = value.split("+") if isinstance(value, str) else value
    if isinstance(items, list | tuple):
        items = {p if isinstance(p, str) else f"custom-{k + 1}": p for k, p in enumerate(items)}
    if not isinstance(items, Mapping) or not items:
        raise SparsekitError("patterns must be a list or a dict with at least one pattern")
    return {
        str(name): one_of(p, PATTERN_NAMES, "pattern") if isinstance(p, str) else as_pattern(p)
        for name, p in items.items()
    }


def _accept_update(value: Any) -> Callable[..., Any]:
    if any(value is m for m in (steps.geometric_update, steps.growth_update, steps.linear_update)):
        raise SparsekitError(
            f"{value.__name__} makes an update rule: call it, as in update={value.__name__}(...)"
        )
    return function_of("update", "mu, iteration")(value)


def counts(settings: Settings) -> bool:
    """Whether μ counts the dropped coefficients. Otherwise it is a threshold."""
    return shrinkage_of(settings).counts


def with_span(settings: Settings, framing: Framing, sr: int) -> Settings:
    """Turn ``span_ms`` into frames: n of them cover L + (n − 1)·hop samples."""
    if not settings.get("span_ms"):
        return settings
    context = max(round((settings["span_ms"] * sr / 1000 - framing.length) / framing.hop / 2), 0)
    if 2 * context + 1 > MAX_PATTERN_SIZE:
        raise SparsekitError(
            f"span_ms={settings['span_ms']:g} takes {2 * context + 1} frames, and the limit is "
            f"{MAX_PATTERN_SIZE}; lower it or the overlap, or lengthen the frames"
        )
    return {**settings, "context": context, "pattern_span": 2 * context + 1}


def patterns_of(settings: Settings) -> dict[str, np.ndarray]:
    """The patterns that a run may use, by name. A plain method's is the coefficient alone."""
    if "pattern_span" not in settings:
        return {"": ALONE}
    stock = make_patterns(settings["pattern_span"])
    if "pattern" in settings:
        own = settings["pattern"]
        wanted = {own if isinstance(own, str) else "custom": own}
    else:
        wanted = settings["patterns"] or stock
    return {name: stock[p] if isinstance(p, str) else p for name, p in wanted.items()}


BETA = Option("beta", float, 1e-3, "β: stop at this relative residual", 1e-6, 1)
MAX_ITERATIONS = Option("max_iterations", int, 10_000, "most iterations for a frame", 1, 10**6)

_COMMON = (
    *FRAME_OPTIONS,
    replace(TRANSFORM, choices=("dft", "dct")),
    BETA,
    MAX_ITERATIONS,
    Option("update", object, None, "F: your rule (mu, iteration)",
           accept=_accept_update),
    Option("start_factor", float, 1.0, "multiplies the first threshold", 0.001, 1000),
)  # fmt: skip
_FAMILIES = {
    "plain": (
        shrinkage_among("largest", "hard", "soft", "wiener"),
        Option("step", int, 1, "coefficients added at each iteration", 1, 1024),
        Option("growth", float, 0.0, "or this share of those kept, if it is more", 0, 1),
    ),
    "social": (
        Option("pattern", object, "tonal", "Γ: a name, or an array (frames, bins)",
               choices=PATTERN_NAMES, accept=as_pattern),
    ),
    "adaptive": (
        Option("patterns", object, None, "the candidates: names or arrays (default: all six)",
               accept=_accept_patterns),
        Option("trial_iterations", int, 10, "iterations of each pattern's trial", 1, 1000),
        Option("histogram_bins", int, None, "Q (default: Sturges' rule)", 2, 100_000),
        Option("warm_start", bool, True, "go on from the winner's trial"),
    ),
}  # fmt: skip
_NOT_PLAIN = (
    shrinkage_among("pew", "wgl"),
    Option("pattern_span", int, 5, "frames and bins that a named pattern spans (odd)",
           1, MAX_PATTERN_SIZE),
    Option("context", int, 5, "b: frames on each side of the one that is kept", 0, 32),
    Option("span_ms", float, None,
           "signal that a pattern and a block span, instead; the papers have 320, for speech 96",
           1, 2000),
    Option("stretch_ms", float, None,
           "solve this long a stretch at once and keep all its frames (quicker)", 1, 10_000),
)  # fmt: skip
_DUAL = Option(
    "dual", str, "coefficients", "where U is kept: as printed, or as corrected in 2019",
    choices=("coefficients", "samples"),
)  # fmt: skip
_NESTED = (
    Option("projection", str, "closed", "the closed form of 2020, or an inner loop as in 2017",
           choices=("closed", "nested")),
    Option("nested_iterations", int, 20, "length of that inner loop", 1, 1000),
)  # fmt: skip
_TASKS = {
    "declip": (
        Option("alpha", float, 0.99, "α: a threshold's decay at each iteration", 0.01, 0.9999),
        Option("start", str, "energy", "the first threshold: from the data, or ‖Γ‖₀(1 − τ)",
               choices=("energy", "printed")),
        Option("cautious", bool, True, "in the overlap-add, trust frames that overshoot less"),
    ),
    "denoise": (
        Option("alpha", float, None, "α: a threshold's decay (default: σ/std(Y))", 0.01, 0.9999),
        Option("alpha_floor", float, 0.8, "lowest σ/std(Y) to use; the paper has 0", 0, 0.99),
        Option("radius", str, "noise", "ε: the noise's norm, or the paper's formula",
               choices=("noise", "printed")),
        Option("radius_factor", float, 1.0, "multiplies ε", 0, 10),
        Option("post_filter", bool, True, "end with the Wiener filter"),
        Option("post_filter_on", str, "noisy", "what it filters; the paper has the estimate",
               choices=("noisy", "estimate")),
    ),
}  # fmt: skip


def _names_no_pattern(settings: Settings) -> bool:
    given = (
        [settings["pattern"]] if "pattern" in settings else (settings["patterns"] or {}).values()
    )
    return bool(given) and not any(isinstance(pattern, str) for pattern in given)


PATTERN_SPAN_IDLE = Idle(("pattern_span",), "no pattern is given by name", _names_no_pattern)
SHARED_IDLE = (
    Idle(("alpha_floor",), "alpha is set", lambda s: s["alpha"]),
    Idle(("radius",), "radius_factor is 0", lambda s: s["radius_factor"] == 0),
    PATTERN_SPAN_IDLE,
    Idle(("histogram_bins",), "there is one pattern", lambda s: len(s["patterns"] or ()) == 1),
)
IDLE = (
    Idle(("alpha", "alpha_floor", "start", "start_factor", "pattern", "patterns", "pattern_span",
          "histogram_bins"), "the shrinkage keeps the largest coefficients", counts),
    Idle(("step", "growth"), "the shrinkage has a threshold", lambda s: not counts(s)),
    Idle(("alpha", "alpha_floor", "step", "growth"), "update is set", lambda s: s["update"]),
    Idle(("pattern_span", "context"), "span_ms is set", lambda s: s["span_ms"]),
    Idle(("projection", "nested_iterations"), 'dual is "samples"',
         lambda s: s["dual"] == "samples"),
    Idle(("nested_iterations",), 'projection is "closed"', lambda s: s["projection"] == "closed"),
    Idle(("cautious",), "overlap is 0", lambda s: s["overlap"] == 0),
    *SHARED_IDLE,
)  # fmt: skip


def framework_options(task: str, family: str, model: str) -> dict[str, Option]:
    social = () if family == "plain" else _NOT_PLAIN
    options = by_name((*_COMMON, *social, *_FAMILIES[family], *_TASKS[task]))
    if model == "synthesis":
        options |= by_name((_DUAL, *(_NESTED if task == "declip" else ())))
    if (task, family, model) == ("denoise", "plain", "synthesis"):
        # It stops as soon as a sparse signal enters the ball, so a tight ball makes it fit noise.
        options["radius"] = options["radius"].at("printed")
    return options


def framework_presets(family: str) -> dict[str, Settings]:
    social = {} if family == "plain" else {"context": 1, "pattern_span": 3}
    return {"music": {}, "speech": SPEECH_FRAMES | social, "survey": SURVEY_FRAMES}


def framework_quick(task: str, family: str, model: str) -> Settings:
    """Larger steps of μ, an earlier stop, and stretches for blocks: see docs/methods.md."""
    quick: dict[str, Any]
    if task == "declip":
        quick = {"alpha": 0.97, "start_factor": 0.3}
        if family == "plain":
            return quick | {"growth": 0.04 if model == "analysis" else 0.022}
        if model == "synthesis":
            del quick["start_factor"]  # a low start costs it most of a decibel
        quick |= {"beta": 0.003, "stretch_ms": 1000.0, "context": 1}
        return quick | ({"trial_iterations": 3} if family == "adaptive" else {})
    # β stays small, because it is a share of the signal and must lie below even a weak noise.
    if family == "plain":
        # Large steps pass the best k and let noise in; a wider ball stops them sooner.
        if model == "analysis":
            quick = {"beta": 0.025, "growth": 0.065, "radius_factor": 1.11, "overlap": 0.6}
        else:
            quick = {"beta": 0.03, "growth": 0.03, "radius_factor": 1.05, "overlap": 0.6}
        return quick | {"alpha": 0.8}
    quick = {"alpha": 0.85, "beta": 0.025, "stretch_ms": 250.0, "context": 1}
    return quick | ({"trial_iterations": 1, "overlap": 0.6} if family == "adaptive" else {})
