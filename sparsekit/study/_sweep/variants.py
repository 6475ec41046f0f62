"""Methods × grid: each method at each combination of the options that it has."""

import inspect
import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparsekit._calling import name_of, wanted_by
from sparsekit._checks import as_list, one_of
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study._sweep.fingerprint import Fingerprint
from sparsekit.study._trial import Restorer
from sparsekit.tasks import Task, get_task

Methods = Restorer | Iterable[Restorer] | Mapping[str, Restorer | tuple[Restorer, dict[str, Any]]]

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


def expand(
    task: str | Task, methods: Methods, grid: Mapping[str, Any] | None, runs_each: int = 1
) -> list[Variant]:
    """Check every name and value now, rather than hours into the sweep."""
    if grid is not None and not isinstance(grid, Mapping):
        raise SparsekitError("grid must be a dict such as {'redundancy': [1, 2, 4]}")
    axes = {name: _axis(name, values) for name, values in (grid or {}).items()}
    variants: list[Variant] = []
    known = set()
    notices: dict[tuple[str, str], str] = {}
    for label, (restorer, fixed) in _labelled(methods).items():
        names = _option_names(task, restorer, [*axes, *fixed])
        known.update(names)
        own_axes = {name: axis for name, axis in axes.items() if name in names}
        if twice := own_axes.keys() & fixed.keys():
            raise SparsekitError(f"{min(twice)} is both in the grid and fixed for {label}")
        check_size(runs_each * (len(variants) + math.prod(map(len, own_axes.values()))))
        for choice in itertools.product(*own_axes.values()):
            point = {name: shown for name, (shown, _) in zip(own_axes, choice, strict=True)}
            options = fixed | {name: v for name, (_, v) in zip(own_axes, choice, strict=True)}
            if isinstance(restorer, str):
                for name, reason in get_task(task).method(restorer).idle_options(**options).items():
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
        warnings.warn(notice, SparsekitWarning, stacklevel=3)
    return variants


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


def _labelled(methods: Methods) -> dict[str, tuple[Restorer, dict[str, Any]]]:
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


def _option_names(task: str | Task, restorer: Restorer, wanted: list[str]) -> list[str]:
    if isinstance(restorer, str):
        return ["preset", *get_task(task).method(restorer).options]
    parameters = parameters_of(restorer)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    return wanted if takes_any else list(parameters)


def _axis(name: str, values: Any) -> list[tuple[Any, Any]]:
    """Each value beside what the table shows for it."""
    if isinstance(values, Mapping):
        axis = [(str(label), value) for label, value in values.items()]
    else:
        listed = as_list(values, f"{name} in the grid", MAX_RUNS)
        plain = [v.item() if isinstance(v, np.generic) else v for v in listed]
        axis = [(_shown(value), value) for value in plain]
    if not axis:
        raise SparsekitError(f"the grid has no value for {name}")
    shown = [label for label, _ in axis]
    if len(set(shown)) < len(shown):
        raise SparsekitError(
            f"two values of {name} in the grid would look alike in the table; drop one, or name "
            f"each: {{{name!r}: {{'label': value}}}}"
        )
    return axis


def _shown(value: Any) -> Any:
    if isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return "+".join(str(_shown(item)) for item in value)
    return "none" if value is None else name_of(value)
