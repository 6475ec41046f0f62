"""Quantisation: each sample of the original lies within half a step of the recorded one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._notes import Note
from sparsekit._signals import QuantizedSignal
from sparsekit._work import Progress
from sparsekit.audio.degrade import quantize, step_for_bits
from sparsekit.audio.quantization import Quantization, find_quantization, quantization_of_blocks
from sparsekit.errors import SparsekitError
from sparsekit.methods import Restoration
from sparsekit.tasks._call import Call
from sparsekit.tasks._constraints import Constraint, restore_within
from sparsekit.tasks._long.survey import Survey
from sparsekit.tasks._long.windows import Window
from sparsekit.tasks._record import Clue, Level, Task
from sparsekit.tasks._run import run

_TOO_COARSE = Note(
    "step too large",
    "The step is larger than the whole sound, so little or none of it is left. "
    "A step is a share of full scale, which is 1.",
    whole=True,
)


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
    options |= {"step": step, "bits": bits}
    return run(
        DEQUANTIZE, y, sr, method, preset=preset, threads=threads, progress=progress, **options
    )


def _damage(x: np.ndarray, level: float) -> tuple[np.ndarray, dict[str, float]]:
    return quantize(x, bits=level), {"step": step_for_bits(level)}


def _find(y: np.ndarray, sr: int, step: Any = None, bits: float | None = None) -> Quantization:
    if not isinstance(step, Quantization):
        return find_quantization(y, step=step, bits=bits)
    if bits is not None:
        raise SparsekitError("give step or bits, not both")
    if len(step.step) != len(np.atleast_2d(y)):
        raise SparsekitError("step must be what find_quantization returned for this recording")
    return step


@dataclass(frozen=True)
class _Cells(Constraint):
    """|x − y| ≤ Δ/2."""

    quantization: Quantization

    def restore(self, call: Call) -> np.ndarray:
        y = call.damaged
        return restore_within(call, QuantizedSignal, y, *self.quantization.bounds(y))

    def explains(self, y: np.ndarray) -> float:
        return y.size * float(np.mean(self.quantization.step**2)) / 12


def _review(found: Quantization, call: Call, restored: np.ndarray) -> list[Note]:
    if found.source != "given" or not call.restored:
        return []
    lower, upper = found.bounds(call.damaged)
    return [_TOO_COARSE] * bool(lower.max() <= 0 <= upper.min())  # every cell holds 0


class _StepSurvey(Survey):
    """One step for each channel, from all of its samples."""

    def read(self, windows: Iterable[Window]) -> str:
        given = self.clues and _find(np.zeros((self.channels,) * 2), self.sr, **self.clues)
        seen = quantization_of_blocks(window.samples[:, window.own] for window in windows)
        self.whole = given or seen
        self.found = self.whole.found
        return str(self.whole)

    def found_in(self, window: Window) -> Quantization:
        return self.whole


DEQUANTIZE = Task(
    name="dequantize",
    level=Level("Word length", "bits", 1, 32, usual=(3, 6, 10)),
    damage=_damage,
    find=_find,
    constraint=_Cells,
    clues=(
        Clue("bits", "the word length at full scale", example="8"),
        Clue(
            "step",
            "the distance between levels: 0.03125 or -30dB; commas between channels",
            "amplitudes",
            example="0.03125",
        ),
    ),
    order=40,  # it changes every sample, which would hide the damage that has places
    methods_of="dequantize",
    default_method="auto",
    noun="coarse quantisation",
    done="Dequantised",
    purpose="smooth the coarse steps",
    made="rounds it to {:g} bits",
    manual="""\
It finds the step itself, and leaves audio of more than 11 bits as it is.

examples:
  sparsekit dequantize 8-bit.wav smooth.wav
  sparsekit dequantize samples smooth --format flac
  sparsekit dequantize crushed.wav smooth.wav --bits 6""",
    _code="sk.quantize({x}, bits={level})",
    _tell=lambda found: {"step": float(found.step.max())},
    _review=_review,
    _survey=_StepSurvey,
)
