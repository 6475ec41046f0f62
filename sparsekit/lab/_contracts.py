"""What a reader's function should return. `_readers_code.takes` holds the function to it.

A contract takes the result and the call's arguments, by the reader's own names for them. It
returns the result, or raises `Slip` with the words that follow "Your `hard` ".
"""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

type Contract = Callable[[Any, dict[str, Any]], Any]


class Slip(Exception):
    """A function returned something that it should not."""


def shaped(
    shape: Callable[..., tuple[int | None, ...]],
    words: str,
    *,
    real: bool = False,
    infinite: bool = False,
) -> Contract:
    """Finite numbers of the shape ``shape(*arguments)``, in which None is any length.

    ``words`` follow "it should". ``real`` refuses complex numbers, and ``infinite`` allows ±∞.
    """

    def check(result: Any, arguments: dict[str, Any]) -> Any:
        if inspect.isgenerator(result):
            raise Slip("has `yield` where it needs `return`.")
        try:
            array = np.asarray(result)
        except ValueError:  # arrays of several shapes
            array = np.empty(0, object)
        if array.dtype.kind not in "biufc":
            raise Slip(f"returned {_kind(result)}; it should {words}.")
        wanted = shape(*arguments.values())
        lengths = zip(array.shape, wanted, strict=False)
        if array.ndim != len(wanted) or any(want not in (None, got) for got, want in lengths):
            raise Slip(f"returned {_kind(array)}; it should {words}.")
        if not np.isfinite(array).all():
            if np.isnan(array).any():
                raise Slip("returned NaN. Look for 0/0, or the root or log of a negative number.")
            if not infinite:
                raise Slip("returned infinity. Look for a division by 0, or the log of 0.")
        if real and array.dtype.kind == "c":
            raise Slip("returned complex numbers; they should be real. Take `.real` or `np.abs`.")
        return array if array.ndim else result

    return check


def like(position: int = 0, *, real: bool = False, infinite: bool = False) -> Contract:
    """An array with the shape of the argument at this position."""

    def check(result: Any, arguments: dict[str, Any]) -> Any:
        name, value = list(arguments.items())[position]
        shape = np.shape(value)
        words = f"have the shape of {name}, {shape}"
        return shaped(lambda *_: shape, words, real=real, infinite=infinite)(result, arguments)

    return check


def number(*, infinite: bool = False) -> Contract:
    """One real number."""
    return shaped(lambda *_: (), "be one number", real=True, infinite=infinite)


def instance(kind: type | tuple[type, ...], words: str) -> Contract:
    """Something that is not an array, such as a string. ``words`` follow "it should"."""

    def check(result: Any, _: dict[str, Any]) -> Any:
        if not isinstance(result, kind):
            raise Slip(f"returned {_kind(result)}; it should {words}.")
        return result

    return check


def several(**parts: Contract) -> Contract:
    """A tuple of these parts, in this order."""

    def check(result: Any, arguments: dict[str, Any]) -> Any:
        if not isinstance(result, tuple | list) or len(result) != len(parts):
            raise Slip(f"returned {_kind(result)}; it should give {', '.join(parts)}.")
        checked = []
        for value, (name, part) in zip(result, parts.items(), strict=True):
            try:
                checked.append(part(value, arguments))
            except Slip as slip:
                raise Slip(str(slip).replace("returned", f"returned, for {name},", 1)) from None
        return tuple(checked)

    return check


def by_label(each: Contract) -> Contract:
    """A dict of such results."""

    def check(result: Any, arguments: dict[str, Any]) -> Any:
        labelled = instance(dict, "be a dict")(result, arguments)
        return {label: each(value, arguments) for label, value in labelled.items()}

    return check


def yields(each: Contract) -> Contract:
    """A generator of such results."""

    def check(result: Any, arguments: dict[str, Any]) -> Any:
        if not isinstance(result, Iterator):
            raise Slip("has `return` where it needs `yield`, once in every iteration.")
        return (each(item, arguments) for item in result)

    return check


def _kind(value: Any) -> str:
    if isinstance(value, np.ndarray | np.number | int | float | complex):
        return f"shape {np.shape(value)}" if np.ndim(value) else "one number"
    if isinstance(value, tuple | list):
        return f"{len(value)} values"
    return f"a value of type {type(value).__name__}"
