"""One option of a method: its range, its meaning, and how to read it from text."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from sparsekit._checks import as_integer, as_number, one_of
from sparsekit._console import for_console
from sparsekit.errors import SparsekitError

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True, repr=False)
class Option:
    """What checks, the command line and the widgets need to know about one keyword.

    ``kind`` is int, float, bool, str (one of ``choices``) or object. An object is one of
    ``choices`` or whatever ``accept`` lets through, such as a function of the user's own.
    None is allowed where it is the default.
    """

    name: str
    kind: type
    default: Any
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    accept: Callable[[Any], Any] | None = None

    def __repr__(self) -> str:
        return printable_repr(self)

    def at(self, default: Any) -> Option:
        """The same option with another default."""
        return replace(self, default=default)

    def check(self, value: Any) -> Any:
        """Return the value to use, or raise an error that names the option."""
        if value is None and self.default is None:
            return None
        if self.kind is int:
            return as_integer(value, self.name, self.low, self.high)
        if self.kind is float:
            return as_number(value, self.name, self.low, self.high)
        if self.kind is bool:
            if not isinstance(value, bool | np.bool_):
                raise SparsekitError(f"{self.name} must be True or False, not {value!r}")
            return bool(value)
        if self.accept is None or (self.choices and isinstance(value, str)):
            return one_of(value, self.choices, self.name)
        return self.accept(value)

    def parse(self, text: str) -> Any:
        """Read and check a value typed on the command line."""
        word = text.strip()
        if word.lower() == "none" and word not in self.choices:
            return self.check(None)
        if self.kind is bool:
            return self.check(_TRUTH.get(word.lower(), word))
        if self.kind not in (int, float):
            return self.check(word)
        try:
            number = float(word)
        except ValueError:
            raise SparsekitError(f"{self.name} must be a number, not {text!r}") from None
        return self.check(number)


def printable_repr(row: Any) -> str:
    """A dataclass's usual repr, with symbols spelt out where the console lacks them."""
    shown = ", ".join(f"{f.name}={getattr(row, f.name)!r}" for f in fields(row) if f.repr)
    return for_console(f"{type(row).__name__}({shown})")


def function_of(name: str, arguments: str) -> Callable[[Any], Any]:
    """An ``accept`` that lets functions through."""

    def accept(value: Any) -> Any:
        if not callable(value):
            raise SparsekitError(f"{name} must be a function of ({arguments}), not {value!r}")
        return value

    return accept
