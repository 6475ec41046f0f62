"""The one place that reads a shrinkage's contract (see `steps.shrinkage`), and calls it by that."""

import inspect
from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np

from sparsekit.errors import SparsekitError

Shrink = Callable[..., np.ndarray]

_LEAST_EFFECT = 0.1  # of the norm of the coefficients under the threshold; most take it all
_KEEPS_STATE = (
    "If it keeps state between iterations, pass its class, or declare "
    "@steps.shrinkage(state=True), and each problem gets a state of its own."
)


class Shrinkage:
    """A function, object or class that shrinks, with what it declares or its signature shows."""

    def __init__(self, given: Any) -> None:
        if not callable(given):
            raise SparsekitError(f"shrinkage must be a function of (z, mu), not {given!r:.60}")
        layers = list(_layers(given))
        declarations = (f._declaration for f in layers if hasattr(f, "_declaration"))
        declared: dict[str, Any] = next(declarations, {})
        self.given, self.strength = given, declared.get("strength", "threshold")
        self._is_class, self._is_object = isinstance(layers[-1], type), _is_object(layers[-1])
        self.has_state = self._is_class or declared.get("state", False)
        has_pattern = any("pattern" in f.keywords for f in layers if isinstance(f, partial))
        wanted = False if has_pattern else declared.get("pattern")
        self._pattern_as = _how_to_pass_pattern(self._fresh(), wanted)
        self._holder, self._held = layers[-1], _arrays_in(layers[-1])
        self._was_tried = self._has_acted = False

    @property
    def counts(self) -> bool:
        """Whether its strength is a number of coefficients. Otherwise it is a threshold."""
        return bool(self.strength != "threshold")

    @property
    def wants_pattern(self) -> bool:
        return self._pattern_as is not None

    def under(self, pattern: np.ndarray | None, *, counting: bool = False) -> Shrink:
        """S(z, mu) for a loop whose μ is a threshold, or if ``counting`` the number to drop.

        With no pattern here, it is S(z, mu, pattern).
        """

        def make() -> Shrink:
            shrink = partial(self._call, self._fresh(), counting)
            return shrink if pattern is None else partial(shrink, pattern=pattern)

        return OneForEach(make) if self.has_state else make()

    def misgiving(self) -> str | None:
        """What the calls so far suggest is wrong with it."""
        if self._was_tried and not self._has_acted:
            return (
                "The shrinkage kept nearly all the coefficients under its threshold, so the loop "
                "ended as it began. If its mu counts coefficients, as that of drop_smallest does, "
                'declare so: @steps.shrinkage(strength="dropped"), or strength="kept".'
            )
        held = _arrays_in(self._holder) if self._is_object and not self.has_state else {}
        if changed := [name for name in held if held[name] is not self._held.get(name)]:
            return (
                f"The shrinkage changed its attribute {changed[0]!r}, which all frames and threads "
                f"share. {_KEEPS_STATE}"
            )
        return None

    def _fresh(self) -> Shrink:
        if self._is_class:
            try:
                return self.given()
            except TypeError as error:
                raise SparsekitError(
                    f"a shrinkage's class is called with no arguments, which failed ({error}); "
                    "give them with functools.partial"
                ) from error
        if not self.has_state:
            return self.given
        return deepcopy(self.given) if self._is_object else partial(self.given, state={})

    def _call(
        self, function: Shrink, counting: bool, z: np.ndarray, mu: np.ndarray, pattern: np.ndarray
    ) -> np.ndarray:
        if self.counts and not counting:
            mu = np.count_nonzero(np.abs(z) <= mu, axis=-1, keepdims=True).astype(np.float32)
        if self.strength == "kept":
            mu = np.maximum(z.shape[-1] - np.floor(mu), 0).astype(int)
        if watched := not (self.counts or self._has_acted):
            small = np.abs(z) <= mu
            before = z[small]
        extra = (pattern,) if self._pattern_as == "position" else ()
        named = {"pattern": pattern} if self._pattern_as == "keyword" else {}
        try:
            shrunk = function(z, mu, *extra, **named)
        except (ValueError, TypeError, IndexError) as error:
            hint = "" if self.has_state else f" The stack shortens as frames finish. {_KEEPS_STATE}"
            error.add_note(f"The shrinkage got z of shape {z.shape}, and mu of {mu.shape}.{hint}")
            raise
        if not isinstance(shrunk, np.ndarray):
            raise SparsekitError(f"the shrinkage must return an array, not {shrunk!r:.60}")
        if shrunk.shape != z.shape:
            raise SparsekitError(f"the shrinkage must return shape {z.shape}, not {shrunk.shape}")
        if watched and before.any():
            self._was_tried = True
            if np.linalg.norm(shrunk[small] - before) > _LEAST_EFFECT * np.linalg.norm(before):
                self._has_acted = True
        return shrunk.astype(z.dtype, copy=False)


class OneForEach:
    """A shrinkage that keeps state, for a stack: each problem has its own, from ``make``."""

    def __init__(self, make: Callable[[], Shrink], shrinks: list[Shrink] | None = None) -> None:
        self.make, self.shrinks = make, shrinks

    def for_problems(self, problems: np.ndarray) -> OneForEach:
        if self.shrinks is None:
            return OneForEach(self.make, [self.make() for _ in problems])
        return OneForEach(self.make, [self.shrinks[n] for n in problems])

    def __call__(self, z: np.ndarray, mu: np.ndarray, *pattern: np.ndarray) -> np.ndarray:
        assert self.shrinks is not None, "a loop begins with for_problems"
        each = zip(self.shrinks, z[:, np.newaxis], mu[:, np.newaxis], strict=True)
        return np.concatenate([shrink(own, strength, *pattern) for shrink, own, strength in each])


def for_problems(shrink: Shrink, problems: np.ndarray) -> Shrink:
    """The shrinkage for the problems with these numbers.

    A loop asks for all of them when it begins, which gives each a fresh state, and then for those
    that stay whenever some leave its stack.
    """
    return shrink.for_problems(problems) if hasattr(shrink, "for_problems") else shrink


def wrapped(shrink: Shrink, wrap: Callable[[Shrink], Shrink]) -> Shrink:
    """``wrap(shrink)``, which still has a state for each problem if the shrinkage had."""
    if isinstance(shrink, OneForEach):
        return OneForEach(lambda: wrap(shrink.make()))
    return wrap(shrink)


def _layers(function: Any) -> Iterator[Any]:
    """The function, and those inside it by way of `partial` and `wraps`."""
    while function is not None:
        yield function
        is_partial = isinstance(function, partial)
        function = function.func if is_partial else getattr(function, "__wrapped__", None)


def _is_object(function: Any) -> bool:
    return not (inspect.isroutine(function) or isinstance(function, type))


def _arrays_in(holder: Any) -> dict[str, np.ndarray]:
    attributes = getattr(holder, "__dict__", {})
    return {name: value for name, value in attributes.items() if isinstance(value, np.ndarray)}


def _how_to_pass_pattern(function: Shrink, wanted: bool | None) -> str | None:
    """By "position", by "keyword" or not at all. It refuses a function that cannot be called."""
    if not callable(function):
        raise SparsekitError("a shrinkage's class needs a method __call__(self, z, mu)")
    try:
        inner = inspect.signature(function)
        outer = inspect.signature(function, follow_wrapped=False)
    except ValueError:
        if isinstance(function, partial) and inspect.isfunction(function.func):
            keywords = ", ".join(function.keywords)
            raise SparsekitError(f"the shrinkage lacks one of the parameters {keywords}") from None
        return "position" if wanted else None  # compiled code need not tell
    if any(p.kind is p.VAR_POSITIONAL for p in outer.parameters.values()):
        outer = inner  # a wrapper that hands everything on
    if wanted is None:
        required = [p for p in inner.parameters.values() if p.default is p.empty][2:]
        named = [p for p in required if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        wanted = bool(named) or [p.kind for p in required] == [inspect.Parameter.VAR_POSITIONAL]
    ways = ["keyword", "position"] if "pattern" in outer.parameters else ["position", "keyword"]
    for way in (*ways, None) if wanted else (None,):
        try:
            by_name = {"pattern": None} if way == "keyword" else {}
            outer.bind(*[None] * (3 if way == "position" else 2), **by_name)
        except TypeError:
            continue
        return way
    raise SparsekitError(f"a shrinkage takes (z, mu) or (z, mu, pattern), not {outer}")
