"""Running a function that the reader wrote, and saying calmly what went wrong in it."""

import functools
import inspect
import linecache
import traceback
from annotationlib import Format
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from sparsekit._display.view import View
from sparsekit.errors import SparsekitError
from sparsekit.lab._claim import strict
from sparsekit.lab._contracts import Contract, Slip


class Unsolved(Exception):
    """The function of this name still has its dots, or lacks a ``return``."""


class Misfit(SparsekitError):
    """A reader's function broke its contract. The message names it."""


def guarded(function: Callable[..., Any], contract: Contract | None = None) -> Callable[..., Any]:
    """The one door to a reader's function.

    It gets copies, so that it cannot alter our arrays, and its result is held to the contract.
    """
    name = function.__name__
    signature = inspect.signature(function, annotation_format=Format.STRING)

    def own(value: Any) -> Any:
        return value.copy(order="K") if isinstance(value, np.ndarray) else value

    @contextmanager
    def named() -> Iterator[None]:
        try:
            yield
        except Slip as slip:
            raise Misfit(f"Your `{name}` {slip}") from None

    def each_named(results: Iterator[Any]) -> Iterator[Any]:
        with named():
            yield from results

    @functools.wraps(function)
    def _guarded_call(*args: Any, **options: Any) -> Any:
        try:
            arguments = signature.bind(*args, **options).arguments
        except TypeError:
            given = len(args) + len(options)
            words = f"Your `{name}{signature}` cannot take the {given} arguments that it is given."
            raise Misfit(f"{words} Put its first line back as it was.") from None
        result = function(*map(own, args), **{key: own(v) for key, v in options.items()})
        if result is None or result is ...:
            raise Unsolved(name)
        if contract is None:
            return result
        with named():
            result = contract(result, arguments)
        return each_named(result) if inspect.isgenerator(result) else result

    vars(_guarded_call)["contract"] = contract
    return _guarded_call


def handed_in(value: Any, contract: Contract | None = None) -> Any:
    """Guard a function from outside the package, or each in a dict of them.

    The guard is a new object, unknown to caches.
    """
    if contract and isinstance(value, dict):
        return {key: handed_in(item, contract) for key, item in value.items()}
    if not inspect.isfunction(value) or str(value.__module__).startswith("sparsekit."):
        return value
    if not hasattr(value, "contract"):
        return guarded(value, contract)
    bare = contract and not vars(value)["contract"]
    return guarded(vars(value)["__wrapped__"], contract) if bare else value


def takes[F: Callable[..., Any]](**contracts: Contract) -> Callable[[F], F]:
    """Decorate what a notebook calls: say what each function that it is given should return."""

    def decorate(draw: Any) -> Any:
        signature = inspect.signature(draw)

        @functools.wraps(draw)
        def checked(*args: Any, **options: Any) -> Any:
            call = signature.bind(*args, **options)
            for name in contracts.keys() & call.arguments.keys():
                call.arguments[name] = handed_in(call.arguments[name], contracts[name])
            return draw(*call.args, **call.kwargs)

        return checked

    return decorate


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
    if isinstance(problem, Misfit):
        return str(problem)
    if isinstance(problem, MemoryError):
        return "That needs more memory than there is. Try a shorter excerpt or smaller settings."
    cause = f"{type(problem).__name__}: {problem}"
    if where := readers_line(problem):
        return f"Your code stopped {where}.\n{cause}"
    if isinstance(problem, SparsekitError):
        return f"That cannot be done: {problem}"
    return f"The computation failed ({cause}). Try other settings, or check what your code returns."
