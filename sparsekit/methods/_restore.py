"""`restore`: the same way through the library, with a projection of the user's own."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._blas import one_blas_thread
from sparsekit._signals import ProjectedSignal
from sparsekit._work import Progress
from sparsekit.errors import SparsekitError
from sparsekit.methods._call import Call, divided
from sparsekit.methods._restoration import Restoration
from sparsekit.methods._table import get_method

Projection = Callable[..., np.ndarray]
_PROBES = (-3.1, -0.37, 0.37, 3.1)  # of the peak; no step or period is likely to divide these


@one_blas_thread()
def restore(
    y: ArrayLike,
    sr: int,
    method: str = "social-cosparse",
    *,
    projection: Projection,
    preset: str | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **options: Any,
) -> Restoration:
    """Restore damage of your own, which you describe by its projection.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples)
    sr : int
        The sample rate in hertz.
    method : str
        One of the framework's six, or a SPADE: see ``list_methods("restore")``.
    projection : function (x, y) or (x, y, at)
        Π: for each sample of a guess x, the nearest value that could have been recorded as y.
        Both are frames of one shape, without a window and in the recording's units. ``a[at]``
        picks the same samples from any array ``a`` of the recording's shape, such as a mask.
        It may be called from several threads at once.
    preset, threads, progress, **options
        As for `declip`.

    Examples
    --------
    An amplifier that cannot go below −0.05:

    >>> import sparsekit as sk
    >>> x, sr = sk.example("plucks", duration=0.5)
    >>> y = np.maximum(x, -0.05)
    >>> def project(x, y):
    ...     return np.where(y > -0.05, y, np.minimum(x, y))
    >>> sk.sdr_gain(x, y, sk.restore(y, sr, projection=project, quick=True).audio) > 5
    True
    """
    call = Call(get_method("restore", method), y, sr, preset, options | {"projection": projection})
    recording, project = np.atleast_2d(call.damaged), with_places(projection)

    def nearest(channel: int, x: np.ndarray, places: np.ndarray) -> np.ndarray:
        at = places if call.damaged.ndim == 1 else (channel, places)
        try:
            projected = project(x, recording[channel].take(places), at)
        except (ValueError, IndexError) as error:  # as a rule, an array of another shape
            raise SparsekitError(
                f"the projection failed on frames of shape {x.shape}: {str(error).strip()}. If it "
                "uses an array of the recording's shape, let it take (x, y, at) and write array[at]"
            ) from error
        return _checked(projected, places.shape)

    def on_the_whole(channel: int, x: np.ndarray) -> np.ndarray:
        places = np.arange(len(x))[np.newaxis, np.newaxis]
        return nearest(channel, x[np.newaxis, np.newaxis].copy(), places)[0, 0]

    def signal(channel: int, unit: np.ndarray, peak: float) -> ProjectedSignal:
        # A sample that is put back wherever it is pushed is reliable, and needs no work.
        damaged = np.zeros(len(unit), bool)
        for push in _PROBES:
            damaged |= on_the_whole(channel, recording[channel] + push * peak) != recording[channel]
        return ProjectedSignal(unit, call.sr, peak, damaged, partial(at_peak_one, channel, peak))

    def at_peak_one(channel: int, peak: float, x: np.ndarray, places: np.ndarray) -> np.ndarray:
        return divided(nearest(channel, np.multiply(x, peak, dtype=recording.dtype), places), peak)

    audio = call.restore_channels(signal, threads, progress)
    for channel in call.restored:  # exact, whatever the overlap-add mixed and rounded
        audio[channel] = on_the_whole(channel, audio[channel])
    fixed = "The projection leaves no sample free, or there is no sound, so the audio is unchanged."
    return call.restoration(audio, () if call.restored else (fixed,))


def with_places(projection: Projection) -> Projection:
    """The projection as a function of (x, y, at), whether or not it wants ``at``."""
    if not callable(projection):
        raise SparsekitError(f"projection must be a function of (x, y), not {projection!r:.60}")
    try:
        signature = inspect.signature(projection)
        named = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        count = 2 + (sum(p.default is p.empty or p.name == "at" for p in named) == 3)
        signature.bind(*[None] * count)
    except (TypeError, ValueError):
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
