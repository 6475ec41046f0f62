"""A class's files as one table: each listener once, and one test only."""

import csv
import io
import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

lazy import pandas as pd

from sparsekit._atomic import atomic_write
from sparsekit._checks import as_number
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study._listening.design import ListeningTest
from sparsekit.study._listening.sheet import RatingSheet
from sparsekit.study._stored import Damaged
from sparsekit.study._sweep.sources import FilePath, printable
from sparsekit.study._sweep.table import escape


def read_ratings(
    files: FilePath | Iterable[FilePath],
    *,
    test: ListeningTest | str | None = None,
    tolerance_db: float | None = None,
) -> pd.DataFrame:
    """Merge listeners' files. Of several copies of one file, the most advanced counts once.

    Parameters
    ----------
    files : folder, file, or a list of them
        A folder is searched with its subfolders. A damaged file is left out with a warning.
    test : ListeningTest, or its id or title, optional
        Read only this test's files. Without it, files of different tests are an error.
    tolerance_db : float, optional
        For a class in which everyone computed the sounds, so that they differ by rounding: count
        tests as one if title, names and lengths agree, and every sound's SDR to within this much.

    Returns
    -------
    pandas.DataFrame
        A row for each ``listener``, ``excerpt`` and ``condition``: its ``role``, the ``score``
        (NaN if none was given), the sound's ``sdr``, the ``page`` and ``position`` at which it
        was shown, the ``test``, the ``file``, and whether the listener ``finished``.

    Examples
    --------
    Each listener's `Mushra` has left a file in the folder.

    >>> from sparsekit.study import rating_summary, screen_listeners
    >>> ratings = read_ratings("ratings")  # doctest: +SKIP
    >>> rating_summary(screen_listeners(ratings))  # doctest: +SKIP
    """
    tolerance = None if tolerance_db is None else as_number(tolerance_db, "tolerance_db", 0)
    sheets, faults = [], []
    for path in _paths([files] if isinstance(files, str | os.PathLike) else files):
        try:
            sheets.append(RatingSheet.read(path))
        except Damaged as error:
            _notice(f"{error}; it is left out")
            faults.append(f"; {error}")
    if not sheets:
        raise SparsekitError(f"found no file of ratings (ratings-….json){''.join(faults[:1])}")
    sheets = _without_copies(_of_one_test(sheets, test, tolerance))

    namesakes = Counter(sheet.listener["name"].casefold() for sheet in sheets)
    rows, shared = [], []
    for sheet in sorted(sheets, key=lambda s: (s.listener["name"].casefold(), s.listener["id"])):
        label = sheet.listener["name"]
        if namesakes[label.casefold()] > 1:
            label += f" #{sheet.listener['id'][:8]}"
            shared.append(repr(label))
        rows += [{"listener": label, **row} for row in _rows(sheet)]
    if shared:
        _notice(
            f"{', '.join(shared)} count as different listeners; if one person took the test "
            "twice, leave one of their files out"
        )
    return pd.DataFrame(rows)


def export_ratings(ratings: pd.DataFrame, path: FilePath, *, overwrite: bool = False) -> None:
    """Write a table as CSV, in which a name such as ``=1+1`` stays text for a spreadsheet.

    Examples
    --------
    >>> import pandas as pd
    >>> export_ratings(pd.DataFrame({"listener": ["=1+1"], "score": [80]}), "ratings.csv")
    >>> pd.read_csv("ratings.csv")["listener"].tolist()
    ["'=1+1"]
    """

    def cell(value: Any) -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            return ""
        return escape(value) if isinstance(value, str) else value

    text = io.StringIO()
    lines = [["format", *ratings.columns], *([1, *row] for row in ratings.itertuples(index=False))]
    csv.writer(text).writerows(map(cell, line) for line in lines)
    with atomic_write(path, overwrite=overwrite) as scratch:
        scratch.write_bytes(text.getvalue().encode("utf-8-sig"))


def _paths(places: Iterable[FilePath]) -> Iterator[Path]:
    for place in map(Path, places):
        if place.is_dir():
            for path in sorted(place.rglob("*.[jJ][sS][oO][nN]")):
                hidden = any(part.startswith(".") for part in path.relative_to(place).parts)
                if path.is_file() and not hidden:
                    yield path
        elif place.is_file():
            yield place
        else:
            raise SparsekitError(f"there is no folder or file {str(place)!r}")


def _of_one_test(
    sheets: list[RatingSheet], wanted: ListeningTest | str | None, tolerance: float | None
) -> list[RatingSheet]:
    if isinstance(wanted, ListeningTest):
        models = [{"id": wanted.id, **wanted._layout}]
    else:
        models = [s.test for s in sheets if wanted in (None, s.test["id"], s.test["title"])]
    counts = Counter((sheet.test["id"], sheet.test["title"]) for sheet in sheets)
    found = "; ".join(f"{key} ({title!r}, {n} of them)" for (key, title), n in counts.items())
    if not all(_same(models[0], model, tolerance) for model in models):
        alike = all(_same(models[0], model, math.inf) for model in models)
        advice = ", or if each listener computed the same sounds, pass tolerance_db=1" * alike
        raise SparsekitError(
            f"the files are of different tests: {found}. Choose one with test=ID{advice}"
        )
    chosen = [sheet for sheet in sheets if models and _same(models[0], sheet.test, tolerance)]
    if not chosen:
        raise SparsekitError(f"no file is of the test {wanted!r}; they are of {found}")
    if others := len(sheets) - len(chosen):
        _notice(f"{others} of {len(sheets)} files are of other tests, and are left out")
    return chosen


def _same(first: dict[str, Any], second: dict[str, Any], tolerance: float | None) -> bool:
    def outline(test: dict[str, Any]) -> tuple[Any, ...]:
        lengths = {name: facts["seconds"] for name, facts in test["excerpts"].items()}
        return test["title"], test["conditions"], lengths

    if outline(first) != outline(second):
        return False
    if first["id"] == second["id"]:
        return True
    gaps = (
        abs((facts["sdr"][condition] or 0) - (second["excerpts"][name]["sdr"][condition] or 0))
        for name, facts in first["excerpts"].items()
        for condition in first["conditions"]
    )
    return tolerance is not None and max(gaps) <= tolerance


def _without_copies(sheets: list[RatingSheet]) -> list[RatingSheet]:
    kept: dict[str, RatingSheet] = {}
    for sheet in sorted(sheets, key=lambda sheet: -len(sheet.ratings)):
        longest = kept.setdefault(sheet.listener["id"], sheet)
        if longest is sheet:
            continue
        both = f"{str(sheet.path)!r} and {str(longest.path)!r} are copies of one listener's file"
        if longest.ratings[: len(sheet.ratings)] != sheet.ratings:
            raise SparsekitError(f"{both} that were continued differently; leave one out")
        _notice(f"{both}; only the second counts")
    return list(kept.values())


def _rows(sheet: RatingSheet) -> Iterator[dict[str, Any]]:
    pages = {shown["excerpt"]: page for page, shown in enumerate(sheet.order)}
    finished = sheet._is_finished()
    for excerpt, facts in sheet.test["excerpts"].items():
        page = pages[excerpt]
        scores = sheet.scores(page)
        for condition, role in sheet.test["conditions"].items():
            position = sheet.order[page]["conditions"].index(condition)
            score, sdr = scores[position], facts["sdr"][condition]
            yield {
                "excerpt": excerpt,
                "condition": condition,
                "role": role,
                "score": math.nan if score is None else float(score),
                "sdr": math.inf if sdr is None else sdr,
                "page": page + 1,
                "position": position + 1,
                "test": sheet.test["id"],
                "file": printable(sheet.path.name),
                "finished": finished,
            }


def _notice(text: str) -> None:
    warnings.warn(text, SparsekitWarning, stacklevel=3)
