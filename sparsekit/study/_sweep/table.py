"""The table of results: its columns, and its form as a CSV file that a spreadsheet leaves alone."""

import csv
import io
import math
import re
from typing import Any

lazy import pandas as pd

from sparsekit.study._trial import MEASURES
from sparsekit.tasks import Level, Task, list_tasks

Row = dict[str, Any]

FORMAT = 1
_LEADING = ("format", "task", "file", "category", "level", "seed", "method", "variant")
_TRAILING = (
    *("input_sdr", "sdr", "sdr_gain", "clipped_snr", "gap_sdr", "task_score"),
    *(column for name in MEASURES for column in (f"input_{name}", name, f"{name}_gain")),
    *("clip_level", "clipped_share", "sigma", "sr", "duration", "seconds", "cpu_seconds"),
    *("time_ratio", "iterations", "published_in", "error", "notes", "settings", "version"),
)
_ALWAYS = {*_LEADING, "input_sdr", "sdr", "sdr_gain", "time_ratio", "iterations", *_TRAILING[-4:]}
TEXT = {"task", "file", "category", "method", "variant", *_TRAILING[-5:]}
NUMBERS = {*_LEADING, *_TRAILING} - TEXT
_WHOLE_NUMBERS = ("format", "seed")

# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_FORMULA = r"[=+\-@'\"\s＝＋－＠]"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_CONVERTED = re.compile(
    rf"{_FORMULA}.*|.*\s|true|false|(?!0\.\d+\.\d+$)(?=.*\d)(?:[\d\W]|[et]|[ap]m|{_MONTH}(?![a-z]))+",
    re.IGNORECASE | re.DOTALL,
)
# Where the list separator is not a comma, a spreadsheet starts a new cell after one of these.
_CELL_START = r"(?<=[;\t\r\n])"


def grid_column(option: str) -> str:
    return f"option_{option}" if option in TEXT | NUMBERS else option


def task_of(name: Any) -> Task | None:
    """The record of a table's task, unless it was a user's own that is not registered now."""
    return next((task for task in list_tasks() if task.name == name), None)


def level_of(table: pd.DataFrame) -> Level:
    """What a table's levels measure."""
    task = task_of(table["task"].iloc[0]) if "task" in table else list_tasks()[0]
    return task.level if task else Level("Level of the damage", "", -math.inf, math.inf)


def escape(text: str) -> str:
    """Put an apostrophe, a spreadsheet's own mark of text, wherever one is needed."""
    marked = re.sub(rf"{_CELL_START}(?=[=+\-@'\"])", "'", text)
    return f"'{marked}" if _CONVERTED.fullmatch(text) else marked


def unescape(cell: str) -> str:
    text = re.sub(rf"{_CELL_START}'(?=[=+\-@'\"])", "", cell)
    return text[1:] if text.startswith("'") and _CONVERTED.fullmatch(text[1:]) else text


def to_csv(rows: list[Row]) -> bytes:
    columns, text = _columns(rows), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(escape, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles accents


def to_frame(rows: list[Row]) -> pd.DataFrame:
    columns = {}
    for name in _columns(rows):
        cells = [row.get(name) for row in rows]
        if name in TEXT:
            columns[name] = pd.Series([cell or "" for cell in cells], dtype=str)
        elif name in NUMBERS:
            whole = name in _WHOLE_NUMBERS and None not in cells
            columns[name] = pd.Series(cells, dtype=int if whole else float)
        else:
            columns[name] = pd.Series(cells)
    return pd.DataFrame(columns)


def _columns(rows: list[Row]) -> list[str]:
    present = dict.fromkeys(name for row in rows for name in row)
    grid = [name for name in present if name not in TEXT and name not in NUMBERS]
    return [name for name in (*_LEADING, *grid, *_TRAILING) if name in present or name in _ALWAYS]


def _cell(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return "" if math.isnan(value) else escape(str(value))
    return escape(value) if isinstance(value, str) else value
