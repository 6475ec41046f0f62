"""The declippers' rows again, for gaps, quantisation and a user's own projection.

Their recipes see the damage only as a constraint, so nothing changes but a few options.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from sparsekit._signals import RestoredChannel, Signal
from sparsekit._work import Work
from sparsekit.methods._method import Method, Settings, by_name
from sparsekit.methods._options import Option, function_of
from sparsekit.methods._plumbing.joint import jointly

FRAMEWORK = tuple(
    f"{family}-{flavour}"
    for family in ("social", "plain", "adaptive")
    for flavour in ("cosparse", "sparse")
)
_ANY_SET = (*FRAMEWORK, "a-spade", "s-spade")
_ISTA = tuple(f"ista-{name}" for name in ("lasso", "wgl", "ew", "pew", "ht"))
_ANY_BOUNDS = (*_ANY_SET, *_ISTA, "weighted-l1")
_NAMES = {"inpaint": (*_ANY_BOUNDS, "janssen"), "dequantize": _ANY_BOUNDS, "restore": _ANY_SET}

# Fixed for other damage: they are about clipped peaks, or their name means something else there.
_CLIPPING_ONLY = {
    "cautious": False,
    "start": "energy",
    "projection": "closed",
    "nested_iterations": 1,
}
_FIXED: dict[str, Settings] = {
    "janssen": {"start": "zero"},
    "dequantize": {"step": 1, "keep_reliable": True},
}
# Nothing bounds a gap, so a bass that costs next to nothing would overshoot there.
_DEFAULTS = {("inpaint", "weighted-l1"): {"exponent": 0.0}}
_ADDED = {
    # A loop stops on the edges of the cells, where the truth is no likelier than in their middle.
    "dequantize": (Option("reach", float, 0.5, "share of the way to the loop's answer", 0, 1),),
    "restore": (
        Option("projection", object, None, "Π: your function (x, y) or (x, y, at)",
               accept=function_of("projection", "x, y")),
    ),
}  # fmt: skip


def derived_from(rows: Iterable[Method]) -> Iterator[Method]:
    declippers = [row for row in rows if row.task == "declip"]
    for task, names in _NAMES.items():
        yield from (_for_task(row, task) for row in declippers if row.name in names)


def _for_task(row: Method, task: str) -> Method:
    fixed = {**_CLIPPING_ONLY, **_FIXED.get(task, {}), **_FIXED.get(row.name, {})}
    recipe = partial(_run, row._recipe, fixed)
    changed = [row.options[n].at(v) for n, v in _DEFAULTS.get((task, row.name), {}).items()]

    def free(settings: Settings) -> dict[str, Any]:
        return {name: value for name, value in settings.items() if name not in fixed}

    return replace(
        row,
        task=task,
        summary=row.summary.replace("clipped", "missing"),
        options=free(row.options) | by_name((*changed, *_ADDED.get(task, ()))),
        presets={name: free(preset) for name, preset in row.presets.items()},
        _recipe=recipe,
        _joint=row._joint and partial(jointly, recipe),
        _idle=tuple(
            replace(rule, names=tuple(n for n in rule.names if n not in fixed))
            for rule in row._idle
        ),
        _quick=free(row._quick),
    )


def _run(
    recipe: Callable[..., RestoredChannel],
    fixed: Settings,
    signal: Signal,
    settings: Settings,
    work: Work,
) -> RestoredChannel:
    found = recipe(signal, {**settings, **fixed}, work)
    if "reach" not in settings:
        return found
    return replace(found, audio=signal.y + settings["reach"] * (found.audio - signal.y))
