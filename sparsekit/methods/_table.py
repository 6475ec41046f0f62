"""Every named method. A new one is a recipe and a row."""

from sparsekit._checks import one_of
from sparsekit.errors import SparsekitError
from sparsekit.methods import (
    _audascity,
    _auto_declip,
    _auto_denoise,
    _block_threshold,
    _framework,
    _hard_thresholding,
    _inpainting,
    _ista,
)
from sparsekit.methods._method import Method

_TASKS = ("declip", "denoise")
_TABLE = (
    *_auto_declip.METHODS,
    *_auto_denoise.METHODS,
    *_framework.METHODS,
    *_hard_thresholding.METHODS,
    *_inpainting.METHODS,
    *_ista.METHODS,
    *_audascity.METHODS,
    *_block_threshold.METHODS,
)


def list_methods(task: str | None = None) -> list[Method]:
    """The methods for "declip" or "denoise", or for both.

    Examples
    --------
    >>> list_methods("denoise")[0].name
    'auto'
    """
    tasks = _TASKS if task is None else (one_of(task, _TASKS, "task"),)
    return [method for wanted in tasks for method in _TABLE if method.task == wanted]


def get_method(task: str, name: str) -> Method:
    """One method, with its options and presets."""
    methods = {method.name: method for method in list_methods(one_of(task, _TASKS, "task"))}
    other = next((m for m in _TABLE if m.name == name and name not in methods), None)
    if other is not None:
        raise SparsekitError(
            f"method {name!r} can {other.task} but not {task}; choose from {', '.join(methods)}"
        )
    return methods[one_of(name, methods, f"{task} method")]
