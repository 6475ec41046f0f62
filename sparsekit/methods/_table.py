"""Every named method. A new one is a recipe and a row."""

from dataclasses import replace

from sparsekit._checks import one_of
from sparsekit.errors import SparsekitError
from sparsekit.methods._method import Method
from sparsekit.methods._recipes import (
    audascity,
    auto_declip,
    auto_denoise,
    auto_dequantize,
    auto_inpaint,
    block_threshold,
    declicking,
    framework,
    hard_thresholding,
    inpainting,
    ista,
    other_damage,
    plug_and_play,
    sure,
    weighted_l1,
)

TASKS = ("declip", "denoise", "inpaint", "dequantize", "restore", "declick")
_TABLE: tuple[Method, ...] = (
    *auto_declip.METHODS,
    *auto_denoise.METHODS,
    *auto_dequantize.METHODS,
    *auto_inpaint.METHODS,
    *framework.METHODS,
    *hard_thresholding.METHODS,
    *inpainting.METHODS,
    *ista.METHODS,
    *weighted_l1.METHODS,
    *audascity.METHODS,
    *block_threshold.METHODS,
    *sure.METHODS,
)
_TABLE += (*other_damage.derived_from(_TABLE), *plug_and_play.METHODS)
_TABLE += tuple(declicking.derived_from(_TABLE))
_TABLE = tuple(replace(method, _others=_TABLE) for method in _TABLE)


def list_methods(task: str | None = None) -> list[Method]:
    """The methods for one of `TASKS`, or for "all"; by default for "declip" and "denoise".

    Examples
    --------
    >>> list_methods("denoise")[0].name
    'auto'
    """
    chosen = TASKS[:2] if task is None else (one_of(task, (*TASKS, "all"), "task"),)
    tasks = TASKS if task == "all" else chosen
    return [method for wanted in tasks for method in _TABLE if method.task == wanted]


def get_method(task: str, name: str) -> Method:
    """One method, with its options and presets.

    Examples
    --------
    >>> method = get_method("declip", "plain-cosparse")
    >>> method.name, "redundancy" in method.options
    ('plain-cosparse', True)
    """
    methods = {method.name: method for method in list_methods(one_of(task, TASKS, "task"))}
    if not isinstance(name, str):
        raise SparsekitError(
            f"the {task} method must be a name, not {type(name).__name__}; "
            "a mask, a level or any other setting goes by keyword"
        )
    other = next((m for m in _TABLE if m.name == name and name not in methods), None)
    if other is not None:
        raise SparsekitError(
            f"method {name!r} can {other.task} but not {task}; choose from {', '.join(methods)}"
        )
    return methods[one_of(name, methods, f"{task} method")]
