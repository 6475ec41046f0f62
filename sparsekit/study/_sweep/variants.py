"""Methods × grid: each method at each combination of the options that it has."""

import inspect
import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from sparsekit._calling import name_of, wanted_by
from sparsekit._checks import as_list, one_of
from sparsekit._parts import bind, named, parameters
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study._sweep.fingerprint import Fingerprint
from sparsekit.study._trial import Restorer
from sparsekit.tasks import Task

Methods = Restorer | Iterable[Restorer] | Mapping[str, Restorer | tuple[Restorer, dict[str, Any]]]

Labelled = dict[str, tuple[Restorer, dict[str, Any]]]
Axes = dict[str, dict[Any, Any]]  # for each option, its values by what the table shows for them

MAX_RUNS = 1_000_000


@dataclass(frozen=True)
class Variant:
    """One method at one point of the grid."""

    method: str
    point: dict[str, Any]  # the grid's values as the table shows them
    restorer: Restorer
    options: dict[str, Any]
    digest: str
    own_modules: frozenset[str]

    @property
    def label(self) -> str:
        point = ", ".join(f"{name}={value}" for name, value in self.point.items())
        return f"{self.method} ({point})" if point else self.method


def check_size(runs: int) -> None:
    if runs > MAX_RUNS:
        raise SparsekitError(
            f"files × levels × seeds × methods × grid makes at least {runs:,} runs, and the limit "
            f"is {MAX_RUNS:,}; use fewer, or split the sweep"
        )


def axes_of(grid: Mapping[str, Any] | None) -> Axes:
    if grid is not None and not isinstance(grid, Mapping):
        raise SparsekitError("grid must be a dict such as {'redundancy': [1, 2, 4]}")
    return {str(name): named(values, name, MAX_RUNS) for name, values in (grid or {}).items()}


def expand(task: Task, methods: Labelled, axes: Axes, runs_each: int = 1) -> list[Variant]:
    """Check every name and value now, rather than hours into the sweep."""
    variants: list[Variant] = []
    known = set()
    notices: dict[tuple[str, str], str] = {}
    for label, (restorer, fixed) in methods.items():
        names = _option_names(task, restorer, [*axes, *fixed])
        known.update(names)
        own_axes = {name: axis for name, axis in axes.items() if name.partition(".")[0] in names}
        if twice := own_axes.keys() & fixed.keys():
            raise SparsekitError(f"{min(twice)} is both in the grid and fixed for {label}")
        check_size(runs_each * (len(variants) + math.prod(map(len, own_axes.values()))))
        for point, keywords in _points(own_axes, fixed):
            known.update(parameters(keywords))
            options = bind(keywords)
            if isinstance(restorer, str):
                for name, reason in task.method(restorer).idle_options(**options).items():
                    if name in options:
                        notices[label, name] = f"{name} has no effect on {label}, because {reason}"
            for name in options:
                one_of(name, names, f"{label} option")
            found = Fingerprint((restorer, sorted(options.items())))
            modules = frozenset(found.own_modules)
            variants.append(Variant(label, point, restorer, options, found.digest, modules))
    for name in axes:
        one_of(name, sorted(known), "grid option")
    for notice in notices.values():
        warnings.warn(notice, SparsekitWarning, stacklevel=4)
    return variants


def _points(axes: Axes, fixed: dict[str, Any]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each combination as the table shows it, and as keywords.

    A part runs over the parameters that it has, as a method does over its options.
    """

    def values(point: dict[str, Any]) -> dict[str, Any]:
        return fixed | {name: axes[name][label] for name, label in point.items()}

    def combinations(names: list[str]) -> Iterator[dict[str, Any]]:
        for labels in itertools.product(*(axes[name] for name in names)):
            yield dict(zip(names, labels, strict=True))

    for point in combinations([name for name in axes if "." not in name]):
        theirs = parameters(values(point))
        for within in combinations([name for name in axes if name in theirs]):
            yield point | within, values(point | within)


def parameters_of(
    function: Callable[..., Any], first: tuple[str, str] = ("y", "sr"), kind: str = "method"
) -> Mapping[str, inspect.Parameter]:
    """The parameters of a user's function after its ``first`` two."""
    try:
        return wanted_by(function, len(first))
    except TypeError:
        raise SparsekitError(
            f"your {kind} {name_of(function)} must take ({', '.join(first)}) and return the "
            f"{'restored' if kind == 'method' else 'damaged'} audio"
        ) from None


def labelled_methods(methods: Methods) -> Labelled:
    pairs: list[tuple[Any, Any]]
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        pairs = [(None, method) for method in as_list(methods, "methods", MAX_RUNS)]
    labelled = {}
    for label, method in pairs:
        restorer, fixed = method if isinstance(method, tuple) and len(method) == 2 else (method, {})
        if not (isinstance(restorer, str) or callable(restorer)) or not isinstance(fixed, Mapping):
            raise SparsekitError(
                f"a method is a name, a function (y, sr), or (either, {{options}}), not {method!r}"
            )
        label = name_of(restorer) if label is None else str(label)
        if label in labelled:
            raise SparsekitError(
                f"two methods are called {label!r}; drop one, or name each: {{'label': method}}"
            )
        labelled[label] = restorer, dict(fixed)
    if not labelled:
        raise SparsekitError("give at least one method")
    return labelled


def _option_names(task: Task, restorer: Restorer, wanted: list[str]) -> list[str]:
    if isinstance(restorer, str):
        return ["preset", *task.method(restorer).options]
    own = parameters_of(restorer)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in own.values())
    return [name for name in wanted if "." not in name] if takes_any else list(own)
