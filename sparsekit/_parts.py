"""How every tool takes a user's parts: under what names, and with which parameters.

A part is whatever a user passes for an option: a function, a class, an object or an array.
"""

import inspect
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np

from sparsekit._calling import name_of, wanted_by
from sparsekit._checks import as_list, one_of
from sparsekit.errors import SparsekitError

_GIVEN_BY_THE_LOOP = 2  # (z, mu), (x, sigma) or (x, y)


def named(given: Any, what: str, most: int = 1000) -> dict[Any, Any]:
    """One value, a list of them, or a dict of name to value, as that dict.

    A number or a word is its own name, and a function or a class has the one of its definition.
    An array is one value if it has rows, as a pattern has; otherwise it is a list.
    """
    if isinstance(given, Mapping):
        pairs = [(str(name), value) for name, value in given.items()]
    else:
        is_one = callable(given) or (isinstance(given, np.ndarray) and given.ndim == 2)
        values = [given] if is_one else as_list(given, what, most)
        values = [value.item() if isinstance(value, np.generic) else value for value in values]
        pairs = [(label_of(value), value) for value in values]
    if not pairs:
        raise SparsekitError(f"there is no value for {what}")
    if len(dict(pairs)) < len(pairs):
        raise SparsekitError(
            f"two values of {what} would look alike; drop one, or name each: "
            f"{{{what!r}: {{'label': value}}}}"
        )
    return dict(pairs)


def parameters(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters of the parts among a method's keywords, as {"shrinkage.p": its default}.

    Those of a class are what makes one. One with no default has `inspect.Parameter.empty`.
    """
    return {
        f"{option}.{name}": parameter.default
        for option, part in keywords.items()
        for name, parameter in _signature(part).items()
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }


def bind(keywords: Mapping[str, Any], options: Collection[str] | None = None) -> dict[str, Any]:
    """The keywords with each dotted one, such as "shrinkage.p", given to its part.

    If the method's ``options`` are named, "p" will do for "shrinkage.p" where it is none of them
    and only one part has it, and any other keyword is refused.
    """
    bound, theirs = dict(keywords), parameters(keywords)
    for name in keywords:
        if "." not in name and (options is None or name in options):
            continue
        option, _, own = _in_full(name, theirs, options or ()).partition(".")
        bound[option] = partial(bound[option], **{own: bound.pop(name)})
    return bound


def _in_full(name: str, theirs: Collection[str], options: Collection[str]) -> str:
    matches = [dotted for dotted in theirs if name in (dotted, dotted.partition(".")[2])]
    if len(matches) > 1:
        raise SparsekitError(f"{name} could be {' or '.join(matches)}; say which")
    if matches:
        return matches[0]
    option = name.partition(".")[0]
    if option != name and not any(dotted.startswith(f"{option}.") for dotted in theirs):
        raise SparsekitError(
            f"{name} needs a {option} of your own with that parameter: a function or a class"
        )
    return one_of(name, theirs if option != name else [*options, *theirs], "parameter")


def _signature(part: Any) -> Mapping[str, inspect.Parameter]:
    if not callable(part):
        return {}
    is_class = isinstance(getattr(part, "func", part), type)
    try:
        return wanted_by(part, 0 if is_class else _GIVEN_BY_THE_LOOP)
    except TypeError:  # the method refuses it, and says why
        return {}


def label_of(value: Any) -> Any:
    """What a value is called unless the user names it."""
    if isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return "+".join(str(label_of(item)) for item in value)
    return "none" if value is None else name_of(value)
