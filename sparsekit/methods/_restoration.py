"""What `declip`, `denoise` and their like return."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sparsekit._console import for_console
from sparsekit.audio.clipping import Clipping
from sparsekit.audio.gaps import Gaps
from sparsekit.audio.noise import Noise
from sparsekit.audio.quantization import Quantization
from sparsekit.methods._trace import Trace

_KINDS = {"clipping": Clipping, "noise": Noise, "gaps": Gaps, "quantization": Quantization}


@dataclass(frozen=True, eq=False, repr=False)
class Restoration:
    """Restored audio and how it came about. A notebook shows it before and after, with a player.

    Attributes
    ----------
    audio, damaged : array
        The result and the input, of one shape. Restored peaks may exceed 1. NaN in the input is 0.
    sr : int
    task, method : str
    settings : dict
        Every option of the method; passing them back as keywords repeats the run.
    frame_times : array, (frames,)
        The middle of each frame in seconds. There are no frames if there was nothing to restore.
    iterations, patterns : array, (frames,) or (channels, frames)
        For each frame the iterations spent (0 if it was skipped) and the name of the pattern
        ("" if none was used).
    clipping, noise, gaps, quantization
        The damage that was found or given; None for the other tasks.
    notes : tuple of str
        What the user should know, such as that no clipping was found.
    seconds : float
        How long the work took.
    trace : Trace or None
        What each iteration did, if ``trace=True`` asked for that.
    """

    audio: np.ndarray
    damaged: np.ndarray
    sr: int
    task: str
    method: str
    settings: dict[str, Any]
    frame_times: np.ndarray
    iterations: np.ndarray
    patterns: np.ndarray
    clipping: Clipping | None
    noise: Noise | None
    notes: tuple[str, ...]
    seconds: float
    gaps: Gaps | None = None
    quantization: Quantization | None = None
    trace: Trace | None = None
    _found: Any = None  # by a task that has none of the fields above
    _done: str = "Restored"

    @property
    def damage(self) -> Any:
        """Whichever damage was restored. It is None after `restore`."""
        return self.clipping or self.noise or self.gaps or self.quantization or self._found

    @staticmethod
    def _fields_for(found: Any) -> dict[str, Any]:
        """A finding in the field for its kind. A mere projection has nothing to report."""
        fields = {name: found if isinstance(found, kind) else None for name, kind in _KINDS.items()}
        return fields | {"_found": None if callable(found) or any(fields.values()) else found}

    def __repr__(self) -> str:
        channels = f" × {len(self.audio)} channels" if self.audio.ndim == 2 else ""
        extent = f"{self.audio.shape[-1] / self.sr:.3g} s{channels} at {self.sr} Hz"
        notes = "".join(f". {note.rstrip('.')}" for note in self.notes)
        return for_console(f"<Restoration: {self.task} by {self.method}, {extent}{notes}>")

    def _repr_html_(self) -> str:
        from sparsekit._display.comparison import restoration_html  # slow to import

        return restoration_html(self)
