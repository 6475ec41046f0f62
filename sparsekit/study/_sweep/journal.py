"""A sweep's folder. runs.jsonl is the record, and is only ever added to; results.csv is its view.

Each line of the record is one JSON object: {"format": n} first, then {"plan": ...} whenever the
request changes, {"run": key, "row": ...} for each finished run, and {"table": digest} for each
results.csv or provenance.md written, by which we tell our own from one that a user saved.
"""

import hashlib
import itertools
import json
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from sparsekit._atomic import atomic_write
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study._stored import Damaged, check_format, parse_json
from sparsekit.study._sweep.plan import SweepPlan
from sparsekit.study._sweep.provenance import provenance
from sparsekit.study._sweep.table import FORMAT, Row, to_csv

RECORD, TABLE, PROVENANCE = "runs.jsonl", "results.csv", "provenance.md"
_LOCK = ".lock"


class Journal:
    """What the record holds. Without a folder it lives in memory."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self.plan: dict[str, Any] = {"runs": []}
        self.rows: dict[str, Row] = {}
        self.versions: dict[str, dict[str, str]] = {}  # under which each run was made
        self.tables: set[str] = set()
        self.file: IO[bytes] | None = None
        self.whole_bytes = 0
        if folder is not None and (folder / RECORD).exists():
            self._read(folder / RECORD)

    def table(self) -> list[Row]:
        """The latest plan's rows, in its order, and the published ones of a benchmark."""
        rows = [self.rows[key] for key in self.plan["runs"] if key in self.rows]
        return rows + list(self.plan.get("published", ()))

    def succeeded(self, key: str) -> bool:
        return key in self.rows and not self.rows[key].get("error")

    def adopt(self, plan: SweepPlan, *, force: bool) -> None:
        """Make ``plan`` the current one. It may add to the earlier one, but not contradict it.

        The exception is a method whose code was edited, which is run again.
        """
        if plan.record == self.plan:
            return
        earlier = set(filter(self.succeeded, self.plan["runs"]))
        stale = earlier - set(plan.record["runs"])
        edited = plan.edited_since(self.plan) if stale else ""
        if stale and not (force or edited):
            raise SparsekitError(
                f"{str(self.folder)!r} holds {len(stale)} results that do not belong to this sweep "
                f"({plan.changes_since(self.plan)}). Choose another folder, or pass force=True "
                "(--force on the command line) to set them aside and run what is new"
            )
        if stale:
            self.export()
            why = f"{len(stale)} results no longer belong to the sweep"
            why = (
                f"the code of {edited} changed, so {len(stale)} runs are made again"
                if edited
                else why
            )
            self._set_aside([TABLE, PROVENANCE], "earlier", why)
        elif earlier and (added := set(plan.record["runs"]) - set(self.plan["runs"])):
            notice = f"adding {len(added)} runs to the {len(earlier)} in {str(self.folder)!r}"
            warnings.warn(notice, SparsekitWarning, stacklevel=4)
        self.append({"plan": plan.record})

    def append(self, entry: dict[str, Any]) -> None:
        if self.file is not None:
            self.file.write(json.dumps(entry).encode() + b"\n")
            self.file.flush()
            os.fsync(self.file.fileno())
        self._apply(entry)

    def export(self) -> None:
        """Bring results.csv and provenance.md up to date, keeping what the user has saved."""
        if self.folder is None:
            return
        self._write(self.folder / TABLE, to_csv(self.table()))
        if "call" in self.plan:
            versions = [self.versions[key] for key in self.plan["runs"] if key in self.versions]
            self._write(self.folder / PROVENANCE, provenance(self.plan, versions).encode())

    def _write(self, path: Path, content: bytes) -> None:
        if _digest(content) not in self.tables:
            self.append({"table": _digest(content)})  # first, in case we are killed in between
        try:
            if path.is_file() and path.read_bytes() == content:
                return
            with atomic_write(path, overwrite=True) as scratch:
                scratch.write_bytes(content)
                if self.was_edited(path.name):
                    why = f"{path.name} was changed by another program"
                    self._set_aside([path.name], "edited", why)
        except PermissionError:  # Windows, while a spreadsheet has it open
            notice = (
                f"cannot update {str(path)!r}: close it and run the sweep again; no run is lost"
            )
            warnings.warn(notice, SparsekitWarning, stacklevel=3)

    def was_edited(self, name: str) -> bool:
        path = Path(self.folder or "", name)
        return path.is_file() and _digest(path.read_bytes()) not in self.tables

    def _set_aside(self, names: list[str], kind: str, why: str) -> None:
        paths = [path for name in names if (path := Path(self.folder or "", name)).exists()]
        for number in itertools.count(1):
            kept = {path: path.with_stem(f"{path.stem}.{kind}-{number}") for path in paths}
            if not any(map(os.path.lexists, kept.values())):
                break
        first, *_ = [path.rename(target) for path, target in kept.items()]
        notice = f"{why}; the {kind} version is kept as {str(first)!r}"
        warnings.warn(notice, SparsekitWarning, stacklevel=5)

    def _read(self, path: Path) -> None:
        with path.open("rb") as lines:
            for number, line in enumerate(lines, 1):
                if not line.endswith(b"\n") and (
                    number > 1 or b'{"format": '.startswith(line[:11])
                ):
                    break  # cut short by a kill: that run is done again
                try:
                    entry = parse_json(line, path, number)
                    if number == 1:
                        check_format(entry["format"], path)
                    else:
                        self._apply(entry)
                except Damaged as error:
                    fix = "it is not a sweep's record" if number == 1 else "delete that line"
                    raise SparsekitError(f"{error}; {fix}") from None
                except SparsekitError:
                    raise
                except ValueError, KeyError, TypeError:
                    fix = "it is not a sweep's record" if number == 1 else "delete that line"
                    raise SparsekitError(
                        f"cannot read line {number} of {str(path)!r}: {fix}"
                    ) from None
                self.whole_bytes += len(line)

    def _apply(self, entry: dict[str, Any]) -> None:
        if "plan" in entry:
            self.plan = entry["plan"]
        elif "table" in entry:
            self.tables.add(entry["table"])
        elif "format" not in entry:
            self.rows[entry["run"]] = entry["row"]
            self.versions[entry["run"]] = self.plan.get("versions", {})


@contextmanager
def open_journal(out: str | os.PathLike[str] | None) -> Iterator[Journal]:
    """Open a folder's record for one sweep at a time."""
    if out is None:
        yield Journal()
        return
    folder = Path(out)
    try:
        if (folder / TABLE).exists() and not (folder / RECORD).exists():
            raise SparsekitError(
                f"{str(folder)!r} holds a {TABLE} but not the {RECORD} that says how it was made, "
                "so it cannot be resumed; choose another folder"
            )
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / RECORD).open("ab")
    except OSError as error:
        raise SparsekitError(f"cannot write into {str(folder)!r}: {error.strerror}") from None
    with _locked(folder), file:
        journal = Journal(folder)
        file.truncate(journal.whole_bytes)
        journal.file = file
        if not journal.whole_bytes:
            journal.append({"format": FORMAT})
        yield journal


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system releases this lock when the process ends, however it ends."""
    import filelock

    lock = filelock.FileLock(folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise SparsekitError(f"another sweep is running in {str(folder)!r}") from None
    except (OSError, NotImplementedError) as error:  # some network file systems have no locks
        notice = f"cannot lock {str(folder)!r} ({error}): run only one sweep there"
        warnings.warn(notice, SparsekitWarning, stacklevel=2)
    try:
        yield
    finally:
        lock.release()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]
