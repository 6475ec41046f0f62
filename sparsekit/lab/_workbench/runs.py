"""A finished run, and its view beside the pinned ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import sparsekit as sk
from sparsekit._display.comparison import before_after, describe
from sparsekit._display.scope import Scope, Track, clipped_shares, level_lines
from sparsekit._display.view import View
from sparsekit.lab._job.job import Job
from sparsekit.lab._job.recording import Recording
from sparsekit.lab._workbench.menus import Offer
from sparsekit.tasks import Plan

_FOR_PROGRAMS = "noise=(start, end), or --noise START:END on the command line"
_NO_DAMAGE: dict[str, Any] = dict.fromkeys(("clipping", "noise", "gaps", "quantization", "_found"))
# As in scope.js. With the four usual clips, five pins make one clip for each digit key.
PIN_COLOURS = "#cc79a7", "#e69f00", "#56b4e9", "#7f5fd0", "#8a9a1b"


@dataclass(frozen=True, eq=False)
class Attempt:
    """A job and what came of it: see `Result`. ``settings`` are those of the controls."""

    job: Job
    restoration: sk.Restoration
    clean: np.ndarray | None
    score: float | None
    plan: Plan | None
    offer: Offer
    settings: dict[str, Any]
    label: str  # the method, and whatever was set by hand

    @property
    def code(self) -> str:
        return str(self.job.script(self.restoration.sr))

    @property
    def method(self) -> str:
        """Its name in the menu."""
        return str(self.settings["method"])

    @property
    def typed(self) -> tuple[str, bool, dict[str, Any]]:
        """The preset, Quick and the options, as its offer reads them."""
        return self.settings["preset"], self.settings["quick"], self.settings["options"]


def view_of(run: Attempt, pins: Sequence[Attempt | None], recording: Recording | None) -> View:
    """The run, with each pinned run of the same damaged audio as one more clip.

    Of ``values``, "brief" is what fits under the picture, and "report" all that was found.
    """
    job, r, plan = run.job, replace(run.restoration, method=run.method), run.plan
    report = describe(r)
    if plan:
        whole = f"In the whole file: {plan.damage}"
        report = describe(replace(r, **_NO_DAMAGE, notes=(whole, *r.notes)))
    view = before_after(
        r.damaged,
        r.audio,
        r.sr,
        clean=run.clean,
        credit=job.credit,
        text=report,
        origin=job.start,
        whole=True,
    )
    channel, clips, table = view.values["channel"], dict(view.clips), []
    drawn = {"Damaged": r.damaged, "Restored": r.audio}
    drawn = drawn if run.clean is None else {"Clean": run.clean, **drawn}
    drawn["Difference"] = r.audio - next(iter(drawn.values()))
    for number, pin in enumerate(pins, 1):
        if pin is None:
            continue
        theirs, name = pin.restoration, f"Pin {number}"
        comparable = theirs.sr == r.sr and np.array_equal(theirs.damaged, r.damaged)
        if comparable:
            many = len(np.atleast_2d(theirs.audio)) > 2
            clips[name], drawn[name] = theirs.audio[channel] if many else theirs.audio, theirs.audio
        table.append(_row(name if comparable else f"{name} (other audio)", pin))
    brief = _brief(run, plan, view.text.partition("\n")[0])
    return replace(
        view,
        clips=clips,
        table=[_row("Restored", run), *table] if table else [],
        code=run.code,
        values={
            **view.values,
            "run": run,
            "plan": plan,
            "pins": pins,
            "brief": brief,
            "report": report,
        },
        _scope=replace(_scope_of(run, drawn, recording, plan), channel=channel),
    )


def unjudged_view(recording: Recording, path: str, start: float, seconds: float) -> View:
    """A file as it is, to look at and to hear while its damage is being judged."""
    first = min(round(start * recording.sr), recording.length - 1)
    clips = {"Damaged": recording.between(first, first + round(seconds * recording.sr))}
    scope = Scope(clips=clips, tracks={"Damaged": recording}, start=first, name=path)
    text = "This is the file as it is. The restoration follows once its damage has been judged."
    return View(sr=recording.sr, text=text, _scope=scope)


def _scope_of(
    run: Attempt, drawn: dict[str, np.ndarray], recording: Recording | None, plan: Plan | None
) -> Scope:
    job, r = run.job, run.restoration
    start = round(job.start * r.sr) if recording else 0
    scope = Scope(
        clips={label: np.atleast_2d(clip) for label, clip in drawn.items()},
        tracks={"Damaged" if plan else "Original": recording or Track(r.damaged, r.sr)},
        start=start,
        marked=job.task.marked,
        plateaus=[
            replace(p, start=start + p.start, stop=start + p.stop) for p in level_lines(r.clipping)
        ],
        name=job.path or job.example,
    )
    if recording is None:
        return replace(scope, marks=clipped_shares(_placed(r)), origin=job.start)
    return replace(scope, marks=recording.marks(plan)) if plan else scope


def _placed(r: sk.Restoration) -> Any:
    """The damage, if it lies in some samples and not in others."""
    return r.damage if getattr(r.damage, "mask", None) is not None else None


def _brief(run: Attempt, plan: Plan | None, score: str) -> str:
    r = run.restoration
    found, *details = (plan.damage if plan else str(r.damage or "")).split("\n")
    if (placed := _placed(r)) is None:  # else the details are a long list of places
        listed = ";".join(line for line in details if line.startswith(" "))
        found += listed and f"{listed.rstrip('.')}."
    elif plan and plan.found:
        found = f"{found.rstrip('.')}. This passage: {100 * np.mean(placed.mask):.3g} %."
    score += "".join(f" {label}: {value:.1f}." for label, value in _own_score(run).items())
    if run.clean is None:
        before, after = (np.abs(audio).max() for audio in (r.damaged, r.audio))
        change = sk.sdr(r.damaged, r.audio) if before else np.inf
        score = f"Peak {before:.3g} → {after:.3g}."
        score += f" The change is {change:.1f} dB below the sound." if change < np.inf else ""
    preset, is_quick, _ = run.typed
    if is_quick and run.offer.row:
        exact, quick = (run.offer.settings(preset, on) for on in (False, True))
        if quick == exact | {"quick": True}:
            score += f" Quick is on, and leaves {run.method} as it is."
        else:
            score += " Quick form: untick Quick for the exact."
    remarks = [line for line in details if not line.startswith(" ")]
    notes = [note.replace(_FOR_PROGRAMS, "type it into “or pause (s)”") for note in r.notes]
    notes = list(dict.fromkeys(remarks + notes))
    return "\n".join([score, " ".join([f"Whole file: {found}" if plan else found, *notes])])


def _own_score(run: Attempt) -> dict[str, float]:
    """The task's score under its label, where that is not the ΔSDR which every run shows."""
    score = run.job.task.score
    return {} if run.score is None or score.measure is sk.sdr_gain else {score.label: run.score}


def figures(run: Attempt) -> list[str]:
    """A run's score if it has one, or else its peak, and its time."""
    row = _row("", run)
    score = f"peak {row['Peak']}" if run.clean is None else f"ΔSDR {row['ΔSDR (dB)']:.1f} dB"
    return [score, f"took {row['Time (s)']} s"]


def _row(name: str, run: Attempt) -> dict[str, object]:
    r = run.restoration
    row: dict[str, object] = {"Run": name, "Settings": run.label}
    if run.clean is not None:
        row["ΔSDR (dB)"] = sk.sdr_gain(run.clean, r.damaged, r.audio)
    row |= _own_score(run)
    return row | {"Peak": f"{np.abs(r.audio).max():.3g}", "Time (s)": f"{r.seconds:.2f}"}
