"""The option ``transform``: a name, or a user's tight frame, which is checked on entry."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sparsekit._calling import name_of, wanted_by
from sparsekit.errors import SparsekitError
from sparsekit.methods._options import Option
from sparsekit.steps import DCT, DFT, CosineSine, Transform

_NAMED: dict[str, type[Transform]] = {"dft": DFT, "dct": DCT, "dct-dst": CosineSine}
_TOLERANCE = 1e-3  # the loops stop at a disagreement of about this size


def _accept(value: Any) -> Any:
    if not (isinstance(value, Transform) or callable(value)):
        raise SparsekitError(
            f"transform must be a name, or a subclass of steps.Transform, not {value!r:.60}"
        )
    return value


TRANSFORM = Option(
    "transform", object, "dft", "the tight frame: a name, or your subclass of steps.Transform",
    choices=tuple(_NAMED), accept=_accept,
)  # fmt: skip


def transform_of(settings: Mapping[str, Any], length: int) -> Transform:
    """What the settings choose, for frames of this length."""
    given = settings["transform"]
    made = _NAMED[given] if isinstance(given, str) else given
    if not isinstance(made, Transform):
        made = _build(made, length, settings["redundancy"])
    return made if type(made) in _NAMED.values() else _Checked(made, length)


def _build(make: Callable[..., Any], length: int, redundancy: float) -> Transform:
    name = name_of(make)
    try:
        offered = {"redundancy": redundancy} if "redundancy" in wanted_by(make, 1) else {}
        made = make(length, **offered)
    except TypeError as error:
        raise SparsekitError(f"the transform {name}(length, redundancy) failed: {error}") from error
    if not isinstance(made, Transform):
        raise SparsekitError(f"the transform {name} must be a subclass of steps.Transform")
    return made


class _Checked(Transform):
    """A user's transform, in the precision of the loops, once it has proved to be a tight frame."""

    def __init__(self, own: Transform, length: int) -> None:
        self._own, self.length, name = own, length, type(own).__name__
        x = np.random.default_rng(0).standard_normal((2, 3, length)).astype(np.float32)
        z = np.asarray(own.analyse(x.copy()))
        if z.shape[:-1] != x.shape[:-1]:
            raise SparsekitError(
                f"{name}.analyse made shape {z.shape} of frames of shape {x.shape}. It must work "
                "on the last axis, and put all of a frame's coefficients there"
            )
        if (shape := np.shape(own.synthesise(z.copy()))) != x.shape:
            raise SparsekitError(f"{name}.synthesise must return shape {x.shape}, not {shape}")
        self.weights = _weights(own, z)
        self.size = round(float(self.weights.sum()))
        if faults := self._faults(x):
            raise SparsekitError(
                f"{name} is not a tight frame, which the projections need. On random frames, "
                f"{'; and '.join(faults)}"
            )

    def analyse(self, x: np.ndarray) -> np.ndarray:
        z = self._own.analyse(x)
        return np.ascontiguousarray(z, np.complex64 if np.iscomplexobj(z) else np.float32)

    def synthesise(self, z: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(np.real(self._own.synthesise(z)), np.float32)

    def _faults(self, x: np.ndarray) -> list[str]:
        z, size = self.analyse(x), np.linalg.norm(x)
        with np.errstate(all="ignore"):
            miss, stretch = np.linalg.norm(self.synthesise(z) - x) / size, self.norm(z) / size
        faults = {
            f"synthesise(analyse(x)) misses x by {100 * miss:.3g} % of its norm": miss,
            f"‖analyse(x)‖ is {stretch:.4g} times ‖x‖ (where one coefficient stands for a "
            "conjugate pair, its entry in `weights` is 2)": abs(stretch - 1),
        }
        return [fault for fault, size in faults.items() if not size <= _TOLERANCE]


def _weights(own: Transform, z: np.ndarray) -> np.ndarray:
    """Those that it states, if they fit. Otherwise half a spectrum has a real DFT's."""
    bins, stated = z.shape[-1], getattr(own, "weights", ())
    if len(stated) == bins:
        return np.asarray(stated, np.float32)
    size = getattr(own, "size", 0)
    if np.iscomplexobj(z) and size and bins == size // 2 + 1:
        return DFT(size, 1).weights
    return np.ones(bins, np.float32)
