"""What all stored files share: a format number, and messages that say what is wrong and where."""

import json
from pathlib import Path
from typing import Any

from sparsekit.errors import SparsekitError


class Damaged(SparsekitError):
    """A file that is damaged, or is something else."""


def parse_json(content: bytes, path: Path, first_line: int = 1) -> Any:
    """Takes UTF-8 and UTF-16, with or without a byte-order mark."""
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
        cause, place = error.msg.removesuffix(" at").lower(), error.pos
        if not after:
            cause, place = "it ends too soon", len(before)
        elif after[0] in ",]}" and before.endswith(","):
            cause, place = "a stray comma", len(before) - 1
        elif after[0] == ",":
            cause = "a stray comma"
        line = first_line + error.doc.count("\n", 0, place)
        where = f"line {line}, column {place - error.doc.rfind(chr(10), 0, place)}"
    except UnicodeDecodeError as error:
        cause = "it is not UTF-8 text"
        where = f"line {first_line + content.count(10, 0, error.start)}"
    except ValueError, RecursionError:
        raise Damaged(f"{str(path)!r} is damaged: a number or a nesting has no end") from None
    raise Damaged(f"{str(path)!r} is damaged at {where}: {cause}")


def check_format(number: Any, path: Path, newest: int = 1) -> None:
    """Only a higher number means that a newer sparsekit wrote the file."""
    if number == newest:
        return
    if isinstance(number, int | float) and number > newest and number % 1 == 0:
        raise SparsekitError(
            f"{str(path)!r} has format {number}, and this sparsekit reads format {newest}; "
            "upgrade sparsekit to read a newer one"
        )
    fix = ", without quotes" if isinstance(number, str) else ""
    raise SparsekitError(
        f"{str(path)!r} gives its format as {number!r}; it must be the number {newest}{fix}"
    )
