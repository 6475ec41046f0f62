"""Values as the Python code that makes them, for the scripts that repeat a result."""

import ast
import inspect
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Written:
    """A value as code."""

    text: str

    def __repr__(self) -> str:
        return self.text


def as_code(value: Any, names: Mapping[int, str], preamble: list[str]) -> Any:
    """Something whose repr makes the value. What that needs first is added to ``preamble``.

    ``names`` holds the user's variables, by the id of their values.
    """
    if isinstance(value, Written):
        return value
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, str | int | float | None):
        return Written(f"float('{value}')") if repr(value) in ("inf", "-inf", "nan") else value
    if id(value) in names:
        return Written(names[id(value)])
    if isinstance(value, partial):
        preamble.append("from functools import partial")
        words = [repr(as_code(each, names, preamble)) for each in (value.func, *value.args)]
        words += [f"{k}={as_code(v, names, preamble)!r}" for k, v in value.keywords.items()]
        return Written(f"partial({', '.join(words)})")
    if isinstance(value, np.ndarray):
        preamble.append("import numpy as np")
        return Written(f"np.array({value.tolist()})")
    if isinstance(value, list | tuple):
        items = [as_code(each, names, preamble) for each in value]
        return items if isinstance(value, list) else tuple(items)
    if isinstance(value, Mapping):
        return {key: as_code(each, names, preamble) for key, each in value.items()}
    if is_dataclass(value) and not isinstance(value, type):
        given = {f.name: getattr(value, f.name) for f in fields(value) if f.init}
        words = [f"{k}={as_code(v, names, preamble)!r}" for k, v in given.items()]
        return Written(f"{as_code(type(value), names, preamble)!r}({', '.join(words)})")
    name, module = getattr(value, "__name__", ""), getattr(value, "__module__", None) or ""
    module = "sparsekit.steps" if module.startswith("sparsekit.steps.") else module
    if module != "__main__" and getattr(sys.modules.get(module), name, None) is value:
        preamble.append(f"from {module} import {name}")
        return Written(name)
    if source := _lambda_source(value):
        return Written(source)
    kind = "function" if callable(value) else type(value).__name__
    name = name if name.isidentifier() else f"your_{kind.lower()}"
    preamble.append(f"# First give your {kind} the name {name}.")
    return Written(name)


def _lambda_source(function: Any) -> str:
    """The text of a lambda that needs no local variable; else nothing."""
    if getattr(function, "__name__", "") != "<lambda>" or function.__closure__:
        return ""
    with suppress(OSError, SyntaxError):
        places = set(function.__code__.co_positions())
        for node in ast.walk(ast.parse("".join(inspect.findsource(function)[0]))):
            if isinstance(node, ast.Lambda):
                body = node.body
                if (body.lineno, body.end_lineno, body.col_offset, body.end_col_offset) in places:
                    return ast.unparse(node)
    return ""
