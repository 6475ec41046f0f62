"""What a finding says of the original, in the forms that methods take: bounds, or a projection."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sparsekit._notes import Note
from sparsekit._signals import BoundedSignal, ProjectedSignal
from sparsekit.errors import SparsekitError
from sparsekit.tasks._call import Call, divided

Projection = Callable[..., np.ndarray]
_PUSHES = (-3.1, -0.37, 0.37, 3.1)  # of the peak; no step or period is likely to divide these
_ROUNDING = 1e-5  # of the peak
_MIXES = Note(
    "mixing projection",
    "The projection mixes samples, but this method applies it to each short frame by itself, "
    'where it means something else. The method "plug-and-play" applies it to the whole signal.',
    warns=True,
)


class Constraint(ABC):
    """The set of signals that could have been recorded as the damaged one."""

    notes: tuple[Note, ...] = ()  # what `restore` has to say

    @abstractmethod
    def restore(self, call: Call) -> np.ndarray:
        """The method's choice from the set, in shape (channels, samples)."""

    @abstractmethod
    def explains(self, y: np.ndarray) -> float:
        """The energy ‖y − x‖² that this damage may have; asked after `restore`."""


def energy_in_range(y: np.ndarray, count: int | np.integer) -> float:
    """The most by which so many samples can be wrong, if the truth has the recording's range."""
    return int(count) * (2 * float(np.abs(y).max())) ** 2


def restore_within(
    call: Call, kind: type[BoundedSignal], y: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """Restore y within bounds. Clipping, gaps and quantisation differ only in these."""
    lower, upper = np.atleast_2d(lower, upper)

    def signal(channel: int, unit: np.ndarray, peak: float) -> BoundedSignal:
        bounds = (divided(bound[channel], peak) for bound in (lower, upper))
        return kind(unit, call.sr, peak, *bounds)

    x = call.restore_channels(signal, y)
    if call.settings.get("keep_reliable", True):
        np.clip(x, lower, upper, out=x)  # exact, whatever single precision rounded
    return x


class Projected(Constraint):
    """The set on which a user's function projects."""

    def __init__(self, projection: Projection) -> None:
        self._project, self._free = with_places(projection), dict[int, int]()

    def explains(self, y: np.ndarray) -> float:
        return energy_in_range(y, sum(self._free.values()))

    def restore(self, call: Call) -> np.ndarray:
        recording = np.atleast_2d(call.damaged)

        def nearest(channel: int, x: np.ndarray, places: np.ndarray) -> np.ndarray:
            at = places if call.damaged.ndim == 1 else (channel, places)
            try:
                projected = self._project(x, recording[channel].take(places), at)
            except (ValueError, IndexError) as error:  # as a rule, an array of another shape
                raise SparsekitError(
                    f"the projection failed on frames of shape {x.shape}: {str(error).strip()}. "
                    "If it uses an array of the recording's shape, let it take (x, y, at) and "
                    'write array[at]. If it needs the whole signal, use the method "plug-and-play"'
                ) from error
            return _checked(projected, places.shape)

        def on_the_whole(channel: int, x: np.ndarray) -> np.ndarray:
            shape = x.shape if call.method._takes_whole else (1, 1, len(x))
            return nearest(
                channel, x.reshape(shape).copy(), np.arange(len(x)).reshape(shape)
            ).ravel()

        def at_peak_one(channel: int, peak: float, x: np.ndarray, places: np.ndarray) -> np.ndarray:
            scaled = np.multiply(x, peak, dtype=recording.dtype)
            return divided(nearest(channel, scaled, places), peak)

        def signal(channel: int, unit: np.ndarray, peak: float) -> ProjectedSignal:
            # A sample that is put back wherever it is pushed is reliable, and needs no work.
            y, free = recording[channel], np.zeros(len(unit), bool)
            for push in _PUSHES:
                free |= on_the_whole(channel, y + push * peak) != y
            if _mixes(partial(on_the_whole, channel), y, peak):
                free[:], self.notes = True, () if call.method._takes_whole else (_MIXES,)
            self._free[channel] = int(np.count_nonzero(free))
            return ProjectedSignal(unit, call.sr, peak, free, partial(at_peak_one, channel, peak))

        audio = call.restore_channels(signal, recording)
        for channel in call.restored:  # exact, whatever the overlap-add mixed and rounded
            audio[channel] = on_the_whole(channel, audio[channel])
        return audio


def _mixes(project: Callable[[np.ndarray], np.ndarray], y: np.ndarray, peak: float) -> bool:
    """Whether pushing some samples of a guess moves the projection of the others."""
    rng = np.random.default_rng(0)
    guess, pushed = y + peak * rng.standard_normal(len(y), np.float32), rng.random(len(y)) < 0.5
    moved = project(np.where(pushed, y, guess)) - project(guess)
    return bool((np.abs(moved[~pushed]) > _ROUNDING * peak).any())


def with_places(projection: Projection) -> Projection:
    """The projection as a function of (x, y, at), whether or not it wants ``at``."""
    if not callable(projection):
        raise SparsekitError(f"projection must be a function of (x, y), not {projection!r:.60}")
    try:
        signature = inspect.signature(projection)
        named = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        count = 2 + (sum(p.default is p.empty or p.name == "at" for p in named) == 3)
        signature.bind(*[None] * count)
    except TypeError, ValueError:
        raise SparsekitError("a projection takes (x, y) or (x, y, at)") from None
    return lambda *arguments: projection(*arguments[:count])


def _checked(x: Any, shape: tuple[int, ...]) -> np.ndarray:
    if not isinstance(x, np.ndarray) or x.shape != shape or x.dtype.kind not in "fiu":
        got = f"{x.dtype} of shape {x.shape}" if isinstance(x, np.ndarray) else f"{x!r:.60}"
        raise SparsekitError(
            f"the projection must return real numbers in the shape of x, {shape}, not {got}"
        )
    if not np.isfinite(x).all():
        raise SparsekitError("the projection must return finite numbers, not NaN or infinity")
    return x
