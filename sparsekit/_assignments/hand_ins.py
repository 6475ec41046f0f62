"""Finding the hand-ins in a download, however they were packed."""

import io
import json
import re
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path
from typing import Any

_ARCHIVE = re.compile(r"\.(zip|tar|tgz|tar\.gz|tar\.bz2|tar\.xz)$", re.IGNORECASE)
_CLUTTER = re.compile(r"\..*|__MACOSX|__pycache__|site-packages|Thumbs\.db|desktop\.ini")
_DEEPEST = 4  # archives within archives; a platform's around a student's makes two
_LARGEST = 2**30  # bytes of one unpacked file
# zipfile raises RuntimeError for a password, and for a compression that it does not know.
_BAD_ARCHIVE = zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, OSError, RuntimeError


@dataclass
class HandIn:
    """A file, by the folders and archives that lead to it. Only a notebook has ``content``."""

    parts: tuple[str, ...]
    saved: tuple[int, ...]  # year, month, day, hour, minute, second
    content: bytes | None = None
    fault: str = "it is not a notebook"

    @property
    def path(self) -> str:
        return " ".join("/".join(("archive", *self.parts)).split())

    @cached_property
    def cells(self) -> list[tuple[str | None, str]]:
        return cells_of(self.content or b"")


def cells_of(notebook: bytes) -> list[tuple[str | None, str]]:
    """Each cell's name in the lab (None if a student added it) and text. Empty if damaged."""
    try:
        return [
            (cell["metadata"].get("nbgrader", {}).get("grade_id"), "".join(cell["source"]))
            for cell in json.loads(notebook)["cells"]
        ]
    except ValueError, LookupError, TypeError, AttributeError, RecursionError:
        return []


def without_extension(name: str) -> str:
    return re.sub(r"\.ipynb.*", "", _ARCHIVE.sub("", name), flags=re.IGNORECASE)


def is_archive(name: str) -> bool:
    return bool(_ARCHIVE.search(name))


def find_hand_ins(folder: Path) -> Iterator[HandIn]:
    """Archives are read in memory, so no name inside one decides where anything is written."""
    for path in sorted(folder.rglob("*")):
        if path.is_file():
            saved = _date(path.stat().st_mtime)
            yield from _open(path.relative_to(folder).parts, saved, path.read_bytes)


def _open(parts: tuple[str, ...], saved: Any, read: Callable[[], bytes]) -> Iterator[HandIn]:
    parts = tuple(_plain(part) for part in parts if part not in ("", ".", ".."))
    if any(map(_CLUTTER.fullmatch, parts)):
        return
    try:
        if is_archive(parts[-1]) and sum(map(is_archive, parts)) <= _DEEPEST:
            members = list(_members(io.BytesIO(read())))
            for name, date, read_member in members:
                yield from _open((*parts, *re.split(r"[/\\]", name)), date, read_member)
            if not members:
                yield HandIn(parts, saved, fault="it is empty")
        else:  # browsers save a notebook as .ipynb.json or .ipynb.txt too
            is_notebook = re.search(r"\.ipynb(\.json|\.txt)?$", parts[-1], re.IGNORECASE)
            yield HandIn(parts, saved, read() if is_notebook else None)
    except _BAD_ARCHIVE:
        yield HandIn(parts, saved, fault="it cannot be unpacked: damaged, locked or over 1 GB")


def _members(packed: io.BytesIO) -> Iterator[tuple[str, Any, Callable[[], bytes]]]:
    def read(open_member: Callable[[Any], Any], member: Any) -> bytes:
        content = open_member(member).read(_LARGEST + 1)
        if len(content) > _LARGEST:
            raise OSError
        return content

    if not tarfile.is_tarfile(packed):
        zipped = zipfile.ZipFile(packed)
        for entry in zipped.infolist():
            if not entry.is_dir():
                yield _name(entry), entry.date_time, partial(read, zipped.open, entry)
        return
    tarred = tarfile.open(fileobj=packed)  # noqa: SIM115 - it is in memory, and read later
    for member in tarred.getmembers():
        if member.isfile():
            yield member.name, _date(member.mtime), partial(read, tarred.extractfile, member)


def _name(entry: zipfile.ZipInfo) -> str:
    """Many programs write names as UTF-8 without saying so, and zipfile reads those as CP437."""
    try:
        return entry.filename.encode("cp437").decode("utf-8")
    except UnicodeError:
        return entry.filename


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", "".join(c if c.isprintable() else " " for c in name))


def _date(seconds: float) -> tuple[int, ...]:
    return datetime.fromtimestamp(seconds).timetuple()[:6]
