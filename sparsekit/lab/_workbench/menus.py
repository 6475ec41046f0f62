"""What the bench has on offer: the library's tasks and methods, and what the user has brought."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sparsekit._calling import name_of, wanted_by
from sparsekit._checks import one_of
from sparsekit._parts import parameters
from sparsekit.lab._job.parts import method_with, named_methods, named_parts, part_options
from sparsekit.lab._job.script import callers_names
from sparsekit.methods import Method, Option
from sparsekit.tasks import Task, get_task, list_tasks

Parts = Mapping[str, Mapping[str, Any]]  # for an option, the user's values under their names


@dataclass(frozen=True, eq=False)
class Offer:
    """A method as the menus show it. Options are ``typed`` as text, and a part as its name.

    A part of the user's takes the place of the option's default, and its parameters are options.
    """

    task: Task
    method: str | Callable[..., Any]
    parts: Parts = field(default_factory=dict)

    def __post_init__(self) -> None:
        kept = {k: dict(v) for k, v in self.parts.items() if self.row and k in self.row.options}
        object.__setattr__(self, "parts", kept)

    @cached_property
    def row(self) -> Method | None:
        """In the table of methods; None for a method of the user's."""
        return None if callable(self.method) else self.task.method(self.method)

    @cached_property
    def options(self) -> dict[str, Option]:
        clues = {clue.keyword for clue in self.task.clues}
        if callable(self.method):
            wanted = wanted_by(self.method, 2).items()
            return _numbers({name: [p.default] for name, p in wanted if name not in clues})
        options = {k: v for k, v in self.task.method(self.method).options.items() if k not in clues}
        defaults: dict[str, list[Any]] = {}
        for name, parts in self.parts.items():
            choices = tuple(dict.fromkeys([*parts, *options[name].choices]))
            options[name] = replace(options[name], choices=choices)
            for part in parts.values():
                for dotted, default in parameters({name: part}).items():
                    # The method itself gives a class those that it has too, as `redundancy`.
                    if not (isinstance(part, type) and dotted.partition(".")[2] in options):
                        defaults.setdefault(dotted, []).append(default)
        return options | _numbers(defaults)

    @property
    def presets(self) -> list[str]:
        return [*self.row.presets] if self.row else []

    @property
    def summary(self) -> str:
        if self.row:
            return f"{self.row.summary.rstrip('.')} ({self.row.paper})."
        return f"Your function {name_of(self.method)}."

    @property
    def first_parts(self) -> dict[str, str]:
        return {name: next(iter(parts)) for name, parts in self.parts.items()}

    def settings(self, preset: str, quick: bool) -> dict[str, Any]:
        """What each option shows before it is touched."""
        defaults = {name: option.default for name, option in self.options.items()}
        library = self.row.settings(preset or None, quick=quick) if self.row else {}
        return defaults | library | self.first_parts

    def read(self, name: str, typed: Any) -> Any:
        """One option's value."""
        option = self.options[one_of(name, self.options, f"{name_of(self.method)} option")]
        if not isinstance(typed, str):
            return typed
        if typed in self.parts.get(name, ()):
            return self.parts[name][typed]
        value = option.parse(typed.strip() or "none")
        if isinstance(value, float) and type(option.default) is int and value.is_integer():
            return int(value)
        # A name may be parsed into an array; the call is to show the name.
        return value if isinstance(value, int | float | None) else typed.strip()

    def keywords(self, preset: str, quick: bool, typed: Mapping[str, Any]) -> dict[str, Any]:
        """The method's, with the parameters of parts still to be bound."""
        options = {k: self.read(k, v) for k, v in {**self.first_parts, **typed}.items()}
        form = {"preset": preset, "quick": quick} if self.row else {}
        return {name: value for name, value in form.items() if value} | options

    def idle(self, preset: str, quick: bool, typed: Mapping[str, Any]) -> dict[str, str]:
        """The options that have no effect, each with the reason."""
        keywords = {k: v for k, v in self.keywords(preset, quick, typed).items() if "." not in k}
        lacking = {name for name in self.options if "." in name} - parameters(keywords).keys()
        idle = {name: f"this {name.partition('.')[0]} lacks it" for name in lacking}
        return idle | (self.row.idle_options(**keywords) if self.row else {})


class Menus:
    """``clues`` are objects that describe the damage, such as a projection."""

    def __init__(self, task: str | Task | None, clues: Mapping[str, Any]) -> None:
        self._clues, self.names = clues, {**callers_names(task, clues)}
        first = [get_task(task)] if task else [t for t in list_tasks() if self.clues_for(t)]
        listed = [each for each in list_tasks() if each.searches or self.clues_for(each)]
        self.tasks = {each.name: each for each in (*first, *listed, *first)}
        self._methods: dict[str, Any] = {}
        self._parts: dict[str, dict[str, Any]] = {}

    def clues_for(self, task: Task) -> dict[str, Any]:
        return {c.keyword: self._clues[c.keyword] for c in task.clues if c.keyword in self._clues}

    def add(self, option: str, given: Any) -> str:
        """Put a user's methods or parts on a menu, and return the name of the first."""
        self.names |= callers_names(given)
        if option == "method":
            own, menu = named_methods(given), self._methods
            taken = {method.name for task in self.tasks.values() for method in task.methods}
            for name in (method for method in own.values() if not callable(method)):
                one_of(name, sorted(taken), "method")
        else:
            options = part_options(self.tasks.values())
            rows = options[one_of(option, options, "part")]
            own, menu = named_parts(given, rows, self.names), self._parts.setdefault(option, {})
            taken = {choice for row in rows for choice in row.choices}
        labels = []
        for name, value in own.items():
            is_ours = isinstance(value, str) and value == name
            labels.append(f"{name} (yours)" if name in taken and not is_ours else str(name))
            menu[labels[-1]] = value
        return labels[0]

    def methods(self, task: str) -> list[str]:
        """Their names. The first is the one to start with."""
        record = self.tasks[task]
        ours = [method.name for method in record.methods]
        own = [name for name, method in self._methods.items() if callable(method) or method in ours]
        return list(dict.fromkeys([*own, method_with(record, self._parts).name, *ours]))

    def offer(self, task: str, method: str) -> Offer:
        return Offer(self.tasks[task], self._methods.get(method, method), self._parts)


def _numbers(defaults: Mapping[str, list[Any]]) -> dict[str, Option]:
    """Options for those parameters of a user's functions whose defaults are numbers."""
    options = {}
    for name, values in defaults.items():
        if all(isinstance(value, int | float) for value in values):
            kind = bool if isinstance(values[0], bool) else float
            default = values[0] if len(set(values)) == 1 else None  # else each part keeps its own
            options[name] = Option(name, kind, default, "a parameter of your own")
    return options
