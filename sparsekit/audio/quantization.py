"""Find the step to which a recording's samples were rounded."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._checks import MAX_CHANNELS, as_audio, as_list, as_number
from sparsekit._notes import Note
from sparsekit.audio._detection.grid import distinct_values, step_of
from sparsekit.audio.degrade import step_for_bits
from sparsekit.errors import SparsekitError

__all__ = ["Quantization", "find_quantization", "quantization_of_blocks"]

_INSIDE = 0.999  # a sample on the very edge of its cell might round to the next level
_COMPANDED = range(64, 257)  # how many values a recording in µ-law or A-law shows
_BLURRED = Note(
    "no grid",
    "The steps are fine, or were blurred by dither, a fade, resampling or a lossy format. "
    "If the recording once had 8 bits, give bits=8 (--bits 8 on the command line).",
)
_TWO_VALUES = Note(
    "two values", "Two values do not show a step. If they are a quantiser's, give step or bits."
)
_UNEVEN = Note("uneven steps", "The values are few, but fine or unevenly spaced, as in µ-law.")


@dataclass(frozen=True, eq=False, repr=False)
class Quantization:
    """|x − y| ≤ Δ/2: what a coarsely rounded recording y tells us about the original x.

    Made by `find_quantization`. ``print`` it for a report in plain words.

    Attributes
    ----------
    step : array, (channels,)
        Δ, with full scale at 1. It is 0 for a channel that is not coarsely quantised.
    source : {"detected", "given"}
    notes : tuple of str
        What else was found, such as uneven steps.
    """

    step: np.ndarray
    source: str = "detected"
    notes: tuple[str, ...] = ()

    @property
    def found(self) -> bool:
        """Whether any channel is coarsely quantised."""
        return bool(self.step.any())

    def bounds(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cell of each sample: y ∓ Δ/2, less a thousandth, so that x rounds back to y."""
        half = (_INSIDE * self.step / 2).astype(y.dtype).reshape(-1, *[1] * (y.ndim - 1))
        return y - half, y + half

    def __str__(self) -> str:
        if not self.found:
            nothing = "No coarse quantisation was found."
            return "\n".join([nothing, *self.notes])
        how = "" if self.source == "detected" else ", as given"
        steps = [_describe(step) for step in self.step]
        if len(set(steps)) == 1:
            return "\n".join([f"The samples are rounded to {steps[0]}{how}.", *self.notes])
        lines = [f"  channel {index}: {step}" for index, step in enumerate(steps, 1)]
        return "\n".join([f"The samples are rounded{how}.", *lines, *self.notes])

    def __repr__(self) -> str:
        return f"<Quantization: {self}>"


def find_quantization(
    y: ArrayLike, *, step: ArrayLike | None = None, bits: float | None = None
) -> Quantization:
    """Find the step Δ of a coarsely quantised recording, for each channel.

    The search looks for an even grid under all the values, so it finds mid-tread and mid-riser
    quantisers, also after a gain, a shift, or saving with 16 bits. Audio that spans more than
    2048 steps (11 bits) is fine enough, and counts as not quantised.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples)
    step : float, or one for each channel, optional
        Skip the search: this is Δ, with full scale at 1.
    bits : float, optional
        Instead of ``step``: Δ = 2 / 2^bits.

    Examples
    --------
    >>> print(find_quantization(np.round(8 * np.sin(0.1 * np.arange(8000))) / 8))
    The samples are rounded to steps of 0.125 (4 bits at full scale).
    """
    channels = np.atleast_2d(as_audio(y, "y"))
    if step is None and bits is None:
        return quantization_of_blocks([channels])
    if step is not None and bits is not None:
        raise SparsekitError("give step or bits, not both")
    given = as_list(step_for_bits(bits) if bits is not None else step, "step", MAX_CHANNELS)
    steps = [as_number(value, "step", 0, 1e30, above=len(given) == 1) for value in given]
    if len(steps) not in (1, len(channels)):
        raise SparsekitError(
            f"step describes {len(steps)} channels, but the audio has {len(channels)}"
        )
    return Quantization(np.resize(steps, len(channels)), "given")


def quantization_of_blocks(blocks: Iterable[np.ndarray]) -> Quantization:
    """`find_quantization` for a recording of any length, in blocks (channels, samples).

    Examples
    --------
    >>> quantization_of_blocks([np.array([[0, 0.25]]), np.array([[0.5, 1]])]).step.tolist()
    [0.25]
    """
    levels: dict[int, np.ndarray] = {}
    for block in blocks:
        for channel, samples in enumerate(block):
            levels[channel] = distinct_values(samples, levels.get(channel))
    steps = np.array([step_of(own) for own in levels.values()])
    counts = {len(own) for own, step in zip(levels.values(), steps, strict=True) if not step}
    notes = []
    if min(counts, default=0) > max(_COMPANDED) and not steps.any():
        notes.append(_BLURRED)
    if 2 in counts:
        notes.append(_TWO_VALUES)
    if any(count in _COMPANDED for count in counts) and not steps.any():
        notes.append(_UNEVEN)
    return Quantization(steps, "detected", tuple(notes))


def _describe(step: float) -> str:
    if step == 0:
        return "not coarsely"
    bits = 1 - math.log2(step)
    return f"steps of {step:.4g}" + f" ({bits:.3g} bits at full scale)" * (bits >= 1)
