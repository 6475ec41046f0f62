"""Clicks and dropouts at unknown places: the original equals the recording, but for short flaws."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._signals import BoundedSignal
from sparsekit._work import Progress
from sparsekit.audio.flaws import FlawReport, Flaws, add_clicks, with_flaws
from sparsekit.audio.gaps import Gaps
from sparsekit.methods import Restoration
from sparsekit.tasks._call import Call
from sparsekit.tasks._constraints import restore_within
from sparsekit.tasks._inpaint import INPAINT, AnyInTheGaps, GapSurvey, named_gaps
from sparsekit.tasks._record import Clue, Level, Task
from sparsekit.tasks._run import run


def declick(
    y: ArrayLike,
    sr: int,
    method: str = "auto",
    *,
    sensitivity: float | None = None,
    mask: ArrayLike | None = None,
    gaps: Gaps | ArrayLike | None = None,
    preset: str | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **options: Any,
) -> Restoration:
    """Find clicks, crackle and short dropouts, and mend them.

    The result's ``gaps`` names the flaws. All other samples stay exactly as they are.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples)
    sr : int
        The sample rate in hertz.
    method : str
        ``list_methods("declick")`` gives the names.
    sensitivity : float, optional
        How eager the search is, from 0.01 to 100; by default 1. At 4 a flaw needs a quarter of
        the evidence, and some consonants and drum hits are taken for flaws.
    mask, gaps : optional
        Name the flaws instead of having them found, as for `inpaint`.
    preset, threads, progress, **options
        As for `declip`.

    Examples
    --------
    >>> import sparsekit as sk
    >>> x, sr = sk.example("plucks", duration=1)
    >>> y = x.copy()
    >>> y[6000:6003] += 0.5
    >>> restored = sk.declick(y, sr)
    >>> restored.gaps.spans.tolist(), sk.sdr_gain(x, y, restored.audio) > 20
    ([[0, 6000, 6003]], True)
    """
    told: dict[str, Any] = {"sensitivity": sensitivity, "mask": mask, "gaps": gaps}
    return run(
        DECLICK, y, sr, method, preset=preset, threads=threads, progress=progress, **told, **options
    )


def _damage(x: np.ndarray, level: float, sr: int, seed: int) -> tuple[np.ndarray, dict[str, Any]]:
    y = add_clicks(x, sr, level, seed)
    return y, {"mask": y != x}


def _find(
    y: np.ndarray,
    sr: int,
    sensitivity: float = 1,
    mask: Any = None,
    gaps: Any = None,
    first_sample: int = 0,
) -> Flaws:
    found = named_gaps(y, sr, mask, gaps, first_sample)
    if mask is None and gaps is None:
        found = with_flaws(found, y, sensitivity)
    return Flaws(found.mask, found.sr, found.source, found.silences)


class _AnyInTheFlaws(AnyInTheGaps):
    """As for gaps, but a method still sees what was recorded there."""

    def restore(self, call: Call) -> np.ndarray:
        bounds = (np.where(self.gaps.mask, bound, call.damaged) for bound in (-np.inf, np.inf))
        return restore_within(call, BoundedSignal, call.damaged, *bounds)


class _FlawSurvey(GapSurvey):
    report = FlawReport


DECLICK = Task(
    name="declick",
    level=Level("Clicks", "per second", 0, 1000, usual=(1, 10, 300)),
    damage=_damage,
    find=_find,
    cut=INPAINT.cut,
    constraint=_AnyInTheFlaws,
    clues=(
        Clue(
            "sensitivity",
            "how eager the search is, from 0.01 to 100 (default: 1)",
            example="1",
            names_damage=False,
        ),
        *INPAINT.clues,
    ),
    takes_nan=True,
    order=30,
    methods_of="declick",
    default_method="auto",
    noun="flaws",
    marked="flawed",
    done="Declicked",
    purpose="mend the clicks and dropouts",
    made="adds {:g} clicks a second",
    advice="If you hear clicks, try --sensitivity 4, or name them: --gaps START:END.",
    manual="""\
It finds clicks, crackle and short dropouts, and changes no other sample.

examples:
  sparsekit declick record.flac mended.flac
  sparsekit declick record.flac mended.flac --sensitivity 4 --save-labels clicks.txt
  sparsekit declick record.flac mended.flac --labels clicks.txt --force""",
    _unfound="No flaws were found",
    _code="sk.tasks.get_task('declick').damaged({x}, {sr}, {level})[0]",
    _tell=INPAINT._tell,
    _review=INPAINT._review,
    _survey=_FlawSurvey,
)
