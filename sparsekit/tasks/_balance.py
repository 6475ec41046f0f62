"""The one check on every result: is the change in proportion to the damage?"""

import numpy as np

from sparsekit._notes import Note

_ROUNDING = 4e-6  # of the peak: what a transform and its inverse may leave in single precision
# ‖x̂ − x‖ ≥ ‖x̂ − y‖ − ‖y − x‖, so a change of twice the damage leaves more error than there was.
FAR_MORE = 2**2
_SLIGHT = 0.01  # of the recording's energy, or 20 dB down
CHANGED_NOTHING = Note("unchanged", "With these settings the method changed nothing.", whole=True)


def energy(audio: np.ndarray) -> float:
    return float(np.einsum("...i,...i", audio, audio, dtype=float).sum())


def weigh(y: np.ndarray, restored: np.ndarray, explained: float, noun: str) -> tuple[Note, ...]:
    """Compare the energy of the change, and of what is left, with the damage's and with y's."""
    change = restored - y
    if (np.abs(change).max(axis=-1) <= _ROUNDING * np.abs(y).max(axis=-1)).all():
        return (CHANGED_NOTHING,)
    recorded, changed = energy(y), energy(change)
    if energy(restored) < _SLIGHT * recorded:
        text = (
            f"Almost nothing is left of the recording: over {1 - _SLIGHT:.0%} of its energy was "
            f"taken for {noun}. Compare the two, and check any level or setting that you gave."
        )
        return (Note("emptied", text, warns=True, whole=True),)
    if changed > max(FAR_MORE * explained, _SLIGHT * recorded):
        text = (
            f"The restoration changed far more than the {noun} can explain, so the result is "
            "probably worse than the recording. Compare the two, and check the settings."
        )
        return (Note("overdone", text, warns=True),)
    return ()
