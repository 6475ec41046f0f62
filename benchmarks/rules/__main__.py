"""Switch each rule of the detectors off in turn, and print what it earns and prevents."""

import argparse
import importlib
import pkgutil
import shelve
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from benchmarks import rules
from benchmarks._excerpts import print_table

HEADER = ["Rule", "Earns, dB", "Earns most, dB", "Recordings spared from harm"]


def main() -> None:
    known = [m.name for m in pkgutil.iter_modules(rules.__path__) if not m.name.startswith("_")]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rules", description=__doc__)
    parser.add_argument("detectors", nargs="*", help=f"{', '.join(known)} (default: all)")
    parser.add_argument("--held-out", action="store_true", help="use the other recordings")
    parser.add_argument("--rule", default="", help="only the rules whose name holds this")
    parser.add_argument("--cache", help="a file of scores, good until a restoration changes")
    args = parser.parse_args()
    if not set(args.detectors) <= set(known):
        parser.error(f"choose from {', '.join(known)}")
    for detector in args.detectors or known:
        suite = importlib.import_module(f"{rules.__name__}.{detector}").SUITE
        suite = replace(suite, rules={n: p for n, p in suite.rules.items() if args.rule in n})
        cases = list(suite.cases(args.held_out))
        with shelve.open(args.cache) if args.cache else nullcontext(dict[str, float]()) as cache:
            full, *ablated = np.array([rules.scores(suite, case, cache) for case in cases]).T
        rows = [
            [name, *rules.verdict(cases, full, without)]
            for name, without in zip(suite.rules, ablated, strict=True)
        ]
        rows.append(["All, against doing nothing", *rules.verdict(cases, full, _as_is(cases))])
        clean = np.array([case.truth is None for case in cases])
        print_table(f"{detector}: {sum(~clean)} damaged, {sum(clean)} clean", HEADER, rows)
        _print_gains(cases, full - _as_is(cases))
        for case, harmed in zip(cases, full < _as_is(cases) - rules.HARM, strict=True):
            if harmed:
                print(f"Harmed with all rules on: {case.name} ({case.kind})")


def _print_gains(cases: list[rules.Case], gains: np.ndarray) -> None:
    by_kind: dict[str, list[float]] = {}
    for case, gain in zip(cases, gains, strict=True):
        if case.truth is not None:
            by_kind.setdefault(case.kind, []).append(gain)
    rows = [[kind, np.mean(values), min(values)] for kind, values in by_kind.items()]
    print_table("With all rules", ["Recording", "Mean gain", "Lowest gain"], rows)


def _as_is(cases: list[rules.Case]) -> np.ndarray:
    return np.array([case.score(case.y) for case in cases])


if __name__ == "__main__":
    main()
