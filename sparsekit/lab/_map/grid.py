"""The points of a map, and the keywords that each stands for."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparsekit._calling import wanted_by
from sparsekit._checks import as_list
from sparsekit._parts import bind, named
from sparsekit.errors import SparsekitError
from sparsekit.lab._job.parts import method_with, named_methods, named_parts, part_options
from sparsekit.lab._job.script import Names
from sparsekit.methods import Option
from sparsekit.tasks import Task

MOST_POINTS = 400


@dataclass(frozen=True)
class Point:
    """``labels`` are its values as the axes show them."""

    labels: dict[str, Any]
    method: str | Callable[..., Any]
    method_name: str
    options: dict[str, Any]

    @property
    def keywords(self) -> dict[str, Any]:
        """For `sparsekit.declip` and its like."""
        return {"method": self.method, **self.options}

    def __str__(self) -> str:
        return ", ".join(f"{name} = {shown(label)}" for name, label in self.labels.items())


class Grid:
    """Every combination of the axes' values. Names are checked now, not a minute later.

    A ``fixed`` method or part that holds several is one more axis.
    """

    def __init__(self, task: Task, grid: Any, fixed: Mapping[str, Any], names: Names) -> None:
        if not isinstance(grid, Mapping):
            grid = dict.fromkeys(as_list(grid, "grid", MOST_POINTS))
        self.task, self.fixed = task, {k: v for k, v in fixed.items() if v is not None}
        if twice := (grid.keys() & self.fixed.keys()) - {"quick"}:
            raise SparsekitError(f"{min(twice)} is both in the grid and fixed")
        method = self.fixed.get("method", method_with(task, [*grid, *self.fixed]).name)
        parts, own = part_options([task]), {"method": named_methods(method)}
        own |= {k: named_parts(v, parts[k], names) for k, v in self.fixed.items() if k in parts}
        self.fixed |= {name: next(iter(values.values())) for name, values in own.items()}
        self._method_name = next(iter(own["method"]))
        grid = {**grid, **{name: values for name, values in own.items() if len(values) > 1}}
        if not 1 <= len(grid) <= 2 or not all(isinstance(name, str) for name in grid):
            raise SparsekitError(
                "the grid must name one or two parameters, as in {'frame_ms': [32, 64, 128]}; "
                "sparsekit.study.sweep takes more"
            )
        self.axes = {name: self._axis(name, values) for name, values in grid.items()}
        if (count := math.prod(map(len, self.axes.values()))) > MOST_POINTS:
            raise SparsekitError(
                f"the grid has {count} points, and a map shows at most {MOST_POINTS}; "
                "sparsekit.study.sweep takes more"
            )
        self.points = [
            self._point(dict(zip(self.axes, labels, strict=True)))
            for labels in itertools.product(*self.axes.values())
        ]
        idle, refusals = [], []
        for point in self.points:
            try:
                row = None if callable(point.method) else task.method(point.method)
                idle.append(row.idle_options(**point.options) if row else {})
            except SparsekitError as refusal:  # a value out of range will be a failed point
                refusals.append(refusal)
        if not idle:
            raise refusals[0]
        self.notes = [
            f"{name} has no effect here, because {idle[0][name]}."
            for name in self.axes
            if all(name in each for each in idle)
        ]

    def title(self) -> str:
        words = self.task.name.capitalize() + f" by {self._method_name}" * (
            "method" not in self.axes
        )
        if "quick" in self.axes or all(callable(point.method) for point in self.points):
            return words
        return f"{words}, {'quick form (quick=True)' if self.fixed.get('quick') else 'exact form'}"

    def _axis(self, name: str, values: Any) -> dict[Any, Any]:
        if values is None:
            options = {k: v for k, v in self.fixed.items() if k != "method"}
            method = self.fixed["method"]
            if callable(method) or name not in (row := self.task.method(method)).options:
                raise SparsekitError(
                    f"{name!r} is no option of {self._method_name}, so give its values: "
                    f"{{{name!r}: […]}}"
                )
            present = row.settings(**bind(options))[name]
            values = values_to_try(row.options[name], present)
        if isinstance(values, list | tuple) and are_numbers(values):
            values = set(values)
        axis = named_methods(values) if name == "method" else named(values, name, MOST_POINTS)
        return dict(sorted(axis.items())) if are_numbers(axis) else axis

    def _point(self, labels: dict[str, Any]) -> Point:
        options = self.fixed | {name: self.axes[name][label] for name, label in labels.items()}
        method = options.pop("method")
        name = str(labels.get("method", self._method_name))
        if not callable(method):
            known = ["preset", *self.task.method(method).options]
            return Point(labels, method, name, bind(options, known))
        wanted = wanted_by(method, 2)
        if "quick" not in wanted:
            options.pop("quick", None)
        if options and not wanted:
            raise SparsekitError(f"your method {name} has no parameter {min(options)}")
        takes_any = any(p.kind is p.VAR_KEYWORD for p in wanted.values())
        return Point(labels, method, name, bind(options, None if takes_any else wanted))


def values_to_try(option: Option, value: Any) -> list[Any]:
    """An option's choices, or up to five numbers around its present value."""
    if option.kind is bool or option.choices:
        return list(option.choices or (False, True))
    if option.kind not in (int, float):
        raise SparsekitError(f"give the values of {option.name} to try")
    low, high, factors = option.low, option.high, np.array([0.25, 0.5, 1, 2, 4])
    if not value:
        value = high / 8 if high <= 1 else 2 ** round(math.log2(max(low, 1) * min(high, 1e5)) / 2)
    near_one = high <= 1 and 0.7 < value < 1  # a decay: what counts is its distance from 1
    numbers = np.clip(1 - (1 - value) * factors if near_one else value * factors, low, high)
    if option.kind is int:
        return sorted({round(number) | ("odd" in option.help) for number in numbers.tolist()})
    return sorted({float(f"{number:.4g}") for number in numbers})


def are_numbers(labels: Iterable[Any]) -> bool:
    return all(type(label) in (int, float) and math.isfinite(label) for label in labels)


def shown(label: Any) -> str:
    return f"{label:.4g}" if isinstance(label, float) else str(label)
