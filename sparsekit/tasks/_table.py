"""Every task by its name. A new one is a record and a row."""

from sparsekit._checks import one_of
from sparsekit.errors import SparsekitError
from sparsekit.tasks._declick import DECLICK
from sparsekit.tasks._declip import DECLIP
from sparsekit.tasks._denoise import DENOISE
from sparsekit.tasks._dequantize import DEQUANTIZE
from sparsekit.tasks._inpaint import INPAINT
from sparsekit.tasks._record import Task
from sparsekit.tasks._restore import RESTORE

_OURS = {task.name: task for task in (DECLIP, DENOISE, INPAINT, DEQUANTIZE, DECLICK, RESTORE)}
_registered: dict[str, Task] = {}


def list_tasks() -> list[Task]:
    """The library's tasks, and then those that were registered.

    Examples
    --------
    >>> list_tasks()[0].name
    'declip'
    """
    return [*_OURS.values(), *_registered.values()]


def get_task(task: str | Task) -> Task:
    """The record of a task, by its name. A record stands for itself.

    Examples
    --------
    >>> get_task("inpaint").level.unit
    'ms'
    """
    if isinstance(task, Task):
        return task
    known = _OURS | _registered
    return known[one_of(task, known, "task")]


def register(task: Task) -> Task:
    """Make a task of your own known by its name, in this process: to the commands and the menus.

    It replaces one of yours with the same name, so a notebook's cell can be run again.

    Examples
    --------
    >>> from dataclasses import replace
    >>> register(replace(get_task("declip"), name="unclip")).name  # doctest: +SKIP
    'unclip'
    """
    if not isinstance(task, Task):
        raise SparsekitError(f"register takes a Task, not {type(task).__name__}")
    if task.name in _OURS:
        raise SparsekitError(f"{task.name!r} is one of the library's tasks; choose another name")
    _registered[task.name] = task
    return task
