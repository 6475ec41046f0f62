"""Gaps: the original equals the recording, but for missing samples that nothing bounds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._notes import Note
from sparsekit._signals import GappedSignal
from sparsekit._work import Progress
from sparsekit.audio.degrade import add_gaps
from sparsekit.audio.flaws import with_flaws
from sparsekit.audio.gaps import MAX_GAP_SECONDS, GapReport, Gaps, find_gaps
from sparsekit.errors import SparsekitError
from sparsekit.methods import Restoration
from sparsekit.metrics import gap_sdr
from sparsekit.tasks._call import Call
from sparsekit.tasks._constraints import Constraint, energy_in_range, restore_within
from sparsekit.tasks._long.survey import Survey
from sparsekit.tasks._long.windows import Window
from sparsekit.tasks._record import Clue, Level, Score, Task
from sparsekit.tasks._run import run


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
        Instead of ``mask``. With neither, it fills the drops to digital zero that `find_gaps`
        finds, and dropouts that are held, faded, repeated or coded.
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
    told: dict[str, Any] = {"mask": mask, "gaps": gaps}
    return run(
        INPAINT, y, sr, method, preset=preset, threads=threads, progress=progress, **told, **options
    )


def _damage(x: np.ndarray, level: float, sr: int, seed: int) -> tuple[np.ndarray, dict[str, Any]]:
    y, mask = add_gaps(x, sr, ms=level, seed=seed)
    return y, {"mask": mask}


def _find(
    y: np.ndarray, sr: int, mask: Any = None, gaps: Any = None, first_sample: int = 0
) -> Gaps:
    found = named_gaps(y, sr, mask, gaps, first_sample)
    return with_flaws(found, y, clicks=False) if mask is None and gaps is None else found


def named_gaps(y: np.ndarray, sr: int, mask: Any, gaps: Any, first_sample: int) -> Gaps:
    """Those that the user named, or else the drops to digital zero."""
    if not isinstance(gaps, Gaps):
        return find_gaps(y, sr, mask=mask, times=gaps, first_sample=first_sample)
    if mask is not None:
        raise SparsekitError("give mask or gaps, not both")
    # They may be another recording's, so they are checked as a mask is.
    return replace(gaps, mask=find_gaps(y, sr, mask=gaps.mask).mask)


def _cut(gaps: Gaps, start: int, stop: int) -> Gaps:
    return type(gaps)(gaps.mask[..., start:stop], gaps.sr, gaps.source)


@dataclass(frozen=True)
class AnyInTheGaps(Constraint):
    """x = y outside the gaps."""

    gaps: Gaps

    def restore(self, call: Call) -> np.ndarray:
        fills = 0, -np.inf, np.inf  # of y, and of its lower and upper bound
        return restore_within(
            call, GappedSignal, *(np.where(self.gaps.mask, fill, call.damaged) for fill in fills)
        )

    def explains(self, y: np.ndarray) -> float:
        return energy_in_range(y, np.count_nonzero(self.gaps.mask))


def _review(gaps: Gaps, call: Call, restored: np.ndarray) -> list[Note]:
    frame = call.method._frame_length(call.settings, call.sr)
    if not (call.restored and frame) or np.diff(gaps.spans[:, 1:]).max() <= frame / 2:
        return []
    text = (
        f"A gap is longer than half a frame of {1000 * frame / call.sr:.0f} ms, so its middle may "
        'stay quiet. Raise frame_ms, or use the method "auto".'
    )
    return [Note("gap too long for the frames", text)]


class GapSurvey(Survey):
    reach_seconds = MAX_GAP_SECONDS  # a gap in the cross-fade needs sound beyond its other end
    report = GapReport

    def read(self, windows: Iterable[Window]) -> str:
        report = self.report()
        self._seen: dict[int, tuple[Gaps, np.ndarray]] = {}
        for window, gaps in self.findings(windows):
            report.add(gaps, window.start, window.own)
            self._seen[window.start] = replace(gaps, mask=np.empty(0, bool)), gaps.spans
            starts = gaps.spans[:, 1]
            own = gaps.spans[(window.own.start <= starts) & (starts < window.own.stop)]
            self.spans.append(own + np.array([0, window.start, window.start]))
        return str(report)

    def found_in(self, window: Window) -> Gaps:
        """What the first pass found there, since the search takes as long as the filling."""
        (gaps, spans), mask = self._seen[window.start], np.zeros(window.samples.shape, bool)
        for channel, start, stop in spans:
            mask[channel, start:stop] = True
        return replace(gaps, mask=mask.reshape(window.audio.shape))

    def join(self, parts: list[Gaps]) -> Gaps:
        return replace(parts[0], mask=np.hstack([part.mask for part in parts]))


INPAINT = Task(
    name="inpaint",
    level=Level("Length of a gap", "ms", 0, 1000 * MAX_GAP_SECONDS, usual=(1, 20, 100)),
    damage=_damage,
    find=_find,
    cut=_cut,
    constraint=AnyInTheGaps,
    score=Score("SDR inside the gaps (dB)", lambda x, y, z, mask: gap_sdr(x, z, mask), "gap_sdr"),
    clues=(
        Clue(
            "gaps",
            "a gap in all channels, in seconds; commas between several",
            "spans",
            label="Gaps (s)",
            example="1.5:1.52",
        ),
        Clue(
            "gaps",
            "a text file with the start and end of a gap on each line, as Audacity exports labels",
            "labels",
            label="Labels",
            example="labels.txt",
            flag="labels",
        ),
        Clue("mask", "the missing samples", "mask", example="mask.npy"),
    ),
    takes_nan=True,
    order=20,
    methods_of="inpaint",
    default_method="auto",
    noun="gaps",
    marked="missing",
    done="Inpainted",
    purpose="fill the gaps",
    made="cuts gaps of {:g} ms into it",
    advice="If you hear a gap or a click, name it: --gaps START:END.",
    manual="""\
Unless you name the gaps, it fills those where the sound drops to digital zero,
and short dropouts that are held, faded, repeated or coded.
Samples that are NaN are always filled. A gap may last up to 250 ms.

examples:
  sparsekit inpaint call.wav mended.wav
  sparsekit inpaint take.m4a mended.flac --gaps 1.50:1.52,12.3:12.31
  sparsekit inpaint record.flac mended.flac --labels clicks.txt""",
    _unfound="No gaps were found",
    _code="sk.add_gaps({x}, {sr}, ms={level}, seed=0)[0]",
    _tell=lambda gaps: {"mask": gaps.mask},
    _review=_review,
    _survey=GapSurvey,
)
