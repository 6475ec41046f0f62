"""A finished run, and its view beside the pinned ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import sparsekit as sk
from sparsekit._display.comparison import before_after, describe
from sparsekit._display.scope import Scope, Track, clipped_shares, level_lines
from sparsekit._display.view import View
from sparsekit.lab._workbench.job import Job
from sparsekit.lab._workbench.recording import Recording
from sparsekit.methods import get_method
from sparsekit.methods.blocks import Plan

_FOR_PROGRAMS = "noise=(start, end), or --noise START:END on the command line"
_NO_DAMAGE: dict[str, Any] = dict.fromkeys(("clipping", "noise", "gaps", "quantization"))
# As in scope.js. With the four usual clips, five pins make one clip for each digit key.
PIN_COLOURS = "#cc79a7", "#e69f00", "#56b4e9", "#7f5fd0", "#8a9a1b"
_MARKED = {"declip": "clipped", "denoise": "noise", "inpaint": "missing"}


@dataclass(frozen=True, eq=False)
class Attempt:
    """A job, what came of it, and the clean signal if the damage was done for practice."""

    job: Job
    restoration: sk.Restoration
    clean: np.ndarray | None
    code: str
    plan: Plan | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # of the controls, to bring it back


def view_of(run: Attempt, pins: Sequence[Attempt | None], recording: Recording | None) -> View:
    """The run, with each pinned run of the same damaged audio as one more clip.

    Of ``values``, "brief" is what fits under the picture, and "report" all that was found.
    """
    job, r, plan = run.job, run.restoration, run.plan
    report = describe(r)
    if plan:
        whole = f"In the whole file: {plan.damage}"
        report = describe(replace(r, **_NO_DAMAGE, notes=(whole, *r.notes)))
    view = before_after(
        r.damaged,
        r.audio,
        r.sr,
        clean=run.clean,
        credit="" if job.path else sk.example_info(job.example).credit,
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


def unjudged_view(recording: Recording, start: float, seconds: float) -> View:
    """A file as it is, to look at and to hear while its damage is being judged."""
    first = min(round(start * recording.sr), recording.length - 1)
    clips = {"Damaged": recording.between(first, first + round(seconds * recording.sr))}
    scope = Scope(clips=clips, tracks={"Damaged": recording}, start=first, name=recording.path)
    text = "This is the file as it is. Its damage is being judged."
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
        marked=_MARKED.get(job.task, ""),
        plateaus=[
            replace(p, start=start + p.start, stop=start + p.stop) for p in level_lines(r.clipping)
        ],
        name=job.path or job.example,
    )
    if recording is None:
        return replace(scope, marks=clipped_shares(r.clipping or r.gaps), origin=job.start)
    return replace(scope, marks=recording.marks(plan)) if plan else scope


def _brief(run: Attempt, plan: Plan | None, score: str) -> str:
    job, r = run.job, run.restoration
    found, *details = (plan.damage if plan else str(r.damage)).split("\n")
    if r.noise:
        found += ";".join(details) + "." * bool(details)
    elif plan and plan.found and r.clipping:
        found = f"{found.rstrip('.')}, and {100 * r.clipping.share:.3g} % of this passage."
    elif r.quantization:
        found += ";".join(line for line in details if line.startswith(" "))
    if (inside := _gap_sdr(run)) is not None:
        score += f" Inside the gaps: {inside:.1f} dB."
    if run.clean is None:
        before, after = (np.abs(audio).max() for audio in (r.damaged, r.audio))
        change = sk.sdr(r.damaged, r.audio) if before else np.inf
        score = f"Peak {before:.3g} → {after:.3g}."
        score += f" The change is {change:.1f} dB below the sound." if change < np.inf else ""
    if r.settings["quick"]:
        method = get_method(job.task, job.method)
        exact, quick = (method.settings(job.preset or None, quick=on) for on in (False, True))
        if quick == exact | {"quick": True}:
            score += f" Quick is on, and leaves {job.method} as it is."
        else:
            score += " Quick form: untick Quick for the exact."
    remarks = [line for line in details if not line.startswith(" ")]  # the others list plateaus
    notes = [note.replace(_FOR_PROGRAMS, "type it into “or pause (s)”") for note in r.notes]
    notes = list(dict.fromkeys(remarks + notes))
    return "\n".join([score, " ".join([f"Whole file: {found}" if plan else found, *notes])])


def _gap_sdr(run: Attempt) -> float | None:
    if run.clean is None or run.job.task != "inpaint":
        return None
    missing = run.job.practise(run.clean, run.restoration.sr)["missing"]
    if not run.clean[missing].any():
        return None
    return sk.metrics.gap_sdr(run.clean, run.restoration.audio, missing)


def figures(run: Attempt) -> list[str]:
    """A run's score if it has one, or else its peak, and its time."""
    row = _row("", run)
    score = f"peak {row['Peak']}" if run.clean is None else f"ΔSDR {row['ΔSDR (dB)']:.1f} dB"
    return [score, f"took {row['Time (s)']} s"]


def _row(name: str, run: Attempt) -> dict[str, object]:
    r = run.restoration
    row: dict[str, object] = {"Run": name, "Settings": run.job.label()}
    if run.clean is not None:
        row["ΔSDR (dB)"] = sk.sdr_gain(run.clean, r.damaged, r.audio)
    if (inside := _gap_sdr(run)) is not None:
        row["In gaps (dB)"] = inside
    return row | {"Peak": f"{np.abs(r.audio).max():.3g}", "Time (s)": f"{r.seconds:.2f}"}
