"""Reading the times of gaps: typed, or from a file of labels or a spreadsheet."""

import argparse
import codecs
import csv
import re
import unicodedata
from dataclasses import dataclass

from sparsekit.errors import SparsekitError

_MOST_BYTES = 2**24
_NUMBER = r"(?:\d+(?:[.,]\d*)?(?:e[-+]?\d+)?|[.,]\d+)"
_TIME = re.compile(rf"(?:(?:(\d+):)?(\d+):)?({_NUMBER}) ?(?:s|secs?|seconds?)?", re.I)
_TYPED_PAIR = re.compile(
    rf"\s*(?P<start>{_TIME.pattern})(?: *(?:[-–—]|-->|to) *|\s+)(?P<end>{_TIME.pattern})(?=\s|$)",
    re.I,
)
# Not #N/A or #VALUE!, which a spreadsheet writes in place of a number.
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")
_NO_GAPS = ("\\", "total")  # Audacity's line for a band of frequencies, and a spreadsheet's sums
_STARTS = re.compile(r"\b(start|begin|onset|from\b|t ?min\b)")
_ENDS = re.compile(r"\b(end|stop|offset|finish|until|to\b|t ?max\b)")
_NOT_A_TIME_IN_SECONDS = re.compile(
    r"(\b|(?<=start)|(?<=end))([mμun]s(ec\w*)?|(milli|micro|nano)\w*|min(ute)?s?|hours?|beats?"
    r"|samples?|frames?|ticks?|index|idx|dur(ation)?|length)\b"
)


@dataclass(frozen=True)
class _Header:
    start: int = 0
    end: int = 1
    width: int = 2
    separator: str | None = None


def typed(text: str) -> list[tuple[float, float]]:
    """``1.5:1.52`` or ``1.5:1.52,4:4.01``."""
    try:
        pairs = [entry.split(":") for entry in text.split(",")]
        return [(float(start), float(end)) for start, end in pairs]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not START:END in seconds, like 1.5:1.52 or 1.5:1.52,4:4.01"
        ) from None


def read_labels(path: str) -> list[tuple[float, float]]:
    """A line for each gap, which begins with its start and its end, or a table that names them."""
    gaps: list[tuple[float, float]] = []
    header, doubt = _Header(), None
    for number, line in enumerate(_lines(path), 1):
        where = f"{path!r}, line {number}"
        cells, separator = _cells(line, header.separator)
        if not any(cells) or cells[0].lower() in _NO_GAPS:
            continue
        times = [_seconds(cell) for cell in cells] + [None] * (header.width + 1)
        start, end = times[header.start], times[header.end]
        is_comment = bool(_COMMENT.match(line))
        if start is not None and end is not None and not re.match(r"\s*#\s", line):
            if doubt:
                raise doubt
            _check_row(cells, times, header, f"{where}: {line!r:.60}")
            gaps.append((start, end))
            continue
        unread = SparsekitError(
            f"{where}: {line!r:.60} is not a start and an end in seconds; name the columns in a "
            "header, or begin a remark with '# '"
        )
        if is_comment and re.fullmatch(r"#\w+", cells[0]) and None not in times[1:3]:
            raise unread  # a row called #1, or a gap that was struck out?
        if not gaps and (named := _named(cells, separator, header, is_comment, where)):
            header, doubt = named, None  # whatever stood above a header was a title
        elif not is_comment:
            if gaps or start is not None or (separator and end is not None):
                raise unread
            if _may_be_a_gap(line):
                doubt = doubt or unread
    if not gaps:
        raise doubt or SparsekitError(
            f"{path!r} lists no gap; write a start and an end in seconds a line"
        )
    return gaps


def _check_row(cells: list[str], times: list[float | None], header: _Header, where: str) -> None:
    start, end, unnamed = times[header.start] or 0, times[header.end] or 0, times[header.width]
    if unnamed is not None and cells[header.start].isdigit():
        if cells[header.end].isdigit() and cells[header.width].isdigit():
            raise SparsekitError(f"{where} has too many columns; write decimals with a point")
        if unnamed > end:
            raise SparsekitError(
                f"{where} may begin with the row's number; name the columns, as in id,start,end"
            )
    if end <= start:
        raise SparsekitError(f"{where}: a gap must end after it starts")


def _may_be_a_gap(line: str) -> bool:
    """A title that was dropped in error would leave its gap in the audio without a word."""
    numbers = re.findall(r"\d+(?:[.,:]\d+)?", line)
    return bool(re.match(r"\W*\d", line)) or (len(numbers) > 1 and not "".join(numbers).isdigit())


def _lines(path: str) -> list[str]:
    try:
        with open(path, "rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise SparsekitError(f"cannot read the labels {path!r}: {error.strerror}") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", "replace")  # only the numbers matter
    if len(data) > _MOST_BYTES or "\0" in text:
        raise SparsekitError(f"{path!r} is not a text file of labels, in UTF-8 and under 16 MB")
    return unicodedata.normalize("NFKC", text).splitlines()


def _cells(line: str, separator: str | None) -> tuple[list[str], str | None]:
    """The cells, and what parts them: the header's separator, or this line's own, or spaces."""
    if separator is None or separator not in line:
        if pair := _TYPED_PAIR.match(line):
            return [pair["start"], pair["end"], *line[pair.end() :].split()], None
        # The first separator wins, since a label may hold any. A comma may be a decimal's.
        first = re.match(r'(?:"[^"]*"|[^\t;|"])*([\t;|])', line)
        if first is None and "," not in line:
            return re.split(r"(?i)\s+(?![(\[]|(?:s|time)\b)", line.strip()), None
        separator = first[1] if first and not re.match(r'\s*"?[\d:]*\.\d+"?\s*,', line) else ","
    cells = next(csv.reader([line[:4096]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells], separator


def _seconds(cell: str) -> float | None:
    if (match := _TIME.fullmatch(cell)) is None:
        return None
    hours, minutes, seconds = (float(part.replace(",", ".")) for part in match.groups("0"))
    return 3600 * hours + 60 * minutes + seconds


def _named(
    cells: list[str], separator: str | None, above: _Header, is_comment: bool, where: str
) -> _Header | None:
    """The header, if the line is one. Columns that are not two times in seconds are refused."""
    if cells[0] == "#" and separator is None:
        cells = cells[1:]
    # "StartTime" and "start_time" are two words each; "(min:s)" names no unit.
    names = [re.sub(r"(?<=[a-z])(?=[A-Z])|_|\S*\w:\w\S*", " ", cell).lower() for cell in cells]
    start, end = (
        next((i for i, name in enumerate(names) if words.search(name)), None)
        for words in (_STARTS, _ENDS)
    )
    is_table = separator is not None and not is_comment and all(names[:2]) and len(names) > 1
    header = None
    if start is not None and end is not None and (abs(end - start) == 1 or separator):
        header = _Header(start, end, len(cells), separator) if start != end else None
    if header:
        used = [names[header.start], names[header.end]]
    else:  # a title, a row of units, or names that we do not know
        used = names if start is not None else names[above.start : above.end + 1] * is_table
    unclear = header is None and is_table and bool(start)
    if unclear or _NOT_A_TIME_IN_SECONDS.search(re.sub(r"\bt min\b", "", " ".join(used))):
        raise SparsekitError(f"{where}: the columns must be a start and an end, both in seconds")
    return header
