"""One flaw on top of another: a dropout in one channel, and clipping under hiss.

    python -m benchmarks.stacked [channels] [hiss] [alarms]

No recording in the first two parts was tuned on. All three take about four minutes of one core.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np

import sparsekit as sk
from benchmarks._excerpts import Excerpt, excerpts, print_table, run_parts
from sparsekit.audio.clipping import find_hissing_tops  # type: ignore[attr-defined]

ROOT = Path(os.environ.get("SPARSEKIT_DATA", ""))
SECONDS = 2


def held_out() -> list[Excerpt]:
    return excerpts("music", seconds=SECONDS) + excerpts("speech", seconds=3, sr=16000)[::2]


def stereo(seconds: float = SECONDS) -> list[Excerpt]:
    clips = [
        (p.stem, *sk.load(p, offset=1, duration=seconds)) for p in sorted(ROOT.glob("stereo/*"))
    ]
    return [Excerpt(name, 0.9 * x / np.abs(x).max(), sr) for name, x, sr in clips]


def hiss_like(x: np.ndarray, db: float) -> np.ndarray:
    return np.asarray(sk.add_noise(x, snr=db, seed=0) - x)


def second_microphone(sound: Excerpt, delay_ms: float) -> Excerpt:
    later = np.roll(sound.x, round(delay_ms * sound.sr / 1000))
    other = np.convolve(later, [0.56, 0.24])[: len(later)] + hiss_like(sound.x, 50)
    return Excerpt(sound.name, np.array([sound.x, other]), sound.sr)


def channels() -> None:
    mixes, solos = stereo(), held_out()
    kinds = {
        "Two microphones, 0.1 ms apart": [second_microphone(s, 0.1) for s in solos[::2]],
        "Two microphones, 2 ms apart": [second_microphone(s, 2) for s in solos[::2]],
        "Stereo music, channels much alike": mixes,
        "Unrelated channels": [
            Excerpt("", np.array([a.x, b.x[0]]), a.sr)
            for a, b in zip(solos[:5], mixes, strict=False)
        ],
    }
    rows = []
    for kind, sounds in kinds.items():
        for milliseconds in (10, 100):
            scores = []
            for s in sounds:
                mask = np.zeros(s.x.shape, bool)
                for start in (0.7, 1.3):
                    mask[1, round(start * s.sr) : round((start + milliseconds / 1000) * s.sr)] = (
                        True
                    )
                fills = (
                    sk.inpaint(s.x, s.sr, mask=mask, joint=j, progress=False) for j in (False, True)
                )
                scores.append([sk.metrics.gap_sdr(s.x, r.audio, mask) for r in fills])
            rows.append([kind, milliseconds, *np.mean(scores, axis=0), np.diff(scores).min()])
    header = ["Sound", "Gap, ms", "Apart", "Together", "Least lead"]
    print_table("SDR inside gaps in one channel, dB", header, rows)


def hiss() -> None:
    sounds = held_out() + [Excerpt(s.name, s.x.mean(axis=0), s.sr) for s in stereo()[::3]]
    rows = []
    for share, db in ((20, 15), (20, 20), (20, 28), (5, 20), (40, 20), (20, 10)):
        gains, found = [], 0
        for s in sounds:
            y = sk.clip(s.x, level=np.quantile(np.abs(s.x), 1 - share / 100)) + hiss_like(s.x, db)
            r = sk.declip(y, s.sr, progress=False)
            found += bool(r.damage._hiss)
            apart = sk.declip(sk.denoise(y, s.sr, progress=False).audio, s.sr, progress=False)
            with patch("sparsekit.audio.clipping.find_hissing_tops", return_value=None):
                unaware = sk.declip(y, s.sr, progress=False)
            gains.append([sk.sdr_gain(s.x, y, result.audio) for result in (apart, unaware, r)])
        means, least = np.mean(gains, axis=0), np.diff(gains)[:, 1].min()
        rows.append([share, db, f"{found} of {len(sounds)}", *means, least])
    header = [
        "Clipped, %",
        "Hiss, dB down",
        "Found",
        "Denoise, then declip",
        "Hiss ignored",
        "`declip`",
        "Least lead",
    ]
    print_table("ΔSDR under clipping and then hiss, dB", header, rows)


def recordings() -> Iterator[tuple[np.ndarray, int]]:
    """The first 4 s of every recording."""
    for path in sorted(
        p for p in ROOT.rglob("*") if p.suffix in (".wav", ".flac", ".ogg", ".opus")
    ):
        yield sk.load(path, mono=True, duration=4)


def alarms() -> None:
    levels = (None, 25, 15, 5)
    counts = [
        [bool(find_hissing_tops(x + hiss_like(x, db) if db else x, sr)) for db in levels]
        for x, sr in recordings()
        if x.any()
    ]
    header = ["Added hiss, dB down", *(str(db or "None") for db in levels)]
    print_table(
        f"{len(counts)} recordings", header, [["Taken as clipped", *np.sum(counts, axis=0)]]
    )


if __name__ == "__main__":
    run_parts({"channels": channels, "hiss": hiss, "alarms": alarms}, sys.argv[1:])
