"""Time-frequency patterns Γ: who counts as a coefficient's neighbour.

A pattern has shape (frames, bins), like the coefficients, with the coefficient itself in the
middle. The papers draw its transpose, and give the shapes in figures alone: these six are this
project's reconstruction from their text.
"""

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._checks import one_of
from sparsekit.errors import SparsekitError

PATTERN_NAMES = ("tonal", "transient", "pre-echo", "rising", "falling", "default")
MAX_PATTERN_SIZE = 63
_SPANS = {"music": 5, "speech": 3}  # 320 ms and 96 ms, counted in frames of 64 ms and 32 ms


def make_patterns(scale: str | int = "music") -> dict[str, np.ndarray]:
    """Γ ∈ {0, 1}^((2T+1) × (2F+1)): the six patterns (Gaultier et al. 2017, section II-C).

    Parameters
    ----------
    scale : "music", "speech" or an odd number
        How many frames, and bins, the patterns span: 5 for music and 3 for speech.

    Examples
    --------
    >>> make_patterns("speech")["pre-echo"].ravel().tolist()
    [1.0, 1.0, 0.0]
    """
    span = _SPANS[one_of(scale, _SPANS, "scale")] if isinstance(scale, str) else scale
    if span not in range(1, MAX_PATTERN_SIZE + 1, 2):
        raise SparsekitError(
            f"patterns span an odd number from 1 to {MAX_PATTERN_SIZE}, not {span}"
        )
    present_and_past = np.arange(span) <= span // 2
    return {
        "tonal": np.ones((span, 1)),
        "transient": np.ones((1, span)),
        "pre-echo": present_and_past[:, np.newaxis].astype(float),
        "rising": np.eye(span),
        "falling": np.eye(span)[::-1].copy(),
        "default": np.ones((min(span, 3), min(span, 3))),
    }


def as_pattern(pattern: ArrayLike) -> np.ndarray:
    """Check a pattern of your own: odd sides, no negative weight, and not all zero.

    Examples
    --------
    >>> as_pattern([[1], [2], [1]]).shape  # three frames, one bin
    (3, 1)
    """
    try:
        weights = np.asarray(pattern, dtype=float)
    except TypeError, ValueError:
        raise SparsekitError(f"a pattern is a 2-D array of numbers, not {pattern!r}") from None
    if weights.ndim != 2 or any(size % 2 == 0 for size in weights.shape):
        raise SparsekitError(
            f"a pattern needs a middle: shape (frames, bins), both odd, not {weights.shape}"
        )
    if max(weights.shape) > MAX_PATTERN_SIZE:
        raise SparsekitError(
            f"a pattern spans at most {MAX_PATTERN_SIZE} frames and bins, not {weights.shape}"
        )
    if not np.isfinite(weights).all() or weights.min() < 0 or not weights.any():
        raise SparsekitError("a pattern's weights must be finite, not negative, and not all zero")
    return weights
