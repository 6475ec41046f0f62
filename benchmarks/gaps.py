"""Inpainting: the published gaps of Mokrý and Rajmic, then speech, 16 kHz and scattered gaps."""

import argparse
from collections.abc import Iterator

import numpy as np

import sparsekit as sk
from benchmarks._excerpts import Excerpt, excerpts, print_leads, print_table
from sparsekit.metrics import gap_sdr
from sparsekit.study import benchmark

TUNED_ON = ("violin", "guitar")
OURS: dict[str, dict] = {
    "janssen-gapwise": {"method": "janssen-gapwise"},
    "auto, rounds=0": {"method": "auto", "rounds": 0},
    "auto": {"method": "auto"},
    "best": {"method": "best"},
}
LOOP: dict[str, dict] = {"a-spade": {"method": "a-spade", "frame_ms": 93, "quick": True}}
AUTO_LEAD_DB, BEST_LEAD_DB = 4, 0.5  # on the published Janssen, and on janssen-gapwise


def measure(x: np.ndarray, sr: int, mask: np.ndarray, options: dict) -> float:
    """The mean SDR inside the gaps, all missing at once."""
    audio = sk.inpaint(np.where(mask, 0, x), sr, mask=mask, progress=False, **options).audio
    return gap_sdr(x, audio, mask)


def published() -> bool:
    methods = {
        label: (call["method"], {name: value for name, value in call.items() if name != "method"})
        for label, call in OURS.items()
    }
    table = benchmark("gaps", methods)
    held_out = table[~table["file"].str.contains("|".join(TUNED_ON))]
    groups = {f"{ms:g} ms": rows for ms, rows in table.groupby("level")}
    groups |= {str(name): rows for name, rows in table.groupby("file")}
    groups |= {"Not tuned on": held_out, "All": table}
    means = {title: rows.groupby("variant")["gap_sdr"].mean() for title, rows in groups.items()}
    variants = table["variant"].unique()
    rows = [[title, *mean[variants]] for title, mean in means.items()]
    cost = (table["cpu_seconds"] / table["duration"]).groupby(table["variant"])
    for title, each in [("mean", cost.mean()), ("most", cost.max())]:
        rows.append([f"CPU time ÷ duration, {title}", *(f"{each[name]:.2f}" for name in OURS)])
    print_table("Mean SDR inside the published gaps, in dB", ["Gaps", *variants], rows)
    print_leads(held_out.assign(level="all, not tuned on"), ["auto", "auto, rounds=0", "best"])

    met = cost.max()["auto"] < 1
    for title in ("Not tuned on", "All"):
        mean = means[title]
        auto, best = (
            mean["auto"] - mean["janssen (published)"],
            mean["best"] - mean["janssen-gapwise"],
        )
        met &= auto >= AUTO_LEAD_DB and best >= BEST_LEAD_DB
        print(
            f"\n{title}: auto leads the published Janssen by {auto:.2f} dB (target "
            f"{AUTO_LEAD_DB}); best leads janssen-gapwise by {best:.2f} ({BEST_LEAD_DB})."
        )
    return bool(met)


def other_cases() -> Iterator[tuple[str, list[Excerpt], float, float]]:
    """Recordings that were not tuned on, with the length of a gap and their spacing in ms."""
    speech = excerpts("speech", seconds=2, sr=16000)[::2]
    music = [
        e
        for folder in ("librosa", "music")
        for e in excerpts(folder, seconds=2, sr=16000)
        if any(word in e.name for word in ("Choice", "Fishin", "bassoon", "piano"))
    ]
    for kind, group in [("Speech, 16 kHz", speech), ("Music, 16 kHz", music)]:
        for length, spacing in [(2, 200), (10, 200), (30, 200), (20, 60), (0.25, 5)]:
            yield kind, group, length, spacing
    yield "Speech, 48 kHz", excerpts("speech", seconds=2)[::3], 10, 200


def others() -> None:
    rows, methods = [], LOOP | OURS
    for kind, group, length, spacing in other_cases():
        scores = []
        for e in group:
            ms = 1000 * np.arange(len(e.x)) / e.sr
            mask = (ms + spacing / 2) % spacing < length
            scores.append([measure(e.x, e.sr, mask, options) for options in methods.values()])
        rows.append([kind, f"{length} ms in every {spacing}", *np.mean(scores, axis=0)])
    print_table("Mean SDR inside other gaps, in dB", ["Recordings", "Gaps", *methods], rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("published", "others"))
    only = parser.parse_args().only
    met = only == "others" or published()
    if only != "published":
        others()
    return 0 if met else 1


if __name__ == "__main__":
    raise SystemExit(main())
