"""Excerpts of the real recordings, and Markdown tables of what was measured on them."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import sparsekit as sk


@dataclass(frozen=True)
class Excerpt:
    name: str
    x: np.ndarray
    sr: int


def excerpts(folder: str, *, seconds: float, sr: int | None = None) -> list[Excerpt]:
    """A mono excerpt of each recording, at peak 0.9: from 5 s in if it is long, else the start."""
    root = Path(os.environ.get("SPARSEKIT_DATA", ""), folder)
    paths = sorted([*root.glob("*.hq.ogg"), *root.glob("*.wav")])
    if not paths:
        raise SystemExit(f"No recordings in {root}: set SPARSEKIT_DATA (see docs/data.md).")
    found = []
    for path in paths:
        x, rate = sk.load(path, sr=sr, mono=True, duration=10 + seconds)
        x = x[5 * rate if len(x) > 10 * rate else 0 :][: round(seconds * rate)]
        found.append(Excerpt(path.stem, 0.9 * x / np.abs(x).max(), rate))
    return found


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Floats get one decimal."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("|", " | ".join(cells), "|", flush=True)


def print_summary(title: str, summary: pd.DataFrame) -> None:
    print(f"\n### {title}\n\n{sk.study.to_markdown(summary)}", end="", flush=True)


def print_leads(table: pd.DataFrame, ours: Collection[str]) -> None:
    """At each level, our methods' paired leads on whichever other has the highest mean."""
    means = sk.study.sweep_summary(table)
    rivals = means[~means["variant"].isin(ours)]
    tests = []
    for level, rival in rivals.loc[
        rivals.groupby("level")["mean"].idxmax(), ["level", "variant"]
    ].values:
        chosen = table[(table["level"] == level) & table["variant"].isin([*ours, rival])]
        tests.append(sk.study.paired_tests(chosen, baseline=rival))
    leads = pd.concat(tests, ignore_index=True).drop(columns=["p_wilcoxon", "p_holm"])
    print_summary("Leads on the strongest rival, in dB", leads)


def run_parts(parts: Mapping[str, Callable[[], object]], names: Sequence[str]) -> None:
    """Run the named parts of a benchmark, or all of them."""
    if not set(names) <= parts.keys():
        raise SystemExit(f"choose from {', '.join(parts)}")
    for name in names or parts:
        parts[name]()
