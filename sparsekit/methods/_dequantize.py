"""`dequantize`: find the step, and restore each sample within its cell."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._blas import one_blas_thread
from sparsekit._signals import QuantizedSignal
from sparsekit._work import Progress
from sparsekit.audio.quantization import Quantization, find_quantization
from sparsekit.errors import SparsekitError
from sparsekit.methods._call import Call
from sparsekit.methods._restoration import Restoration
from sparsekit.methods._table import get_method

_TOO_COARSE = (
    "The step is larger than the whole sound, so little or none of it is left. "
    "A step is a share of full scale, which is 1."
)


@one_blas_thread()
def dequantize(
    y: ArrayLike,
    sr: int,
    method: str = "auto",
    *,
    step: Quantization | ArrayLike | None = None,
    bits: float | None = None,
    preset: str | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **options: Any,
) -> Restoration:
    """Restore a recording whose samples were rounded to few bits.

    Every sample stays inside its cell, within Δ/2 of where it was. Finely quantised audio comes
    back unchanged, with a note.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples)
    sr : int
        The sample rate in hertz.
    method : str
        "auto" is the strongest; ``list_methods("dequantize")`` gives all the names.
    step, bits : optional
        One of these replaces the search for Δ: see `find_quantization`, or pass its result
        as ``step``.
    preset, threads, progress, **options
        As for `declip`.

    Examples
    --------
    >>> import sparsekit as sk
    >>> x, sr = sk.example("plucks", duration=1)
    >>> y = sk.quantize(x, bits=4)
    >>> restored = sk.dequantize(y, sr, "plain-cosparse", quick=True)
    >>> sk.sdr_gain(x, y, restored.audio) > 1
    True
    """
    call = Call(get_method("dequantize", method), y, sr, preset, options)
    found = as_quantization(call.damaged, step, bits)
    lower, upper = found.bounds(call.damaged)
    audio = call.restore_within(QuantizedSignal, call.damaged, lower, upper, threads, progress)
    notes = found.notes
    if not found.found:
        notes = ("No coarse quantisation was found, so the audio is unchanged.", *notes)
    elif found.source == "given" and call.restored and lower.max() <= 0 <= upper.min():
        notes += (_TOO_COARSE,)  # every cell holds 0
    return call.restoration(audio, notes, quantization=found)


def as_quantization(
    y: np.ndarray, step: Quantization | ArrayLike | None, bits: float | None
) -> Quantization:
    if not isinstance(step, Quantization):
        return find_quantization(y, step=step, bits=bits)
    if bits is not None:
        raise SparsekitError("give step or bits, not both")
    if len(step.step) != len(np.atleast_2d(y)):
        raise SparsekitError("step must be what find_quantization returned for this recording")
    return step
