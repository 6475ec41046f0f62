"""Clipping: each clipped sample is at least as large as it was recorded."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit import metrics
from sparsekit._notes import Note
from sparsekit._signals import ClippedSignal, HissingSignal
from sparsekit._work import Progress
from sparsekit.audio.clipping import Clipping, find_clipping
from sparsekit.audio.degrade import clip, level_for_sdr
from sparsekit.errors import SparsekitError
from sparsekit.methods import Restoration
from sparsekit.tasks._call import Call, divided
from sparsekit.tasks._constraints import Constraint, energy_in_range, restore_within
from sparsekit.tasks._long.plateaus import ClippingSurvey, part_of_clipping
from sparsekit.tasks._probes import HeldOut
from sparsekit.tasks._record import Clue, Level, Task
from sparsekit.tasks._run import run

_FEW_LEVELS = 16  # of the clipped samples: so flat a plateau surely was clipped
_MOST_OVERSHOOT = 5  # of the recording's range, as rms: speech clipped to 1 dB SDR reaches 4
_WORTH_RESTORING = 8  # samples: fewer are not heard, and may be the tip of a click
_BOUNDS_SHARE = 0.2  # of the work, when hiss is removed too
_ALL_CHANGED = Note(
    "hiss removed", "The hiss was removed together with the clipping, so all samples changed."
)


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
    Only a soft knee, a low cut or hiss on top of the clipping, which spread the damage, have the
    other samples changed too. The result's ``notes`` say so, and warn of an implausible result.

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
    trace : bool, optional
        Keep what each iteration did, as the result's ``trace``.
    original : array, optional
        The clean signal. It asks for a trace too, and adds each iteration's SDR to it.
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
    told: dict[str, Any] = {"level": level, "mask": mask, "clipping": clipping}
    return run(
        DECLIP, y, sr, method, preset=preset, threads=threads, progress=progress, **told, **options
    )


def _damage(x: np.ndarray, level: float) -> tuple[np.ndarray, dict[str, float]]:
    y = clip(x, level=level_for_sdr(x, level))
    return y, {"level": float(np.abs(y).max())}


def _find(
    y: np.ndarray, sr: int, level: Any = None, mask: Any = None, clipping: Clipping | None = None
) -> Clipping:
    if clipping is None:
        return find_clipping(y, sr, level=level, mask=mask, unwrap=True)
    if level is not None or mask is not None:
        raise SparsekitError("give only one of level, mask and clipping")
    if not isinstance(clipping, Clipping) or not np.array_equal(clipping.y, y):
        raise SparsekitError("clipping must be what find_clipping returned for this recording")
    return clipping


@dataclass(frozen=True)
class _Consistent(Constraint):
    """x = y where y is reliable, and x reaches at least the level where y is clipped."""

    clipping: Clipping

    def restore(self, call: Call) -> np.ndarray:
        work, removes_hiss = call.work, _removes_hiss(self.clipping, call)
        bounds = self.clipping.bounds(0, call.damaged.shape[-1])
        call.work = work.between(0, _BOUNDS_SHARE) if removes_hiss else work
        x = self.clipping._restore(lambda y: restore_within(call, ClippedSignal, y, *bounds))
        if not removes_hiss:
            return x
        call.work = work.between(_BOUNDS_SHARE, 1)
        return self._without_hiss(call, x)

    def _without_hiss(self, call: Call, guess: np.ndarray) -> np.ndarray:
        """Go back to the recording in the channels that hiss, with the guess to start from."""
        hissing, y = self.clipping._hiss, guess.copy()
        y[[*hissing]] = np.atleast_2d(call.damaged)[[*hissing]]

        def signal(channel: int, unit: np.ndarray, peak: float) -> HissingSignal | None:
            if channel not in hissing:
                return None
            low, high, sigma = (value / peak for value in astuple(hissing[channel]))
            start = divided(guess[channel], peak)
            return HissingSignal(unit, call.sr, peak, low, high, sigma, start)

        return call.restore_channels(signal, y, call.method._under_hiss)

    def explains(self, y: np.ndarray) -> float:
        hiss = y.shape[-1] * sum(hiss.sigma**2 for hiss in self.clipping._hiss.values())
        return hiss + _MOST_OVERSHOOT**2 * energy_in_range(y, np.count_nonzero(self.clipping.side))


def _removes_hiss(clipping: Clipping, call: Call) -> bool:
    """That loop has no place for a user's shrinkage, which gets the bounds instead."""
    return bool(clipping._hiss and call.method._under_hiss and not call.settings.get("shrinkage"))


def _review(clipping: Clipping, call: Call, restored: np.ndarray) -> list[Note]:
    notes = [_ALL_CHANGED] * _removes_hiss(clipping, call)
    if not (clipping.found and (misgiving := clipping._misgiving(restored))):
        return notes
    in_doubt = len(np.unique(call.damaged[clipping.mask])) > _FEW_LEVELS
    return [*notes, Note("implausible peaks", misgiving, warns=in_doubt)]


def _tell(clipping: Clipping) -> dict[str, Any]:
    heights = np.abs(clipping.y[clipping.mask])
    return {"mask": clipping.mask, "level": float(heights.min(initial=np.abs(clipping.y).max()))}


def _cells(x: np.ndarray, y: np.ndarray, restored: np.ndarray, clues: Any) -> dict[str, float]:
    cells = {"clip_level": clues["level"], "clipped_share": metrics.clipped_share(x, y)}
    if cells["clipped_share"]:
        cells["clipped_snr"] = metrics.clipped_snr(x, y, restored)
    return cells


DECLIP = Task(
    name="declip",
    level=Level("Input SDR", "dB", 0, 100, usual=(1, 10, 30), is_sdr=True),
    damage=_damage,
    find=_find,
    cut=part_of_clipping,
    constraint=_Consistent,
    clues=(
        Clue(
            "level",
            "0.5 or -6dB for both sides; LOW:HIGH, with an open side left empty; "
            "commas between channels",
            "levels",
            label="Clipping levels",
            example="0.3",
        ),
        Clue("mask", "the clipped samples", "mask", example="mask.npy"),
        Clue("clipping", form="object"),
    ),
    order=10,  # first, while the plateaus are as the clipper left them
    matters=lambda found, y: int(np.count_nonzero(found.side)) >= _WORTH_RESTORING,
    methods_of="declip",
    default_method="auto",
    noun="clipping",
    marked="clipped",
    done="Declipped",
    purpose="restore the clipped peaks",
    made="clips it to an SDR of {:g} dB",
    manual="""examples:
  sparsekit declip take.wav restored.wav
  sparsekit declip hand-ins restored --quick
  sparsekit declip take.mp3 restored.flac --level 0.9
  sparsekit declip take.wav restored.wav --method plain-cosparse --set redundancy=4""",
    _code="sk.clip({x}, sdr={level})",
    _tell=_tell,
    _review=_review,
    _cells=_cells,
    _survey=ClippingSurvey,
    _probe=HeldOut,
)
