"""Writing calls as code that runs, with a user's own objects under the user's own names."""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

from sparsekit._as_code import Written, as_code
from sparsekit.lab._sounds import Sound
from sparsekit.tasks import Task, list_tasks

Names = Mapping[int, str]  # by the id of each object
_LARGEST_SEARCHED = 400  # entries of a dict or a list


class _Name(str):
    """It holds on to its object, or another might come to have that id."""

    of: Any


class Script:
    """Lines of code, under the imports that they need."""

    def __init__(self, names: Names) -> None:
        self._names, self._head = names, ["import sparsekit as sk"]
        self.lines: list[str] = []

    def __str__(self) -> str:
        head = sorted(set(self._head), key=lambda line: (line.startswith("from"), line))
        return "\n".join([*head, "", *self.lines])

    def imported(self, module: str, name: str) -> str:
        self._head.append(f"from {module} import {name}")
        return name

    def numpy(self, name: str) -> str:
        self._head.append("import numpy as np")
        return f"np.{name}"

    def call(self, function: str, /, *arguments: Any, **keywords: Any) -> Written:
        """The keyword "**" stands for a dict to unpack."""
        words = [*map(self.write, arguments)]
        words += [f"{k}{'=' * (k != '**')}{self.write(v)}" for k, v in keywords.items()]
        return Written(f"{function}({', '.join(words)})")

    def variable(self, value: Any, otherwise: str) -> str:
        """The user's name for an array; or that one, with a line that asks for it."""
        if id(value) not in self._names:
            self._head.append(f"# First give your array the name {otherwise}.")
        return self._names.get(id(value), otherwise)

    def write(self, value: Any) -> str:
        """An expression for the value."""
        if isinstance(value, Task):
            base = next((task for task in list_tasks() if task.name == value.name), None)
            if base is value:
                return f"sk.tasks.get_task({value.name!r})"
            if base and id(value) not in self._names:
                own = {field.name: getattr(value, field.name) for field in fields(value)}
                changes = {k: v for k, v in own.items() if v != getattr(base, k)}
                return repr(self.call(self.imported("dataclasses", "replace"), base, **changes))
        return repr(as_code(value, self._names, self._head))


def callers_names(*given: Any) -> Names:
    """What the user calls each object among these: a variable, a dict's entry, or a Sound's x."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("sparsekit."):
        frame = frame.f_back
    namespace = {**frame.f_globals, **frame.f_locals} if frame else {}
    variables = [(k, v) for k, v in namespace.items() if not k.startswith("_") and k != "Out"]
    pairs = [
        (f"{name}[{key!r}]", entry)
        for name, value in variables
        if type(value) is dict and len(value) <= _LARGEST_SEARCHED
        for key, entry in value.items()
        if type(key) is str
    ]
    pairs += [(f"{name}.x", value.x) for name, value in variables if isinstance(value, Sound)]
    # The last one wins, and a function's own name outlasts that of a loop's variable.
    pairs += variables + [(k, v) for k, v in variables if inspect.isfunction(v) and v.__name__ == k]
    wanted, names = set(map(id, _objects_in(given))), {}
    for name, value in pairs:
        if id(value) in wanted:
            names[id(value)] = _Name(name)
            names[id(value)].of = value
    return names


def _objects_in(value: Any) -> Iterator[Any]:
    if not isinstance(value, tuple):  # a pair of numbers is best written out
        yield value
    if isinstance(value, partial):
        value = [value.func, *value.args, *value.keywords.values()]
    value = [*value.values()] if isinstance(value, Mapping) else value
    if isinstance(value, list | tuple) and len(value) <= _LARGEST_SEARCHED:
        for entry in value:
            yield from _objects_in(entry)
