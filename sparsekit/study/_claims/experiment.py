"""Running what the claims need, each run once, through sweeps that can be resumed."""

import json
import math
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

lazy import pandas as pd

from sparsekit._atomic import atomic_write
from sparsekit._checks import as_integer, as_list, as_number, one_of, require_pesq
from sparsekit._version import __version__
from sparsekit._work import Progress, Report, start_work
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study._claims.catalogue import CLAIMS
from sparsekit.study._claims.claim import (
    RATIO,
    VARIANCE,
    Claim,
    Comparison,
    Measurement,
    judge,
    variance_shares,
)
from sparsekit.study._claims.sizes import SIZES, Size
from sparsekit.study._classification.experiment import classify
from sparsekit.study._classification.features import RATE
from sparsekit.study._sweep.fingerprint import Fingerprint
from sparsekit.study._sweep.sources import Files, find_sources
from sparsekit.study._sweep.sweep import sweep

Scores = dict[str, float]  # by recording
_FORMAT = 1


def list_claims() -> list[Claim]:
    """The papers' main claims: each has a ``name``, a ``statement`` and its ``comparisons``.

    Examples
    --------
    >>> list_claims()[1].name
    'redundancy'
    """
    return list(CLAIMS)


def reproduce(
    claims: str | Iterable[str] | None = None,
    *,
    size: str = "full",
    out: str | os.PathLike[str] | None = None,
    music: Files | None = None,
    speech: Files | None = None,
    classes: Files | None = None,
    duration: float | None = None,
    force: bool = False,
    workers: int | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Test the papers' claims, and set their figures beside ours.

    Parameters
    ----------
    claims : name or list of names, optional
        From `list_claims`. By default all.
    size : "full" or "small"
        The papers' algorithms on nine recordings, or a pilot: fewer comparisons, with shortcuts,
        on five excerpts of 0.3 s. The claims "variance" and "perception" have no pilot.
    out : folder, optional
        Each run is saved there as it ends, and the same call resumes.
    music, speech : folder, list of paths, or {name: (audio, sr)}, optional
        Your own clean recordings, peaking at 1, in place of the examples of that kind.
    classes : optional
        Your own set for `classify`.
    duration : float, optional
        Seconds of each recording. By default the size's for an example, and all of your own.
    force, workers, progress
        As for `sweep`. The small size runs in this process unless ``workers`` is given.

    Returns
    -------
    pandas.DataFrame
        A row for each ``claim`` and ``comparison``: its ``unit``; the region from ``claimed_low``
        to ``claimed_high``; the ``paper``'s figure and its ``source``; ``ours``, the mean over the
        ``recordings``, with its 95 % interval from ``low`` to ``high``; the ``values`` behind it;
        and the ``verdict``. That is "holds" if the interval lies inside the region, "does not
        hold" if it lies outside, and otherwise "undecided".

    Examples
    --------
    >>> table = reproduce(size="small", out="claims")  # doctest: +SKIP
    >>> table[["claim", "ours", "low", "high", "verdict"]]  # doctest: +SKIP
    """
    from sparsekit.study._claims.table import ClaimsTable

    known = {claim.name: claim for claim in CLAIMS}
    names = known if claims is None else as_list(claims, "claims", 1000)
    chosen = [known[name] for name in dict.fromkeys(one_of(n, known, "claim") for n in names)]
    if not chosen:
        raise SparsekitError("give at least one claim")
    small = one_of(size, SIZES, "size") == "small"
    pairs = [(c, each) for c in chosen for each in c.comparisons if each.small or not small]
    if not pairs:
        raise SparsekitError(f"{chosen[0].name!r} has no pilot: test it at the full size")
    if any(each.unit == "PESQ" for _, each in pairs) and (missing := _why_no_pesq()):
        warnings.warn(f"{missing}; its rows stay empty", SparsekitWarning, stacklevel=2)
    offered = {"music": music, "speech": speech, "classes": classes}
    own = {kind: files for kind, files in offered.items() if files is not None}
    own = {kind: _listed(files) for kind, files in own.items()}
    duration = None if duration is None else as_number(duration, "duration", 0, above=True)
    workers = (1 if small else None) if workers is None else as_integer(workers, "workers", 1, 1024)

    if small and not own and (out, duration, workers) == (None, None, 1):
        bench = _shared_pilot(*SIZES[size].names("music"), *SIZES[size].names("speech"))
    else:
        folder = None if out is None else Path(out, size)
        bench = _Bench(SIZES[size], own, duration, folder, force, workers)
    jobs = list(dict.fromkeys(job for _, each in pairs for job in _jobs(each)))
    with start_work(1, progress, "reproduce") as work:
        for index, (run, kind) in enumerate(jobs):
            bench.run(run, kind, work.part(index, len(jobs)).report)
    return ClaimsTable([judge(claim, each, bench.values(each)) for claim, each in pairs])


@dataclass
class _Bench:
    """The audio, and the scores of every run made on it so far."""

    size: Size
    own: dict[str, Files] = field(default_factory=dict)
    duration: float | None = None
    folder: Path | None = None
    force: bool = False
    workers: int | None = 1
    done: dict[tuple[Measurement, str], dict[str, Scores]] = field(default_factory=dict)
    _excerpts: dict[str, Files] = field(default_factory=dict)
    _classified: list[dict[str, Any]] = field(default_factory=list)

    def run(self, run: Measurement, kind: str, report: Report) -> None:
        if (run, kind) not in self.done:
            measure = self._classify if run.task == "classify" else self._sweep
            self.done[run, kind] = measure(run, kind, report)

    def values(self, comparison: Comparison) -> Scores:
        """The comparison on each recording for which all of its runs succeeded."""
        values = {}
        for kind in dict.fromkeys(kind for _, kind in _jobs(comparison)):
            terms = [
                (self.done[run, kind].get(comparison.unit, {}), weight)
                for run, weight in comparison.terms.items()
            ]
            for name in terms[0][0]:
                total = sum(weight * scores.get(name, math.nan) for scores, weight in terms)
                if math.isfinite(total):
                    shown = name if kind == "classes" else f"{kind}/{name}"
                    values[shown] = math.exp(total) if comparison.unit == RATIO else total
        return values

    def _sweep(self, run: Measurement, kind: str, report: Report) -> dict[str, Scores]:
        if kind not in self._excerpts:
            self._excerpts[kind] = self.own.get(kind) or self.size.excerpts(kind, self.duration)
        variant = ",".join([run.method, *(f"{name}={value}" for name, value in run.options)])
        measures = [
            m for m in self.size.measures.get(kind, ()) if m != "pesq" or not _why_no_pesq()
        ]
        leaf = "-".join([kind, f"{run.level:g}dB", *measures])
        table = sweep(
            self._excerpts[kind],
            task=run.task,
            methods={run.method: (run.method, self.size.options(run, kind))},
            levels=run.level,
            measures=measures,
            sr=RATE,
            mono=True,
            duration=self.duration,
            out=self.folder and self.folder / run.task / variant / leaf,
            force=self.force,
            workers=self.workers,
            progress=report,
        )
        scored = table[table["error"] == ""].set_index("file")
        if scored.empty:
            raise SparsekitError(f"every run of {run.method} failed: {table['error'].iloc[0]}")
        # A coarse clock can read 0 for a short run, which has no logarithm.
        times = {name: math.log(cpu) for name, cpu in scored["cpu_seconds"].items() if cpu > 0}
        gains = scored["sdr_gain"].to_dict()
        grades = {m.upper(): scored[f"{m}_gain"].to_dict() for m in measures if m in scored}
        return {"dB": gains, VARIANCE: variance_shares(gains), RATIO: times, **grades}

    def _classify(self, run: Measurement, kind: str, report: Report) -> dict[str, Scores]:
        self._classified = self._classified or self._classification(run.level, report)
        wanted = (dict(run.options)["features"], run.method)
        rows = (row for row in self._classified if (row["features"], row["condition"]) == wanted)
        return {"points": {row["recording"]: row["accuracy"] for row in rows}}

    @cached_property
    def _classes(self) -> Files:
        return self.own.get("classes") or self.size.classes()

    def _classification(self, snr: float, report: Report) -> list[dict[str, Any]]:
        """It is saved whole, under a name that changes with anything that can change it."""
        methods = {"audascity": self.size.audascity, "block-threshold": "block-threshold"}
        options: dict[str, Any] = {"snr": snr, "methods": methods, "duration": self.duration}

        def compute() -> list[dict[str, Any]]:
            table = classify(self._classes, **options, threads=self.workers, progress=report)
            means = table.groupby(["features", "condition", "recording"], sort=False)["accuracy"]
            return means.mean().reset_index().to_dict("records")

        if self.folder is None:
            return compute()
        files = [(source.name, source.digest) for source in find_sources(self._classes)]
        key = Fingerprint((files, options, __version__, _FORMAT)).digest[:16]
        path = self.folder / f"classification-{key}.json"
        try:
            if not path.exists():
                self.folder.mkdir(parents=True, exist_ok=True)
                with atomic_write(path) as scratch:
                    scratch.write_text(json.dumps({"format": _FORMAT, "rows": compute()}))
            return json.loads(path.read_bytes())["rows"]
        except OSError as error:
            raise SparsekitError(f"cannot use {str(path)!r}: {error.strerror}") from None
        except json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError:
            raise SparsekitError(f"{str(path)!r} is damaged; delete it and run again") from None


@cache
def _shared_pilot(*examples: str) -> _Bench:
    """A lesson asks for one claim at a time, and the claims share runs."""
    return _Bench(SIZES["small"])


def _why_no_pesq() -> str:
    try:
        require_pesq()
    except SparsekitError as error:
        return str(error)
    return ""


def _jobs(comparison: Comparison) -> list[tuple[Measurement, str]]:
    return [
        (run, kind)
        for run in comparison.terms
        for kind in (("classes",) if run.task == "classify" else comparison.sounds)
    ]


def _listed(files: Files) -> Files:
    """Report a wrong folder now and not hours later. Every sweep reads the result anew."""
    return {source.name: source.content for source in find_sources(files)}
