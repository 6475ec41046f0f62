"""`inpaint`: find the gaps, and restore each channel with no bounds in them."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._blas import one_blas_thread
from sparsekit._checks import as_audio
from sparsekit._signals import GappedSignal
from sparsekit._work import Progress
from sparsekit.audio.gaps import Gaps, find_gaps
from sparsekit.errors import SparsekitError
from sparsekit.methods._call import Call
from sparsekit.methods._plumbing.framing import Framing
from sparsekit.methods._restoration import Restoration
from sparsekit.methods._table import get_method


@one_blas_thread()
def inpaint(
    y: ArrayLike,
    sr: int,
    method: str = "auto",
    *,
    mask: ArrayLike | None = None,
    gaps: Gaps | ArrayLike | None = None,
    preset: str | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **options: Any,
) -> Restoration:
    """Fill the gaps of a recording: dropouts, lost packets, or clicks that you mark.

    All other samples stay exactly as they are. A gap may last up to 250 ms.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples)
        Samples that are NaN are missing. What y holds in a gap plays no part.
    sr : int
        The sample rate in hertz.
    method : str
        "auto" is quick, "best" is slow; ``list_methods("inpaint")`` gives all the names.
    mask : boolean array, optional
        True where a sample is missing. Of y's shape, or (samples,) for all channels.
    gaps : list of (start, end) in seconds, or Gaps, optional
        Instead of ``mask``. With neither, `find_gaps` looks for drops to digital zero.
    preset, threads, progress, **options
        As for `declip`.

    Examples
    --------
    >>> import sparsekit as sk
    >>> x, sr = sk.example("plucks", duration=1)
    >>> y = x.copy()
    >>> y[6000:6100] = 0
    >>> restored = sk.inpaint(y, sr, "plain-cosparse", quick=True)
    >>> sk.sdr(x[6000:6100], restored.audio[6000:6100]) > 10
    True
    """
    audio = as_audio(y, "y", allow_nan=True)
    call = Call(get_method("inpaint", method), without_nan(audio), sr, preset, options)
    if not isinstance(gaps, Gaps):
        gaps = find_gaps(audio, call.sr, mask=mask, times=gaps)
    elif mask is not None:
        raise SparsekitError("give mask or gaps, not both")
    else:  # they may be another recording's, so they are checked as a mask is
        gaps = replace(gaps, mask=find_gaps(audio, call.sr, mask=gaps.mask).mask)

    known, lower, upper = (np.where(gaps.mask, fill, audio) for fill in (0, -np.inf, np.inf))
    restored = call.restore_within(GappedSignal, known, lower, upper, threads, progress)
    notes = gaps.notes + _too_long_for_the_frames(call, gaps)
    if not gaps.found:
        notes = ("No gaps were found, so the audio is unchanged.", *notes)
    return call.restoration(restored, notes, gaps=gaps)


def without_nan(audio: np.ndarray) -> np.ndarray:
    missing = np.isnan(audio)
    return np.where(missing, 0, audio) if missing.any() else audio


def _too_long_for_the_frames(call: Call, gaps: Gaps) -> tuple[str, ...]:
    if not (call.restored and call.is_framed):
        return ()
    frame, longest = Framing.of(call.settings, call.sr).length, np.diff(gaps.spans[:, 1:]).max()
    if longest <= frame / 2:
        return ()
    return (
        f"A gap is longer than half a frame of {1000 * frame / call.sr:.0f} ms, so its middle may "
        'stay quiet. Raise frame_ms, or use the method "auto".',
    )
