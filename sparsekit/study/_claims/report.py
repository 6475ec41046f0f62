"""The results of `reproduce` in words, and as a file of the values behind them."""

import json
import math
import os
from collections import Counter
from pathlib import Path
from typing import Any

lazy import pandas as pd

from sparsekit._console import for_console
from sparsekit._version import __version__
from sparsekit.errors import SparsekitError
from sparsekit.study._claims.catalogue import CLAIMS
from sparsekit.study._claims.claim import FAILS, HOLDS, RATIO, UNDECIDED, judge
from sparsekit.study._stored import Damaged, check_format, parse_json


def number(value: float, unit: str) -> str:
    """A figure with the sign and the digits that suit its unit, such as "dB" or "×".

    Examples
    --------
    >>> number(1.234, "dB"), number(1.234, "×")
    ('+1.23', '1.23')
    """
    if math.isnan(value):
        return "–"
    digits = {"points": 0, "STOI": 3}.get(unit, 2)
    text = f"{value:.2f}" if unit == RATIO else f"{value:+.{digits}f}"
    return text.lstrip("+-") if float(text) == 0 else text.replace("-", "−")


def claimed(row: Any) -> str:
    low, high = (f"{end:.2g}".replace("-", "−") for end in (row.claimed_low, row.claimed_high))
    if row.claimed_high == math.inf:
        return f"> {low}"
    return (
        f"< {high}"
        if row.claimed_low == (0 if row.unit == RATIO else -math.inf)
        else (f"{low} to {high}")
    )


def ours(row: Any) -> str:
    mean, low, high = (number(value, row.unit) for value in (row.ours, row.low, row.high))
    return f"{mean} ({low} to {high})" if row.recordings > 1 else mean


def overall(verdicts: pd.Series) -> str:
    """One claim's verdict, from those of its comparisons."""
    count = Counter(verdicts)
    if len(count) == 1:
        return verdicts.iloc[0]
    if not count[HOLDS]:
        return FAILS
    return "mixed" if count[FAILS] else "holds where decided"


def overview(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A row for each claim: its verdict, and how many of its comparisons have which.

    Examples
    --------
    >>> from importlib.resources import files
    >>> table = from_json(files("sparsekit.lab.course.lesson17") / "full_size.json")
    >>> list(overview(table)[0])
    ['Claim', 'Verdict', 'Hold', 'Fail', 'Undecided']
    """
    words = {"Hold": HOLDS, "Fail": FAILS, "Undecided": UNDECIDED}
    return [
        {"Claim": name, "Verdict": overall(verdicts)}
        | {heading: int((verdicts == word).sum()) for heading, word in words.items()}
        for name, verdicts in table.groupby("claim", sort=False)["verdict"]
    ]


def details(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "Comparison": row.comparison,
            "Claimed": f"{claimed(row)} {row.unit}",
            "Paper": number(row.paper, row.unit),
            "Ours (95 % interval)": ours(row),
            "n": row.recordings,
            "Verdict": row.verdict,
            "Source": row.source,
        }
        for row in table.itertuples()
    ]


def markdown(table: pd.DataFrame) -> str:
    """The overview, and then each claim with its comparisons.

    Examples
    --------
    >>> from importlib.resources import files
    >>> table = from_json(files("sparsekit.lab.course.lesson17") / "full_size.json")
    >>> "| --- |" in markdown(table)
    True
    """
    statements = {claim.name: claim.statement for claim in CLAIMS}
    parts = [markdown_table(overview(table))]
    for name, rows in table.groupby("claim", sort=False):
        parts += [f"### {name}", statements[name], markdown_table(details(rows))]
    return for_console("\n\n".join(parts))


def markdown_table(rows: list[dict[str, Any]]) -> str:
    """With its columns lined up, so that it reads in a terminal too."""
    cells = [list(rows[0]), *([str(cell) for cell in row.values()] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(
        f"| {' | '.join(map(str.ljust, line, widths, strict=True))} |" for line in cells
    )


def to_json(table: pd.DataFrame) -> str:
    """Each comparison's value on each recording.

    Examples
    --------
    >>> from pathlib import Path
    >>> from importlib.resources import files
    >>> table = from_json(files("sparsekit.lab.course.lesson17") / "full_size.json")
    >>> saved = Path("claims.json").write_text(to_json(table), encoding="utf-8")
    >>> len(from_json("claims.json")) == len(table)
    True
    """
    values = {
        row.comparison: {name: round(value, 6) for name, value in row.values.items()}
        for row in table.itertuples()
    }
    record = {"format": 1, "version": __version__, "values": values}
    return json.dumps(record, indent=1, ensure_ascii=False) + "\n"


def from_json(path: str | os.PathLike[str]) -> pd.DataFrame:
    """The table of `reproduce`, judged anew from saved values.

    Examples
    --------
    Lesson 17 keeps the record of a run at full size.

    >>> from importlib.resources import files
    >>> table = from_json(files("sparsekit.lab.course.lesson17") / "full_size.json")
    >>> set(table["verdict"]) <= {"holds", "does not hold", "undecided"}
    True
    """
    from sparsekit.study._claims.table import ClaimsTable

    path = Path(path)
    pairs = [(claim, each) for claim in CLAIMS for each in claim.comparisons]
    try:
        record = parse_json(path.read_bytes(), path)
        check_format(record["format"], path)
        values = record["values"]
        return ClaimsTable([judge(c, x, values[x.what]) for c, x in pairs if x.what in values])
    except OSError as error:
        raise SparsekitError(f"cannot read {str(path)!r}: {error.strerror}") from None
    except KeyError, TypeError, AttributeError:
        raise Damaged(
            f"{str(path)!r} is not a record of claims: that has a format, and values that give "
            "each comparison a number for each recording"
        ) from None
