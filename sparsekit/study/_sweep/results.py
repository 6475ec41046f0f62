"""Reading results back, also from a table that has been through a spreadsheet."""

import codecs
import csv
import io
import math
import os
import re
import warnings
from pathlib import Path
from typing import Any

lazy import pandas as pd

from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study._stored import check_format
from sparsekit.study._sweep.journal import RECORD, TABLE, Journal
from sparsekit.study._sweep.table import NUMBERS, TEXT, Row, task_of, to_frame, unescape

_NEEDED = ("format", "file", "level", "method", "variant")
_NUMBER = re.compile(r"[+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?|inf)", re.IGNORECASE)
_ADVICE = "The sweep's folder still has the exact results: pass the folder instead of the file"


def read_results(path: str | os.PathLike[str], *, encoding: str | None = None) -> pd.DataFrame:
    """Return a sweep's table, as `sweep` returned it.

    Parameters
    ----------
    path : str or path
        The sweep's folder, which gives the exact results even while the sweep runs; or a CSV
        file. That may have been saved by a spreadsheet, with other separators, decimal commas,
        and columns of your own.
    encoding : str, optional
        For a file that is neither UTF-8 nor UTF-16, such as "cp1252".

    Examples
    --------
    >>> import sparsekit as sk
    >>> from sparsekit.study import sweep
    >>> files = {"plucks": sk.example("plucks", duration=1)}
    >>> table = sweep(files, task="denoise", methods=["auto"], levels=[0], out="runs", workers=1)
    >>> read_results("runs")["file"].tolist()
    ['plucks']
    """
    path = Path(path)
    try:
        if (path / RECORD).is_file():
            journal = Journal(path)
            if journal.was_edited(TABLE):
                notice = f"{TABLE} was edited; these are the sweep's own results, without the edits"
                warnings.warn(notice, SparsekitWarning, stacklevel=2)
            return to_frame(journal.table())
        path = path / TABLE if path.is_dir() else path
        return to_frame(_parse(_decode(path, encoding), path))
    except OSError as error:
        raise SparsekitError(f"cannot read {str(path)!r}: {error.strerror}") from None
    except csv.Error as error:
        raise SparsekitError(f"cannot read {str(path)!r} as CSV: {error}. {_ADVICE}") from None


def _decode(path: Path, encoding: str | None) -> str:
    content = path.read_bytes()
    if content.startswith(b"PK\x03\x04"):
        raise SparsekitError(f"{str(path)!r} is a workbook; save it as CSV")
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode(encoding or ("utf-16" if utf16 else "utf-8")).lstrip("\ufeff")
    except (UnicodeError, LookupError) as error:
        raise SparsekitError(
            f"cannot decode {str(path)!r} ({error}); save it as CSV UTF-8, or name its encoding, "
            "such as encoding='cp1252'"
        ) from None


def _parse(text: str, path: Path) -> list[Row]:
    records = _records(text, path)
    # A column of the user's own is numeric only if all of it is.
    worded = {
        name
        for cells in records.values()
        for name, cell in cells.items()
        if name in TEXT or (name not in NUMBERS and cell and not _NUMBER.fullmatch(cell))
    }
    rows, first_mark = [], None
    for line, cells in records.items():
        where = f"line {line} of {str(path)!r}"
        row: Row = {}
        for name, cell in cells.items():
            if name in TEXT:
                row[name] = unescape(cell)
            elif name in worded:
                row[name] = _guess(cell)
            elif cell:
                number = unescape(cell)
                if not _NUMBER.fullmatch(number):
                    raise SparsekitError(f"{where}: {name} is {cell!r}, not a number. {_ADVICE}")
                mark = "," if "," in number else "." if "." in number else None
                first_mark = first_mark or mark
                if mark not in (None, first_mark):
                    raise SparsekitError(
                        f"{where}: {name} is {cell!r}, but other numbers have {first_mark!r} as "
                        f"their decimal mark. {_ADVICE}"
                    )
                row[name] = _guess(number)
            else:
                row[name] = None
        _check(row, where, path)
        rows.append(row)
    return rows


def _records(text: str, path: Path) -> dict[int, dict[str, str]]:
    """The cells by line number and column, from the header on."""
    for separator in ",;\t|":
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True
        )
        for cells in reader:
            names = [_column_name(cell) for cell in cells]
            if set(_NEEDED) <= set(names):
                break
        else:
            continue
        if twice := [name for name in names if name and names.count(name) > 1]:
            raise SparsekitError(f"{str(path)!r} has two columns called {twice[0]!r}")
        records, width = {}, max(index for index, name in enumerate(names, 1) if name)
        for cells in reader:
            if not "".join(cells).strip() or [_column_name(cell) for cell in cells] == names:
                continue
            if not width <= len(cells) <= len(names) or "".join(cells[width:]).strip():
                raise SparsekitError(
                    f"line {reader.line_num} of {str(path)!r} has {len(cells)} cells, but the "
                    f"header has {width}. {_ADVICE}"
                )
            records[reader.line_num] = {
                name: cell if cell.startswith("'") else cell.strip()
                for name, cell in zip(names, cells, strict=False)
                if name
            }
        return records
    raise SparsekitError(
        f"{str(path)!r} is not a sweep's table: no line names the columns {', '.join(_NEEDED)}"
    )


def _column_name(cell: str) -> str:
    name = unescape(cell.strip())
    ours = name.lower().replace(" ", "_")
    return ours if ours in TEXT or ours in NUMBERS else name


def _guess(cell: str) -> Any:
    if _NUMBER.fullmatch(cell):
        return int(cell) if cell.lstrip("+-").isdigit() else float(cell.replace(",", "."))
    return {"true": True, "false": False, "": None}.get(cell.lower(), unescape(cell))


def _check(row: Row, where: str, path: Path) -> None:
    if missing := [name for name in _NEEDED if row[name] in (None, "")]:
        raise SparsekitError(f"{where} is not a run: it has no {missing[0]}. {_ADVICE}")
    check_format(row["format"], path)
    # A spreadsheet that reads the point as a thousands mark turns 12.345 into 12345. Two sums
    # that must hold show it, with room for cells that were rounded to whole numbers.
    before, after, gain = (row.get(name) for name in ("input_sdr", "sdr", "sdr_gain"))
    if before is None or after is None or gain is None or math.isinf(before):
        return
    task = task_of(row.get("task"))
    is_sdr = row["level"] < 100 and (task.level.is_sdr if task else not row.get("task"))
    if abs(after - before - gain) > 1.5 or (is_sdr and abs(before - row["level"]) > 1.5):
        raise SparsekitError(
            f"{where}: level {row['level']}, input_sdr {before}, sdr {after} and sdr_gain {gain} "
            f"do not agree; a spreadsheet may have misread the decimal points. {_ADVICE}"
        )
