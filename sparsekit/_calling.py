"""Calling a user's function, which takes only what it wants of what we can offer."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any


def wanted_by(function: Callable[..., Any], given: int = 0) -> Mapping[str, inspect.Parameter]:
    """Its parameters after so many ``given`` by position. Raises TypeError if it has fewer."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled code need not tell
        return {}
    taken = signature.bind_partial(*range(given)).arguments
    return {name: p for name, p in signature.parameters.items() if name not in taken}


def call_with(function: Callable[..., Any], /, *arguments: Any, **offered: Any) -> Any:
    """Pass the arguments, and those offered keywords that the function names."""
    wanted = wanted_by(function, len(arguments))
    return function(*arguments, **{k: v for k, v in offered.items() if k in wanted})


def name_of(value: Any) -> str:
    """A short name for a method or an option's value that is the same in every process."""
    if isinstance(value, str):
        return value
    value = getattr(value, "func", value)  # functools.partial
    return getattr(value, "__name__", type(value).__name__).strip("<>")
