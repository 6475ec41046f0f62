"""Restoring a folder: which files, to which names, and how each one went."""

import hashlib
import json
import os
import sys
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sparsekit.audio.files import AUDIO_ENDINGS, AudioReader
from sparsekit.errors import SparsekitError, SparsekitWarning

_RESTORED, _UNCHANGED, _KEPT = "restored", "nothing to restore", "done before"
_FAILED, _SKIPPED = "failed", "skipped"

# Restores a file into another. Returns whether it found damage, and what there is to say.
Restore = Callable[[str, str], tuple[bool, list[str]]]


class _Results:
    """What was written into an OUT that lies inside IN, where a file may also be an original."""

    NAME, VERSION = ".sparsekit-results", 1

    def __init__(self, out: Path) -> None:
        self._out, self._digests = out, dict[str, str]()
        with suppress(FileNotFoundError):
            for line in (out / self.NAME).read_bytes().splitlines():
                with suppress(ValueError, KeyError, TypeError):  # then its file is not replaced
                    if (entry := json.loads(line))["version"] == self.VERSION:
                        self._digests[entry["name"]] = entry["sha256"]

    def __contains__(self, name: Path) -> bool:
        return name.as_posix() in self._digests

    def is_unchanged(self, name: Path) -> bool:
        return self._digests.get(name.as_posix()) == self._digest(name)

    def add(self, name: Path) -> None:
        entry = {"version": self.VERSION, "name": name.as_posix(), "sha256": self._digest(name)}
        with open(self._out / self.NAME, "a", encoding="ascii") as file:
            print(json.dumps(entry), file=file)

    def _digest(self, name: Path) -> str:
        with open(self._out / name, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


def restore_folder(
    folder: Path, out: Path, ending: str, restore: Restore, *, force: bool, quiet: bool
) -> int:
    """Return 1 if any file failed, after trying them all."""
    _check(folder, out)
    outcomes: dict[Path, tuple[str, list[str]]] = {}
    names, out_is_inside = _recordings(folder, out, outcomes)
    if not names:
        raise SparsekitError(f"the folder {str(folder)!r} holds no audio files that can be read")
    inputs = {os.path.realpath(folder / name) for name in names}
    out.mkdir(parents=True, exist_ok=True)
    results = _Results(out) if out_is_inside else None
    try:
        for number, (name, new) in enumerate(_output_names(names, ending).items(), 1):
            source, target = folder / name, out / new
            exists = os.path.isfile(target)
            if os.path.realpath(target) in inputs:
                outcome, lines = _FAILED, [f"{str(target)!r} is one of the recordings"]
            elif (
                exists
                and results
                and (new not in results or force and not results.is_unchanged(new))
            ):
                doubt = (
                    "has changed since it was written" if new in results else "may be an original"
                )
                cure = "nothing but results is replaced inside IN; move it, or choose another OUT"
                outcome, lines = _FAILED, [f"{str(target)!r} {doubt}, and {cure}"]
            elif exists and os.path.exists(source) and not force:
                changed = source.stat().st_mtime > target.stat().st_mtime
                outcome, lines = _KEPT, ["The recording is newer than this result."] * changed
            else:
                if not quiet:
                    print(f"[{number}/{len(names)}] {str(name)!r}", flush=True)
                outcome, lines = _attempt(restore, source, target, quiet)
                if results and outcome != _FAILED:
                    results.add(new)
            if outcome == _FAILED:
                print(f"sparsekit: error: {str(name)!r}: {lines[0]}", file=sys.stderr)
            elif new.stem != name.stem:
                lines.append(f"Its result is {str(new)!r}.")
            outcomes[name] = outcome, lines
    finally:  # after Ctrl-C too
        if not quiet:
            _summarise(outcomes, len(set(names) - set(outcomes)), out)
    return int(any(outcome == _FAILED for outcome, _ in outcomes.values()))


def _check(folder: Path, out: Path) -> None:
    if not out.is_dir() and (out.exists() or out.suffix.lower() in AUDIO_ENDINGS):
        raise SparsekitError(f"IN is a folder, so OUT must be a folder too, not {str(out)!r}")
    if out.exists() and out.samefile(folder):
        raise SparsekitError("OUT must be another folder than IN; it may lie inside it")


def _recordings(
    folder: Path, out: Path, outcomes: dict[Path, tuple[str, list[str]]]
) -> tuple[list[Path], bool]:
    """The recordings, relative to the folder, and whether OUT lies inside it, if only by a link.

    What is passed over is noted in ``outcomes``.
    """
    names, seen, to_out = [], {os.path.realpath(folder)}, []

    def visit(parent: Path) -> None:
        try:
            entries = sorted(os.listdir(folder / parent))
        except OSError as error:
            outcomes[parent] = _FAILED, [f"cannot read this folder: {error.strerror}"]
            print(f"sparsekit: error: {error}", file=sys.stderr)
            return
        for name in (parent / e for e in entries if not e.startswith(".") and e != "__MACOSX"):
            path = folder / name
            if os.path.isdir(path):
                if out.exists() and path.samefile(out):
                    to_out.append(name)
                elif os.path.realpath(path) not in seen:  # a link may lead back
                    seen.add(os.path.realpath(path))
                    visit(name)
            elif name.suffix.lower() in AUDIO_ENDINGS or _holds_audio(path):
                names.append(name)
            else:
                outcomes[name] = _SKIPPED, ["It is not audio that can be read."]

    visit(Path())
    for name in to_out:
        outcomes[name] = _SKIPPED, ["It is OUT, so it is not searched."]
    return names, bool(to_out) or any(str(parent) in seen for parent in out.resolve().parents)


def _holds_audio(path: Path) -> bool:
    try:
        AudioReader(path)
    except SparsekitError:
        return False
    return True


def _output_names(names: list[Path], ending: str) -> dict[Path, Path]:
    """take.mp3 gives take.wav, or take.mp3.wav if there is another take beside it."""

    def key(name: Path) -> str:  # as the most forgiving file system compares names
        return unicodedata.normalize("NFC", str(name)).casefold()

    rivals = Counter(key(name.with_suffix(ending)) for name in names)
    outputs, taken = {}, {key(parent) for name in names for parent in name.parents}
    for name in names:
        stem = name.stem if rivals[key(name.with_suffix(ending))] == 1 else name.name
        new, copy = name.with_name(stem + ending), 1
        while key(new) in taken:
            copy += 1
            new = name.with_name(f"{stem} ({copy}){ending}")
        taken.add(key(new))
        outputs[name] = new
    return outputs


def _attempt(restore: Restore, source: Path, target: Path, quiet: bool) -> tuple[str, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SparsekitWarning)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            found, lines = restore(str(source), str(target))
        except BrokenPipeError:
            raise
        except (SparsekitError, OSError) as error:
            return _FAILED, [str(error)]
        except Exception as error:  # whatever one file does, the others get their turn
            return _FAILED, [f"{type(error).__name__}: {error}"]
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        lines.append(f"Warning: {message}")
        if quiet:
            print(f"sparsekit: warning: {str(source)!r}: {message}", file=sys.stderr)
    return _RESTORED if found else _UNCHANGED, lines


def _summarise(outcomes: dict[Path, tuple[str, list[str]]], waiting: int, out: Path) -> None:
    print("\nSummary")
    for name, (outcome, lines) in sorted(outcomes.items()):
        print(f"{str(name)!r}: {outcome}")
        for line in "\n".join(lines).splitlines():
            print(f"    {line}")
    counts = Counter(outcome for outcome, _ in outcomes.values())
    kinds = (_RESTORED, _UNCHANGED, _KEPT, _SKIPPED, _FAILED)
    totals = [f"{kind}: {counts[kind]}" for kind in kinds if counts[kind]]
    totals += [f"left for the next run: {waiting}"] * bool(waiting)
    print(f"\n{'; '.join(totals).capitalize()}. The results are in {str(out)!r}.")
    if counts[_KEPT]:
        print("A file counts as done if its name is taken in OUT; --force replaces such files.")
    sys.stdout.flush()
