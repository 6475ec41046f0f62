"""The instructor's folder. What is missing is written; what is there is never touched unasked."""

import hashlib
import json
import secrets
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
import numpy as np

from sparsekit._assignments.assignment import TEMPLATES, Assignment
from sparsekit._atomic import atomic_write
from sparsekit.errors import SparsekitError

LABS = ("lab1", "lab2", "lab3", "lab4")
_VERSION = 2  # in 1, nbgrader_config.py held all the code of grading; now it calls ours
_AS_VERSION_1_WROTE_IT = {
    "README.md": "0e0466cba3903815",
    "nbgrader_config.py": "a8d79ac4c92a1c71",
}
_CALL = """
# Added by `sparsekit course --upgrade`. It replaces the classes above, and keeps the settings.
from sparsekit._assignments.grading import configure

configure(c, COURSE, sandbox=CONTAIN, memory_gb=MEMORY_GB)
"""


@dataclass
class Course:
    """What `write_course` did, by paths relative to the folder."""

    seed: str
    outdated: bool = False
    upgraded: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)


def write_course(folder: Path, seed: str | None = None, *, upgrade: bool = False) -> Course:
    """Complete the course in ``folder``. The seed is by default the folder's, or a random one.

    Only ``upgrade`` changes a file that is there, and it keeps whatever the instructor wrote.
    """
    if seed is not None and not seed.strip():
        raise SparsekitError("the seed is empty; leave it out to get a random one")
    try:
        course = _read_record(folder / "course.json", seed)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # it holds the answers
        texts = {"course.json": json.dumps({"version": _VERSION, "seed": course.seed}) + "\n"}
        for name in ("README.md", "nbgrader_config.py"):
            texts[name] = (TEMPLATES / f"{name}.txt").read_text("utf-8")
        if upgrade and course.outdated:
            _upgrade(folder, texts, course)
        for name in (*texts, *(f"source/{lab}" for lab in LABS)):
            target = folder / name
            if target.exists() or target.is_symlink():
                course.kept += [name] * (name not in course.upgraded)
                continue
            if name in texts:
                with atomic_write(target) as scratch:
                    scratch.write_text(texts[name], "utf-8")
            else:
                _write_lab(target, course.seed)
            course.added.append(name)
    except OSError as error:
        cause = "it is not a folder" if folder.is_file() else error.strerror
        raise SparsekitError(f"cannot write the course to {str(folder)!r}: {cause}") from None
    return course


def _upgrade(folder: Path, texts: dict[str, str], course: Course) -> None:
    """The record goes last, so that an upgrade that was interrupted can be run again."""
    for name in (*_AS_VERSION_1_WROTE_IT, "course.json"):
        if not (folder / name).exists():
            continue
        old, new = (folder / name).read_bytes(), texts[name].encode()
        digest = hashlib.sha256(old.replace(b"\r\n", b"\n")).hexdigest()
        if not digest.startswith(_AS_VERSION_1_WROTE_IT.get(name, "")):  # the instructor edited it
            if name == "README.md" or b"_assignments.grading" in old:
                continue
            new = old + _CALL.encode()
        with atomic_write(folder / name, overwrite=True) as scratch:
            scratch.write_bytes(new)
        course.upgraded.append(name)
    course.outdated = False


def _read_record(record: Path, asked: str | None) -> Course:
    if not record.exists():
        return Course(asked or secrets.token_hex(12))
    try:
        stored = json.loads(record.read_bytes())
        version, seed = stored["version"], str(stored["seed"])
    except ValueError, KeyError, TypeError:
        raise SparsekitError(f"{str(record)!r} is not the record of a sparsekit course") from None
    if version not in (1, _VERSION):
        raise SparsekitError(f"{str(record)!r} has version {version}; upgrade sparsekit to use it")
    if asked not in (None, seed):
        raise SparsekitError(
            f"{str(record.parent)!r} holds a course with another seed; give each year a new folder"
        )
    return Course(seed, outdated=version < _VERSION)


def _write_lab(target: Path, seed: str) -> None:
    """A notebook fits only its own recordings, so the lab's folder appears whole or not at all."""
    assignment = Assignment(target.name, seed)
    target.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".sparsekit-", dir=target.parent) as scratch:
        draft = Path(scratch, target.name)
        draft.mkdir()
        nbformat.write(assignment.notebook, draft / f"{target.name}.ipynb")
        (draft / "labkit.py").write_bytes(Path(__file__).with_name("labkit.py").read_bytes())
        for name, audio in assignment.recordings.items():
            np.save(draft / name, audio)
        draft.rename(target)
