"""Which of a user's keywords are parts, and which method has room for them."""

from collections.abc import Collection, Iterable
from typing import Any

from sparsekit._calling import wanted_by
from sparsekit._parts import named
from sparsekit.errors import SparsekitError
from sparsekit.lab._job.script import Names
from sparsekit.methods import Method, Option
from sparsekit.tasks import Task


def part_options(tasks: Iterable[Task]) -> dict[str, list[Option]]:
    """The options that take an object of the user's, as each method has them."""
    found: dict[str, list[Option]] = {}
    for task in tasks:
        clues = {clue.keyword for clue in task.clues}
        for method in task.methods:
            for name, option in method.options.items():
                if option.kind is object and name not in clues:
                    found.setdefault(name, []).append(option)
    return found


def named_parts(given: Any, options: list[Option], names: Names) -> dict[str, Any]:
    """One part or several, each under a name. One that no method would take is an error."""
    if _refusal(given, options) is None:  # it may be a list or a dict itself
        if isinstance(given, str) or callable(given):
            return named([given], options[0].name)
        return {names.get(id(given), "yours"): given}
    parts = named(given, options[0].name)
    for part in parts.values():
        if refusal := _refusal(part, options):
            raise refusal
    return parts


def named_methods(given: Any) -> dict[str, Any]:
    """One method or several, the library's or the user's, each under a name."""
    methods = named(given, "method")
    for name, method in methods.items():
        try:
            if not isinstance(method, str):
                wanted_by(method, 2)
        except TypeError:
            raise SparsekitError(f"the method {name} must be a function of (y, sr)") from None
    return methods


def method_with(task: Task, options: Collection[str]) -> Method:
    """The task's default method, unless another has more of these options."""
    return max([task.method(), *task.methods], key=lambda m: len(m.options.keys() & options))


def _refusal(part: Any, options: list[Option]) -> SparsekitError | None:
    for option in reversed(options):
        try:
            option.check(part)
        except SparsekitError as error:
            refusal = error
        else:
            return None
    return refusal
