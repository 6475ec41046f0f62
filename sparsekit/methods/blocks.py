"""Restore a recording of any length in little memory: `sparsekit.tasks.plan`, for each task.

The first pass judges the damage of the whole recording. The second restores overlapping pieces
and cross-fades them. `Pieces` restores any passage exactly as it would be in the whole.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit.audio.noise import Noise
from sparsekit.audio.quantization import Quantization
from sparsekit.tasks import Pieces, Plan, get_task, plan

__all__ = [
    "Pieces",
    "Plan",
    "Source",
    "plan_declip",
    "plan_denoise",
    "plan_dequantize",
    "plan_inpaint",
    "plan_restore",
]

Source = Callable[[], Iterable[np.ndarray]]


def plan_declip(
    source: Source,
    sr: int,
    method: str = "auto",
    *,
    level: Any = None,
    mask: Source | None = None,
    window_seconds: float | None = None,
    **options: Any,
) -> Plan:
    """Find the clipping of a long recording.

    Parameters
    ----------
    source : function
        Returns the recording as consecutive arrays (channels, samples), anew at each call:
        ``AudioReader(path).blocks`` is one.
    sr, method, level, **options
        As for `declip`.
    mask : function, optional
        Like ``source``, with values that are not zero where a sample is clipped.
    window_seconds : float, optional
        How much to judge and to restore at once; see `sparsekit.tasks.plan`.

    Examples
    --------
    >>> y = np.clip(np.sin(0.1 * np.arange(8000)), -0.8, 0.8)
    >>> judged = plan_declip(lambda: np.split(y, 4), 8000)
    >>> np.hstack(list(judged.blocks())).shape
    (1, 8000)
    """
    options |= {"level": level, "mask": mask, "window_seconds": window_seconds}
    return plan(get_task("declip"), source, sr, method, **options)


def plan_denoise(
    source: Source,
    sr: int,
    method: str = "auto",
    *,
    sigma: ArrayLike | None = None,
    noise: Noise | tuple[float, float] | None = None,
    window_seconds: float | None = None,
    **options: Any,
) -> Plan:
    """Find the noise of a long recording.

    Blindly, "auto" and "sure" follow the noise through each window, and the plan describes a
    sample of the whole. Otherwise one estimate serves all windows.

    The arguments are those of `denoise`, with ``source`` and ``window_seconds`` as for
    `plan_declip`.

    Examples
    --------
    >>> y = np.sin(0.1 * np.arange(8000)) + np.random.default_rng(0).normal(0, 0.1, 8000)
    >>> judged = plan_denoise(lambda: np.split(y, 4), 8000, sigma=0.1)
    >>> np.hstack(list(judged.blocks())).shape
    (1, 8000)
    """
    options |= {"sigma": sigma, "noise": noise, "window_seconds": window_seconds}
    return plan(get_task("denoise"), source, sr, method, **options)


def plan_inpaint(
    source: Source,
    sr: int,
    method: str = "auto",
    *,
    mask: Source | None = None,
    gaps: ArrayLike | None = None,
    window_seconds: float | None = None,
    **options: Any,
) -> Plan:
    """Find the gaps of a long recording.

    The arguments are those of `inpaint`, with ``source``, ``mask`` and ``window_seconds`` as for
    `plan_declip`. For a file with NaN, the source is ``AudioReader(path, allow_nan=True).blocks``.

    Examples
    --------
    >>> y = np.sin(0.1 * np.arange(8000))
    >>> print(plan_inpaint(lambda: np.split(y, 4), 8000, "janssen", gaps=[(0.5, 0.51)]).damage)
    1 % of the samples are missing, in 1 gap, by the given times.
      at 0.500 s: 10 ms
    """
    options |= {"mask": mask, "gaps": gaps, "window_seconds": window_seconds}
    return plan(get_task("inpaint"), source, sr, method, **options)


def plan_dequantize(
    source: Source,
    sr: int,
    method: str = "auto",
    *,
    step: Quantization | ArrayLike | None = None,
    bits: float | None = None,
    window_seconds: float | None = None,
    **options: Any,
) -> Plan:
    """Find the step of a long recording: one for each channel, from all of its samples.

    The arguments are those of `dequantize`, with ``source`` and ``window_seconds`` as for
    `plan_declip`.

    Examples
    --------
    >>> y = np.round(8 * np.sin(0.1 * np.arange(8000))) / 8
    >>> plan_dequantize(lambda: np.split(y, 4), 8000, "a-spade").quantization.step.tolist()
    [0.125]
    """
    options |= {"step": step, "bits": bits, "window_seconds": window_seconds}
    return plan(get_task("dequantize"), source, sr, method, **options)


def plan_restore(
    source: Source,
    sr: int,
    method: str = "social-cosparse",
    *,
    projection: Callable[..., np.ndarray],
    window_seconds: float | None = None,
    **options: Any,
) -> Plan:
    """Prepare a long recording for a projection of your own.

    The arguments are those of `restore`, with ``source`` and ``window_seconds`` as for
    `plan_declip`. The projection's ``at`` counts from the start of the whole recording.

    Examples
    --------
    >>> y = np.minimum(np.sin(0.1 * np.arange(8000)), 0.9)
    >>> project = lambda x, y: np.where(y < 0.9, y, np.maximum(x, y))
    >>> judged = plan_restore(lambda: np.split(y, 4), 8000, projection=project, quick=True)
    >>> round(float(np.hstack(list(judged.blocks()))[0, 4000:5000].max()), 1)
    1.0
    """
    options |= {"projection": projection, "window_seconds": window_seconds}
    return plan(get_task("restore"), source, sr, method, **options)
