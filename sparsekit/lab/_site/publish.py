"""Copying a finished site to the user's folder, without touching a file that is not ours."""

import filecmp
import json
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from sparsekit._atomic import atomic_write
from sparsekit.errors import SparsekitError
from sparsekit.lab._site.lessons import NOT_RUN

_RECORD, _VERSION = "sparsekit-site.json", 1
_OLDER_PAGE = b'<link rel="icon" href="data:,"><title>'  # sites without a record open like this


def prepare(out: Path, names: Iterable[str]) -> None:
    """Make the folder, or say why these files cannot go there."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
        ours = _ours(out)
    except OSError as error:
        raise SparsekitError(f"cannot write to {str(out)!r}: {error.strerror}") from None
    for name in sorted(set(names) - ours):
        files_above = [parent for parent in Path(name).parents if (out / parent).is_file()]
        if files_above or (out / name).exists() or (out / name).is_symlink():
            raise SparsekitError(
                f"{str(out / next(iter(files_above), name))!r} is not part of a site that "
                "sparsekit wrote, and would be replaced; move it, or choose another folder (--out)"
            )


def differences(pages: Path, out: Path) -> set[str]:
    """The files of a built site that ``out`` does not hold already."""
    return {
        name
        for name in _files(pages)
        if not ((out / name).is_file() and filecmp.cmp(pages / name, out / name, shallow=False))
    }


def publish(pages: Path, out: Path, *, not_run: set[str]) -> None:
    """Bring ``out`` up to date. The pages ``not_run`` stay as an earlier run left them."""
    changed = differences(pages, out)
    prepare(out, changed)
    before = _ours(out)
    kept = {name for name in not_run & before if _has_outputs(out / name)}
    _note(out, before | changed)  # first, so that a build that is cut short can be repeated
    try:
        for name in sorted(changed - kept):
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(out / name, overwrite=True) as scratch:
                shutil.copyfile(pages / name, scratch)
        outdated = set() if kept else before - _files(pages)  # a kept page may need any of them
        for name in outdated:
            (out / name).unlink(missing_ok=True)
    except OSError as error:
        raise SparsekitError(f"cannot write to {str(out)!r}: {error.strerror}") from None
    _note(out, (before | changed) - outdated)


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _has_outputs(page: Path) -> bool:
    return page.is_file() and NOT_RUN.encode() not in page.read_bytes()


def _ours(out: Path) -> set[str]:
    if not (out / _RECORD).exists():
        pages = [out / "index.html", *out.glob("[0-9][0-9]_*.html")]
        return {p.name for p in pages if p.is_file() and _OLDER_PAGE in p.read_bytes()[:200]}
    try:
        record = json.loads((out / _RECORD).read_text("utf-8"))
        if record["version"] == _VERSION:
            return {n for n in record["files"] if (out / n).resolve().is_relative_to(out.resolve())}
    except ValueError, KeyError, TypeError:
        pass
    raise SparsekitError(
        f"{str(out / _RECORD)!r} is damaged, or from a newer sparsekit; "
        "delete that site, or choose another folder (--out)"
    )


def _note(out: Path, names: set[str]) -> None:
    record = json.dumps({"version": _VERSION, "files": sorted(names)}, indent=0)
    with atomic_write(out / _RECORD, overwrite=True) as scratch:
        scratch.write_text(record, encoding="utf-8")
