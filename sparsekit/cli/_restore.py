"""A command for each task, such as ``sparsekit declip``, made from its record."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from sparsekit import tasks
from sparsekit._atomic import atomic_write
from sparsekit._notes import as_note
from sparsekit._work import Report, progress_bar
from sparsekit.audio.files import AudioReader, open_writer
from sparsekit.cli import _times, _values
from sparsekit.cli._folder import restore_folder
from sparsekit.errors import SparsekitError
from sparsekit.methods import Method
from sparsekit.tasks import Clue, Plan, Task, list_tasks

_FILES = """
IN may be WAV, AIFF, FLAC, Ogg, Opus, MP3 or M4A, of any length. OUT keeps its
rate, length, channels and tags. A .wav is written as floats, which hold peaks
above full scale; any other format is turned down until they fit.

If IN is a folder, every recording in it and its subfolders is restored into the
folder OUT. Results that exist are kept, so the same command resumes."""
_TIMES = {"metavar": "START:END"}
_FORMS: dict[str, dict[str, Any]] = {  # how a clue of each form is typed
    "number": {"type": float, "metavar": "N"},
    "amplitudes": {"type": _values.sigmas, "metavar": "S"},
    "levels": {"type": _values.levels, "metavar": "LEVEL"},
    "stretch": {"type": _values.stretch, **_TIMES},
    "spans": {"type": _times.typed, "action": "extend", **_TIMES},
    "labels": {"metavar": "FILE"},
    "mask": {"metavar": "FILE"},
}
_MASK_FILE = ": a boolean .npy array, or audio that is zero elsewhere"


def add_parser(commands: Any) -> None:
    for task in list_tasks():
        if task.searches:
            _add_task(commands, task)


def _add_task(commands: Any, task: Task) -> None:
    parser = commands.add_parser(
        task.name,
        help=f"{task.purpose} of a recording".replace("%", "%%"),
        description=f"{task.purpose.capitalize()} of a recording.\n{_FILES}",
        usage="%(prog)s IN OUT [options]",
        epilog=task.manual,
    )
    add = parser.add_argument
    add("input", metavar="IN", help="the damaged recording, or a folder of them")
    add("output", metavar="OUT", help="a .wav, .flac, .aiff, .ogg, .opus, .mp3, .m4a, or a folder")
    listed = "see `sparsekit methods` (default: %(default)s)"
    add("--method", default=task.default_method, metavar="M", help=listed)
    add("--preset", metavar="P", help="a paper's settings: music, speech or survey")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an option of the method, as `sparsekit methods M` lists them; repeatable",
    )
    add("--quick", action="store_true", help="settings that give nearly the same much sooner")
    if any("joint" in method.options for method in task.methods):
        add(
            "--joint",
            action=argparse.BooleanOptionalAction,
            help="restore the channels together, or apart, if the method has the option joint",
        )
    add(
        "--format",
        type=lambda text: text.lower().lstrip("."),
        choices=("wav", "flac", "aiff", "ogg", "opus", "mp3", "m4a"),
        metavar="F",
        help="the ending of the results in a folder (default: wav)",
    )
    add("--no-tags", action="store_true", help="leave out tags, cover art and time codes")
    add("--subtype", metavar="T", help="the sample encoding of OUT, such as PCM_16")
    add("--threads", type=int, metavar="N", help="default: all cores")
    add("-f", "--force", action="store_true", help="replace OUT if it exists")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")
    if any(clue.form == "labels" for clue in task.clues):
        add("--save-labels", metavar="FILE", help="list the places for Audacity, or for --labels")
    parser.set_defaults(run=_run, task=task, save_labels=None)
    typed = [clue for clue in task.clues if clue.form in _FORMS]
    if any(clue.names_damage for clue in typed):
        group = parser.add_argument_group("to name the damage instead of having it found")
        only_one = group.add_mutually_exclusive_group()
    for clue in typed:
        words = (clue.help + _MASK_FILE * (clue.form == "mask")).replace("%", "%%")
        (only_one if clue.names_damage else parser).add_argument(
            f"--{clue.flag}", dest=f"clue {clue.flag}", help=words, **_FORMS[clue.form]
        )


def _given(args: argparse.Namespace) -> dict[Clue, Any]:
    values = {clue: getattr(args, f"clue {clue.flag}", None) for clue in args.task.clues}
    return {clue: value for clue, value in values.items() if value is not None}


def _run(args: argparse.Namespace) -> int:
    method = args.task.method(args.method)
    options = _values.method_options(method, args.set) | ({"quick": True} if args.quick else {})
    if getattr(args, "joint", None) is not None:
        options["joint"] = args.joint
    if os.path.isdir(args.input):
        return _run_on_folder(args, method, options)
    if args.format:
        raise SparsekitError("--format is for a folder; for one file, the ending of OUT tells it")
    say = (lambda _: None) if args.quiet else lambda text: print(text, flush=True)
    plan = _restore(args, options, args.input, args.output, say)
    for note in plan.notes:
        print(note, file=sys.stderr if args.quiet else sys.stdout)
    say(f"Wrote {args.output!r}" + ("." if plan.found else " with nothing restored."))
    return 0


def _run_on_folder(args: argparse.Namespace, method: Method, options: dict[str, Any]) -> int:
    for clue in _given(args):
        if clue.is_in_time:
            raise SparsekitError(f"--{clue.flag} describes one recording, and IN is a folder")
    if args.save_labels:
        raise SparsekitError("--save-labels describes one recording, and IN is a folder")
    method.settings(args.preset, **options)  # a mistake is told once, not for every file

    def restore(source: str, target: str) -> tuple[bool, list[str]]:
        plan = _restore(args, options, source, target, lambda _: None)
        for note in plan.notes if args.quiet else ():
            print(f"{source!r}: {note}", file=sys.stderr)
        return plan.found, [plan.damage, *plan.notes]

    folder, out, ending = Path(args.input), Path(args.output), f".{args.format or 'wav'}"
    return restore_folder(folder, out, ending, restore, force=args.force, quiet=args.quiet)


def _restore(
    args: argparse.Namespace,
    options: dict[str, Any],
    source: str,
    target: str,
    say: Callable[[str], object],
) -> Plan:
    reader = AudioReader(source, allow_nan=args.task.takes_nan)
    with (
        _label_file(args) as labels,
        open_writer(
            target,
            reader.sr,
            reader.channels,
            subtype=args.subtype,
            overwrite=args.force,
            length=reader.length,
            tags_from=None if args.no_tags else source,
            layout=reader.layout,
        ) as writer,
    ):
        plan = _examine(args, reader, options)
        channels = {1: "mono", 2: "stereo"}.get(reader.channels, f"{reader.channels} channels")
        say(f"{source!r}: {_duration(plan.length / reader.sr)}, {reader.sr} Hz, {channels}")
        say(plan.damage)
        if labels:
            with labels.open("w", encoding="utf-8") as file:
                file.writelines(plan.labels())
        with _bar(args.method, args.quiet) as show:
            for block in plan.blocks(progress=show):
                writer.write(block)
    plan.notes[:] = [note for note in plan.notes if not as_note(note).warns]  # those were told
    named = any(clue.names_damage for clue in _given(args))
    if args.task.advice and not (plan.found or plan.notes or named):
        plan.notes.append(args.task.advice)
    return plan


def _label_file(args: argparse.Namespace) -> AbstractContextManager[Path | None]:
    if args.save_labels is None:
        return nullcontext()
    if os.path.realpath(args.save_labels) in map(os.path.realpath, (args.input, args.output)):
        raise SparsekitError("--save-labels needs a file of its own, not IN or OUT")
    return atomic_write(args.save_labels, overwrite=args.force)


def _examine(args: argparse.Namespace, reader: AudioReader, options: dict[str, Any]) -> Plan:
    examining = True

    def source() -> Iterator[np.ndarray]:
        position = 0
        for block in reader.blocks():
            yield block
            position += block.shape[1]
            if examining and reader.length:
                show(min(position / reader.length, 1))

    options = options | {"preset": args.preset, "threads": args.threads}
    with _bar("examining", args.quiet) as show:
        clues = {c.keyword: _read(c, value, reader.channels) for c, value in _given(args).items()}
        plan = tasks.plan(args.task, source, reader.sr, args.method, **clues, **options)
    examining = False
    return plan


def _read(clue: Clue, value: Any, channels: int) -> Any:
    """What was typed, as the library takes it."""
    if clue.form == "mask":
        return _values.mask_source(value)
    if clue.form == "labels":
        return _times.read_labels(value)
    return value * channels if clue.form == "levels" and len(value) == 1 else value


def _bar(label: str, quiet: bool) -> AbstractContextManager[Report]:
    return nullcontext(lambda _: None) if quiet else progress_bar(label, delay=0.5)


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{seconds:.3g} s"
