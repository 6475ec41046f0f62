"""The clean recordings of a sweep: finding them, naming them and noticing when they change."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._checks import MAX_SECONDS, as_audio, as_rate
from sparsekit.audio.files import AUDIO_ENDINGS, load
from sparsekit.errors import SparsekitError
from sparsekit.study._sweep.fingerprint import Fingerprint

FilePath = str | os.PathLike[str]
Files = FilePath | Iterable[FilePath] | Mapping[str, FilePath | tuple[ArrayLike, int]]


@dataclass(frozen=True)
class Recording:
    name: str
    digest: str
    content: Path | tuple[np.ndarray, int]
    damage: Callable[..., Any] | None = None  # where a benchmark lays it down for each file

    def read(
        self, *, sr: int | None, mono: bool, offset: float, duration: float | None
    ) -> tuple[np.ndarray, int]:
        if isinstance(self.content, Path):
            x, rate = load(self.content, sr=sr, mono=mono, offset=offset, duration=duration)
            if _digest(self.content) != self.digest:
                raise SparsekitError("the file changed while the sweep ran")
        else:
            x, rate = self.content
            x = x[..., round(offset * rate) :]
            x = (
                x
                if duration is None
                else x[..., : max(1, round(min(duration, MAX_SECONDS) * rate))]
            )
            x = as_audio(x.mean(axis=0) if mono and x.ndim == 2 else x, "the excerpt")
            if sr not in (None, rate):
                import soxr

                x = soxr.resample(x.T, rate, sr).T
            rate = sr or rate
        if not x.any():
            raise SparsekitError("the audio is silent, so it cannot be damaged to a level")
        return x, rate


def find_sources(files: Files) -> list[Recording]:
    """A file is named by its path below the folder, so a sweep survives a move of the folder."""
    named: Mapping[str, Any]
    if isinstance(files, Mapping):
        named = files
    elif isinstance(files, str | os.PathLike):
        named = _in_folder(Path(files))
    else:
        named = _in_list(files)
    if not named:
        raise SparsekitError("there are no files to run the sweep on")
    return [_source(printable(str(name)), content) for name, content in named.items()]


def printable(text: str) -> str:
    """Spell out the bytes of a file name that is not valid Unicode."""
    return text.encode("utf-8", "backslashreplace").decode()


def _in_folder(folder: Path) -> dict[str, Path]:
    if folder.is_file():
        return {folder.name: folder}
    if not folder.is_dir():
        raise SparsekitError(f"there is no folder or file {str(folder)!r}")

    def refuse(error: OSError) -> None:
        raise SparsekitError(f"cannot read the folder {error.filename!r}: {error.strerror}")

    found, visited = {}, set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if os.path.realpath(parent) in visited:  # a link back to a folder above
            folders.clear()
            continue
        visited.add(os.path.realpath(parent))
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(parent, name) for name in names if not name.startswith(".")):
            if path.suffix.lower() in AUDIO_ENDINGS:
                found[path.relative_to(folder).as_posix()] = path
    if not found:
        endings = ", ".join(sorted(AUDIO_ENDINGS))
        raise SparsekitError(f"{str(folder)!r} holds no audio file (looked for {endings})")
    return dict(sorted(found.items()))


def _in_list(files: Iterable[FilePath]) -> dict[str, Path]:
    try:
        paths = [Path(os.path.abspath(file)) for file in files]
    except TypeError:
        raise SparsekitError(
            "files must be a folder, a list of paths, or a dict such as {'name': (audio, sr)}"
        ) from None
    root = os.path.commonpath([path.parent for path in paths]) if paths else ""
    return {path.relative_to(root).as_posix(): path for path in paths}


def _source(name: str, content: Any) -> Recording:
    if isinstance(content, str | os.PathLike):
        return Recording(name, _digest(Path(content)), Path(content))
    if not isinstance(content, tuple | list) or len(content) != 2:
        raise SparsekitError(f"files[{name!r}] must be a path or a pair (audio, sr)")
    signal = as_audio(content[0], f"files[{name!r}]"), as_rate(content[1])
    return Recording(name, Fingerprint(signal).digest, signal)


def _digest(path: Path) -> str:
    try:
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        pass
    return "unreadable"  # reading it for its runs will record why
