"""Our PEAQ against the grades that Záviška et al. 2021 published for clipped music.

Run ``python -m benchmarks.peaq`` with SPARSEKIT_DATA set. It fails if the mean absolute
difference is above 0.15 ODG.
"""

import os
import sys
import time
from pathlib import Path

import soundfile

from sparsekit.audio.degrade import clip
from sparsekit.metrics import peaq
from sparsekit.study import benchmark

TARGET = 0.15


def main() -> int:
    folder = Path(os.environ.get("SPARSEKIT_DATA", ""), "music")
    rows = benchmark("survey-music").drop_duplicates(["file", "level"])
    rows = rows[[(folder / name).is_file() for name in rows["file"]]]
    if rows.empty:
        sys.exit("set SPARSEKIT_DATA to the folder that holds music/ (see docs/data.md)")
    grades, duration, started = [], 0.0, time.process_time()
    for name, level in zip(rows["file"], rows["level"], strict=True):
        x, sr = soundfile.read(folder / name)
        grades.append(peaq(x.T, clip(x.T, sdr=level), sr))
        duration += len(x) / sr
    cost = (time.process_time() - started) / duration

    rows = rows.assign(difference=grades - rows["input_peaq"])
    print("ODG, ours minus published")
    print(rows.pivot(index="file", columns="level", values="difference").round(3))
    error = rows["difference"].abs()
    print(f"\n{len(rows)} grades: mean absolute difference {error.mean():.3f} (target {TARGET})")
    print(f"largest {error.max():.3f}; CPU time ÷ duration {cost:.3f}")
    return 0 if error.mean() <= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
