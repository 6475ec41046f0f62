"""`declip`: find the clipping, and restore each channel within its bounds."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._blas import one_blas_thread
from sparsekit._signals import ClippedSignal
from sparsekit._work import Progress
from sparsekit.audio.clipping import Clipping, find_clipping
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.methods._call import Call
from sparsekit.methods._restoration import Restoration
from sparsekit.methods._table import get_method

_FEW_LEVELS = 16


@one_blas_thread()
def declip(
    y: ArrayLike,
    sr: int,
    method: str = "auto",
    *,
    preset: str | None = None,
    level: Any = None,
    mask: ArrayLike | None = None,
    clipping: Clipping | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **options: Any,
) -> Restoration:
    """Restore the clipped samples of a recording.

    Reliable samples stay exactly as they are, and clipped ones reach at least the clipping level.
    Only a soft knee or a low cut, which spread the damage, have the other samples changed too.
    The result's ``notes`` say so, and warn of a restoration that is implausible.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples)
    sr : int
        The sample rate in hertz.
    method : str
        "auto" is quick, "best" is slow; `sparsekit.methods.list_methods` gives all the names.
    preset : "music", "speech" or "survey", optional
        A paper's settings. The default is "music"; "auto" and "best" go by the signal.
    level, mask, clipping : optional
        One of these replaces the search for clipping: see `find_clipping`, or pass its result.
    threads : int, optional
        By default all cores. The result does not depend on it.
    progress : bool or function (fraction), optional
        By default a bar appears on long work. An exception from the function stops the work.
    **options
        Any setting of the method, such as ``redundancy=4`` or your own ``shrinkage``. One that
        has no effect with the others gives a warning: see `Method.idle_options`. With
        ``joint=True``, "auto" restores the channels together, and with False apart.

    Examples
    --------
    >>> import sparsekit as sk
    >>> x, sr = sk.example("plucks", duration=1)
    >>> restored = sk.declip(sk.clip(x, sdr=10), sr, method="plain-cosparse")
    >>> sk.sdr(x, restored.audio) > 15
    True
    """
    call = Call(get_method("declip", method), y, sr, preset, options)
    if clipping is None:
        clipping = find_clipping(call.damaged, call.sr, level=level, mask=mask, unwrap=True)
    elif level is not None or mask is not None:
        raise SparsekitError("give only one of level, mask and clipping")
    elif not isinstance(clipping, Clipping) or not np.array_equal(clipping.y, call.damaged):
        raise SparsekitError("clipping must be what find_clipping returned for this recording")
    bounds = clipping.bounds(0, call.damaged.shape[-1])
    audio = clipping._restore(
        lambda straight: call.restore_within(ClippedSignal, straight, *bounds, threads, progress)
    )
    notes = clipping.notes
    if not clipping.found:
        notes = ("No clipping was found, so the audio is unchanged.", *notes)
    if clipping.found and (misgiving := clipping._misgiving(audio)):
        notes += (misgiving,)
        if len(np.unique(call.damaged[clipping.mask])) > _FEW_LEVELS:  # else it surely was clipped
            notice = "the restored peaks are implausibly high; the sound may not have been clipped"
            warnings.warn(notice, SparsekitWarning, stacklevel=3)
    return call.restoration(audio, notes, clipping=clipping)
