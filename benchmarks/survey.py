"""Our methods with ``preset="survey"`` against the published results, file by file.

Run ``python -m benchmarks.survey`` with SPARSEKIT_DATA set. Music is from Záviška et al. 2021 and
speech from Mokrý and Rajmic (arXiv 2410.17790). It fails if a gain is more than 0.5 dB from the
published one. The whole run takes over an hour of one core, most of it for ISTA.
"""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

import pandas as pd

import sparsekit as sk
from sparsekit.study import benchmark

TARGET_DB = 0.5
METHODS = {
    "music": ["a-spade", "s-spade", "ista-ew", "ista-pew", "weighted-l1"],
    "speech": ["a-spade"],
}
BENCHMARKS = {"music": "survey-music", "speech": "speech"}
LEVELS = {"music": [10.0, 20.0], "speech": [5.0, 10.0]}
FRAME_LENGTH = {"music": 8192, "speech": 2048}


def _words(text: str) -> list[str]:
    return text.split(",")


def _levels(text: str) -> list[float]:
    return [float(word) for word in _words(text)]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.survey", description=__doc__)
    parser.add_argument("--corpus", choices=list(METHODS), help="default: both")
    parser.add_argument("--methods", type=_words, help="such as a-spade,ista-pew")
    parser.add_argument("--levels", type=_levels, help="input SDRs in dB, such as 3,10")
    parser.add_argument("--files", type=_words, help="parts of names, such as piano,p232")
    parser.add_argument("--quick", action="store_true", help="the methods' quick forms")
    parser.add_argument("--workers", type=int, help="runs at a time; default: all cores")
    return parser


def _compared(corpus: str, arguments: argparse.Namespace) -> list[pd.DataFrame]:
    """Each run beside its published gain, if anything was published of what was asked for."""
    known = benchmark(BENCHMARKS[corpus])
    ours = [method.name for method in sk.methods.list_methods("declip")]
    methods: dict[str, Any] = {}
    for name in arguments.methods or METHODS[corpus]:
        if name in ours and f"{name} (published)" in known["variant"].values:
            # The survey's matching pursuit has short frames of its own.
            frames = {} if name == "c-omp" else {"frame_length": FRAME_LENGTH[corpus]}
            methods[name] = name, {"preset": "survey", "quick": arguments.quick, **frames}
    levels = [each for each in arguments.levels or LEVELS[corpus] if each in known["level"].values]
    files = [
        f for f in known["file"].unique() if any(part in f for part in arguments.files or [""])
    ]
    if not (methods and levels and files):
        return []
    selection: dict[str, Any] = {"files": files, "levels": levels, "published": list(methods)}
    table = benchmark(BENCHMARKS[corpus], methods, workers=arguments.workers, **selection)
    table["method"] = table["method"].str.removesuffix(" (published)")
    table = table.set_index(["method", "level", "file"]).sort_index()
    runs, published = table[table["published_in"] == ""], table[table["published_in"] != ""]
    columns = {"published": published["sdr_gain"], "ours": runs["sdr_gain"]}
    columns["difference"] = runs["sdr_gain"] - published["sdr_gain"]
    columns["CPU ÷ duration"] = runs["cpu_seconds"] / runs["duration"]
    return [pd.concat({corpus: pd.DataFrame(columns)}, names=["corpus"])]


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    corpora = [arguments.corpus] if arguments.corpus else list(METHODS)
    parts = [part for corpus in corpora for part in _compared(corpus, arguments)]
    if not parts:
        sys.exit("nothing was published for these methods, levels and files")
    table = pd.concat(parts)
    print(table.round(2).to_string())

    table["worst"] = table["difference"].abs()
    means = {"published": "mean", "ours": "mean", "worst": "max"}
    summary = table.groupby(["corpus", "method", "level"]).agg(means)
    print(f"\nMean gains and the largest difference in a file, in dB\n{summary.round(2)}")
    met = int((table["worst"] <= TARGET_DB).sum())
    print(f"\n{met} of {len(table)} are within {TARGET_DB} dB")
    return 0 if met == len(table) else 1


if __name__ == "__main__":
    sys.exit(main())
