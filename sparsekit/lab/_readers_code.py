"""Running a function that the reader wrote, and saying calmly what went wrong in it."""

import functools
import inspect
import linecache
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from sparsekit._display.view import View
from sparsekit.errors import SparsekitError
from sparsekit.lab._claim import strict


class Unsolved(Exception):
    """The function of this name still has its dots, or lacks a ``return``."""


def guarded(function: Callable[..., Any]) -> Callable[..., Any]:
    """Give the function copies, so that it cannot alter our arrays, and notice an empty body."""

    def own(value: Any) -> Any:
        return value.copy(order="K") if isinstance(value, np.ndarray) else value

    @functools.wraps(function)
    def _guarded_call(*args: Any, **options: Any) -> Any:
        result = function(*map(own, args), **{name: own(v) for name, v in options.items()})
        if result is None or result is ...:
            raise Unsolved(function.__name__)
        return result

    return _guarded_call


def handed_in(value: Any) -> Any:
    """Guard a function from outside the package. The guard is a new object, unknown to caches."""
    theirs = inspect.isfunction(value) and not str(value.__module__).startswith("sparsekit.")
    return guarded(value) if theirs else value


def calm(draw: Callable[..., Any]) -> Callable[..., Any]:
    """Decorate a still figure that takes a reader's function: a failure becomes a sentence.

    Examples
    --------
    >>> from sparsekit.lab import View
    >>> @calm
    ... def gain_view(shrink):
    ...     return View(text=f"A coefficient of 4 becomes {shrink(4.0)}.")
    >>> gain_view(lambda z: z / 2)
    A coefficient of 4 becomes 2.0.
    """

    @functools.wraps(draw)
    def calmly(*args: Any, **options: Any) -> Any:
        try:
            return draw(*map(handed_in, args), **{k: handed_in(v) for k, v in options.items()})
        except Exception as problem:
            if strict():
                raise
            return View(text=plain_words(problem))

    return calmly


def readers_line(problem: BaseException) -> str:
    """Where the error last passed through the reader's code; empty if it never did."""
    where, caller = "", ""
    for frame, number in traceback.walk_tb(problem.__traceback__):
        code = frame.f_code
        if caller == "_guarded_call" or frame.f_globals.get("__name__") == "__main__":
            text = linecache.getline(code.co_filename, number).strip()
            where = f"in {code.co_name}, at line {number}" + (f": “{text}”" if text else "")
        caller = code.co_name
    return where


def plain_words(problem: Exception) -> str:
    if isinstance(problem, Unsolved):
        return f"Your function {problem} returns nothing yet. Finish it, and run both cells again."
    if isinstance(problem, MemoryError):
        return "That needs more memory than there is. Try a shorter excerpt or smaller settings."
    cause = f"{type(problem).__name__}: {problem}"
    if where := readers_line(problem):
        return f"Your code stopped {where}.\n{cause}"
    if isinstance(problem, SparsekitError):
        return f"That cannot be done: {problem}"
    return f"The computation failed ({cause}). Try other settings, or check what your code returns."
