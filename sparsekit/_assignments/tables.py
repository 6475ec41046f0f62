"""The two tables that an instructor edits: the class list, and the owners of hand-ins in doubt."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

from sparsekit._assignments.owners import as_id
from sparsekit._atomic import atomic_write
from sparsekit.errors import SparsekitError

LEAVE_OUT = "skip"
_STUDENT_COLUMNS = {
    "id": ("id", "studentid"),
    "first_name": ("firstname", "givenname"),
    "last_name": ("lastname", "surname", "familyname"),
    "name": ("name", "fullname", "student"),
    "email": ("email", "emailaddress"),
}
_OWNER_COLUMNS = {"file": ("file",), "owner": ("owner",), "why": ("why",)}


def read_class_list(path: Path) -> dict[str, dict[str, str]]:
    """From each ID to what the list gives of first_name, last_name and email."""
    students: dict[str, dict[str, str]] = {}
    for line, row in _read(path, _STUDENT_COLUMNS, required=["id"]):
        student = _checked_id(row.pop("id"), path, line)
        if name := row.pop("name", ""):  # "Lovelace, Ada" or "Ada Lovelace"
            last, _, first = name.partition(",") if "," in name else name.rpartition(" ")[::-1]
            row = {"first_name": first.strip(), "last_name": last.strip()} | row
        details = {column: text for column, text in row.items() if text}
        if students.setdefault(student, details) != details:
            raise SparsekitError(f"{str(path)!r}, line {line}: two students have the ID {student}")
    return students


def read_owners(path: Path) -> list[dict[str, str]]:
    """Rows of file, owner and why. The owner is empty until the instructor has decided."""
    rows = _read(path, _OWNER_COLUMNS, required=["file", "owner"])
    for line, row in rows:
        if row["owner"].casefold() == LEAVE_OUT:
            row["owner"] = LEAVE_OUT
        elif row["owner"]:
            _checked_id(row["owner"], path, line)
    return [{"why": ""} | row for _, row in rows]


def write_table(path: Path, columns: Iterable[str], rows: Iterable[Mapping[str, object]]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    with atomic_write(path, overwrite=True) as scratch:
        scratch.write_bytes(text.getvalue().encode())


def _checked_id(text: str, path: Path, line: int) -> str:
    if not text or as_id(text) != text:
        raise SparsekitError(
            f"{str(path)!r}, line {line}: {text!r} is no ID, which has letters or digits, and "
            "between them only spaces and - _ . @ '"
        )
    return text


def _read(
    path: Path, columns: Mapping[str, tuple[str, ...]], required: list[str]
) -> list[tuple[int, dict[str, str]]]:
    """Line numbers and rows, as a spreadsheet or a person writes them. No file means no rows."""
    if not path.exists():
        return []
    text = unicodedata.normalize("NFC", _decode(path.read_bytes()))
    known = {spelling: column for column, spellings in columns.items() for spelling in spellings}
    readings = []
    for delimiter in ",;\t|":
        lines = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        header: list[str | None] = []
        rows = []
        for cells in lines:
            titles = [known.get(re.sub(r"[\W_]", "", cell.casefold())) for cell in cells]
            if set(required) <= set(titles):  # what stood above it was a title
                header = titles
            elif header and "".join(cells).strip() and not cells[0].startswith("#"):
                found = {
                    c: " ".join(cell.split()) for c, cell in zip(header, cells, strict=False) if c
                }
                rows.append((lines.line_num, dict.fromkeys(required, "") | found))
        readings.append((header, rows))
    header, rows = max(readings, key=lambda reading: len(reading[0]))
    if not header:
        raise SparsekitError(f"{str(path)!r} needs a line of titles with {' and '.join(required)}")
    if twice := [column for column in columns if header.count(column) > 1]:
        raise SparsekitError(f"{str(path)!r} has two columns for {twice[0]}; remove one")
    return rows


def _decode(content: bytes) -> str:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")  # Excel's plain "CSV"
