"""A sweep on a published benchmark, with the published results among its rows."""

import csv
import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
lazy import pandas as pd

from sparsekit._checks import as_list, one_of
from sparsekit._work import Progress
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study._sweep.sources import FilePath, Recording, find_sources
from sparsekit.study._sweep.sweep import carry_out, make_plan
from sparsekit.study._sweep.table import FORMAT, Row, to_frame
from sparsekit.study._sweep.variants import MAX_RUNS, Methods

_SHIPPED = Path(__file__).with_name("published")  # laid out as a folder of data is
_GAP_METHODS = "weighted_l1", "a_spain", "janssen"

Gaps = dict[float, list[tuple[int, int]]]  # at each level, the gaps' starts and lengths


@dataclass(frozen=True)
class _Benchmark:
    task: str
    folder: str
    results: str
    credit: str
    recordings: int  # in the paper


_BENCHMARKS = {
    "survey-music": _Benchmark(
        "declip", "music", "published.csv", "Záviška, Rajmic, Ozerov and Rencker 2021", 10
    ),
    "speech": _Benchmark(
        "declip", "speech", "published.csv", "Mokrý and Rajmic, arXiv 2410.17790", 20
    ),
    "gaps": _Benchmark("inpaint", "music", "published-gaps.csv", "Mokrý and Rajmic 2020", 10),
}


def benchmark(
    name: str,
    methods: Methods | None = None,
    *,
    data: FilePath | None = None,
    files: str | Iterable[str] | None = None,
    levels: float | Iterable[float] | None = None,
    published: str | Iterable[str] | None = None,
    grid: Mapping[str, Any] | None = None,
    measures: str | Iterable[str] = (),
    blind: bool = False,
    out: FilePath | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Run methods on a published benchmark, and set them among its results, file by file.

    It runs on those of the recordings that it finds, and names them in a warning if some are
    missing. The published rows are those of the same recordings, so all means are comparable.

    Parameters
    ----------
    name : "survey-music", "speech" or "gaps"
        Declipping of music (Záviška et al. 2021) or of speech (Mokrý and Rajmic, arXiv
        2410.17790), or gaps in that music (Mokrý and Rajmic 2020).
    methods : list, or {label: method}, optional
        As for `sweep`. With none you get the published rows alone, which need no recordings.
    data : folder, optional
        It holds ``music/`` and ``speech/``, as docs/data.md describes. By default the one that
        the variable SPARSEKIT_DATA names.
    files, levels, published : list, optional
        Only these recordings (a part of a name will do), levels and published methods.
    grid, measures, blind, out, force, workers, scheduler, progress
        As for `sweep`.

    Returns
    -------
    pandas.DataFrame
        A sweep's table. A published method is a variant such as "a-spade (published)", and has
        its paper in the column ``published_in``.

    Examples
    --------
    >>> from sparsekit.study import sweep_summary
    >>> table = benchmark("survey-music", files="violin", levels=10, published="a-spade")
    >>> sweep_summary(table)[["variant", "mean"]].values.tolist()
    [['a-spade (published)', 11.2]]
    """
    chosen = _BENCHMARKS[one_of(name, _BENCHMARKS, "benchmark")]
    data = os.environ.get("SPARSEKIT_DATA") if data is None else data
    folder = _folder(data, chosen)
    rows, gaps = _published(chosen, folder)
    asked = {"files": files, "levels": levels, "published": published}
    asked = {k: v if v is None else as_list(v, k, MAX_RUNS) for k, v in asked.items()}
    rows, names, levels = _select(rows, **asked)
    if methods is None:
        return to_frame(rows)

    sources = _recordings(name, folder, names, gaps, every=files is None)
    plan = make_plan(lambda: sources, chosen.task, methods, levels, grid, measures, blind)
    rows = [row for row in rows if row["file"] in plan.record["files"]]
    if taken := plan.record["methods"].keys() & {row["variant"] for row in rows}:
        raise SparsekitError(f"{min(taken)!r} is the name of a published result; choose another")
    plan.record["published"] = rows
    del plan.arguments["task"]
    plan.arguments |= {"data": data, "files": [source.name for source in sources]}
    plan.arguments |= {} if published is None else {"published": asked["published"]}
    return carry_out(plan, ("benchmark", name), out, force, workers, scheduler, progress)


def _folder(data: FilePath | None, chosen: _Benchmark) -> Path | None:
    """Where the recordings should be. ``data`` may be that folder itself."""
    if not data:
        return None
    root = Path(data).expanduser()
    return root / chosen.folder if (root / chosen.folder).is_dir() else root


def _published(chosen: _Benchmark, folder: Path | None) -> tuple[list[Row], dict[str, Gaps]]:
    """The results that we ship, and those of further recordings that the folder has."""
    rows: list[Row] = []
    gaps: dict[str, Gaps] = defaultdict(lambda: defaultdict(list))
    for place in filter(None, [_SHIPPED / chosen.folder, folder]):
        if not (path := place / chosen.results).is_file():
            continue
        known = {row["file"] for row in rows}
        try:
            with path.open(encoding="utf-8-sig", newline="") as file:
                lines = [line for line in csv.DictReader(file) if line["file"] not in known]
            rows += _gap_rows(lines, gaps) if "gaps" in chosen.results else _clipping_rows(lines)
        except (OSError, KeyError, TypeError, ValueError, csv.Error) as error:
            raise SparsekitError(
                f"cannot read the published results in {str(path)!r} ({error!r}); docs/data.md "
                "describes their columns"
            ) from None
    shared = {"format": FORMAT, "task": chosen.task, "seed": 0, "published_in": chosen.credit}
    return [row | shared for row in rows], gaps


def _row(file: str, level: float, method: str, **scores: float) -> Row:
    label = f"{method} (published)"
    return {"file": file, "level": level, "method": label, "variant": label, **scores}


def _clipping_rows(lines: list[dict[str, str]]) -> Iterator[Row]:
    clipped = {(c["file"], c["input_sdr"]): c for c in lines if c["method"] == "clipped"}
    for line in (line for line in lines if line["method"] != "clipped"):
        level, gain = float(line["input_sdr"]), float(line["delta_sdr"])
        scores = {"input_sdr": level, "sdr": round(level + gain, 6), "sdr_gain": gain}
        if line.get("peaq_odg"):
            grade = float(line["peaq_odg"])
            before = float(clipped[line["file"], line["input_sdr"]]["peaq_odg"])
            scores |= {"input_peaq": before, "peaq": grade, "peaq_gain": round(grade - before, 6)}
        yield _row(line["file"], level, line["method"], **scores)


def _gap_rows(lines: list[dict[str, str]], gaps: dict[str, Gaps]) -> Iterator[Row]:
    """A line is one gap, and a row is the mean over a file's gaps. Their places go to ``gaps``."""
    cases = defaultdict(list)
    for line in lines:
        file, level = line["file"], float(line["gap_ms"])
        cases[file, level].append(line)
        gaps[file][level].append((int(line["start"]), int(line["length"])))
    for (file, level), each in cases.items():
        for method in _GAP_METHODS:
            score = fmean(float(line[method]) for line in each)
            yield _row(file, level, method.replace("_", "-"), gap_sdr=score)


def _cut_gaps(x: np.ndarray, level: float, *, gaps: Gaps) -> tuple[np.ndarray, dict[str, Any]]:
    mask = np.zeros(x.shape, bool)
    for start, length in gaps[level]:
        if start + length > x.shape[-1]:
            raise SparsekitError("the recording ends before its published gaps do")
        mask[..., start : start + length] = True
    return np.where(mask, 0, x), {"mask": mask}


def _select(
    rows: list[Row], files: Any, levels: Any, published: Any
) -> tuple[list[Row], list[str], list[float]]:
    """The rows, recordings and levels that were asked for."""
    names, all_levels = sorted({row["file"] for row in rows}), sorted({r["level"] for r in rows})
    variants = {row["method"].removesuffix(" (published)"): row["variant"] for row in rows}
    for part in files or ():
        if not any(str(part) in name for name in names):
            one_of(part, names, "recording")
    for level in levels or ():
        if level not in all_levels:
            choices = ", ".join(f"{each:g}" for each in all_levels)
            raise SparsekitError(f"nothing was published at the level {level!r}, but at {choices}")
    if published is not None:
        variants = {
            name: variants[one_of(name, variants, "published method")] for name in published
        }
    names = [name for name in names if files is None or any(str(part) in name for part in files)]
    levels = all_levels if levels is None else levels
    wanted = [row for row in rows if row["file"] in names and row["level"] in levels]
    return [row for row in wanted if row["variant"] in variants.values()], names, levels


def _recordings(
    name: str, folder: Path | None, names: list[str], gaps: dict[str, Gaps], every: bool
) -> list[Recording]:
    chosen = _BENCHMARKS[name]
    paths = {each: folder / each for each in names if folder and (folder / each).is_file()}
    if not paths:
        where = f"in {str(folder)!r}" if folder else "(give data=, or set SPARSEKIT_DATA)"
        raise SparsekitError(
            f"found no recording of the benchmark {name!r} {where}. In a checkout of sparsekit, "
            f"this fetches them: python -m data_scripts.fetch {chosen.folder} --to FOLDER"
        )
    sources = find_sources(paths)
    notices = []
    if len(paths) < (expected := max(chosen.recordings * every, len(names))):
        found = ", ".join(paths)
        notices.append(f"{name} runs on {len(paths)} of {expected} recordings: {found}")
    lines = (_SHIPPED / "checksums.txt").read_text("utf-8").splitlines()
    digests = {Path(path).name: digest for digest, _, path in (s.partition("  ") for s in lines)}
    if other := [s.name for s in sources if digests.get(s.name, s.digest) != s.digest]:
        notices.append(
            f"{', '.join(other)}: not the file that the results were published for, so the "
            "comparison may not hold"
        )
    for notice in notices:
        warnings.warn(notice, SparsekitWarning, stacklevel=3)
    return [
        replace(s, damage=partial(_cut_gaps, gaps=dict(gaps[s.name]))) if gaps else s
        for s in sources
    ]
