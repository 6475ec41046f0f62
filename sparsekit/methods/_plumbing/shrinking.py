"""The option ``shrinkage``, which every method that shrinks has."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sparsekit import steps
from sparsekit._shrinkage import Shrink, Shrinkage, for_problems
from sparsekit.errors import SparsekitError
from sparsekit.methods._options import Option

_NAMED: dict[str, Shrink] = {
    "largest": steps.drop_smallest,
    "hard": steps.hard_threshold,
    "soft": steps.soft_threshold,
    "wiener": steps.empirical_wiener,
    "wgl": steps.windowed_group_lasso,
    "pew": steps.persistent_empirical_wiener,
}
ALONE = np.ones((1, 1))  # the pattern of a method that is not social


def _accept(value: Any) -> Any:
    Shrinkage(value)  # refuses what cannot be called as one
    return value


SHRINKAGE = Option(
    "shrinkage", object, None, "S, instead of the method's own: a name, or your function (z, mu)",
    choices=tuple(_NAMED), accept=_accept,
)  # fmt: skip


def shrinkage_among(*names: str) -> Option:
    """The option for a method whose own shrinkage has a name: the first."""
    return replace(SHRINKAGE, default=names[0], choices=names, help="S: a name, or your function")


def shrinkage_of(settings: Mapping[str, Any], own: str = "pew") -> Shrinkage:
    """What the settings choose, or else the method's ``own``."""
    given = own if settings["shrinkage"] is None else settings["shrinkage"]
    if isinstance(given, Shrinkage):
        return given
    return Shrinkage(_NAMED[given] if isinstance(given, str) else given)


def for_one_run(
    shrinkage: Shrinkage, pattern: np.ndarray, problems: int = 1
) -> Callable[[np.ndarray, float | np.ndarray], np.ndarray]:
    """S(z, μ), with a fresh state, for a loop on a whole signal, whose stack never shortens.

    z may lack the axis of problems. The threshold μ is one number, or broadcasts against z.
    """
    shrink = for_problems(shrinkage.under(pattern), np.arange(problems))

    def on_a_stack(z: np.ndarray, mu: float | np.ndarray) -> np.ndarray:
        strength = np.tile(np.asarray(mu, np.float32), (problems, 1, 1))
        shrunk = shrink(z.reshape(problems, *z.shape[-2:]), strength).reshape(z.shape)
        if not np.isfinite(shrunk.sum()):
            raise SparsekitError("the iterates became NaN or infinite; check the shrinkage")
        return shrunk

    return on_a_stack
