"""What `sk.diagnose` names for each kind of damage, for mixtures, and for clean recordings.

    python -m benchmarks.diagnosis [held-out] [tuned-on]

Each part takes about three minutes of one core.
"""

import sys
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

import sparsekit as sk
from benchmarks._excerpts import Excerpt, excerpts, print_table, run_parts
from benchmarks.stacked import stereo

SECONDS = 3
Damage = Callable[[np.ndarray, int], np.ndarray]


def made_by(task: str, level: float) -> Damage:
    return lambda x, sr: sk.tasks.get_task(task).damaged(x, sr, level)[0]


CLIP, GAPS, CLICKS = made_by("declip", 10), made_by("inpaint", 20), made_by("declick", 10)
HISS, BITS = made_by("denoise", 15), made_by("dequantize", 6)
CASES: dict[str, tuple[Sequence[Damage], str]] = {  # the damages in turn, and the right answer
    "Clean": ((), ""),
    "Clipped to 10 dB": ((CLIP,), "declip"),
    "Gaps of 20 ms": ((GAPS,), "inpaint"),
    "Ten clicks a second": ((CLICKS,), "declick"),
    "6 bits": ((BITS,), "dequantize"),
    "Hiss at 15 dB": ((HISS,), "denoise"),
    "Clipped, then gaps": ((CLIP, GAPS), "declip inpaint"),
    "Clipped, then clicks": ((CLIP, CLICKS), "declip declick"),
    "Hiss, then clipped": ((HISS, CLIP), "declip denoise"),
    "Clipped, then hiss": ((CLIP, HISS), "declip"),
    "Hiss, then gaps": ((HISS, GAPS), "inpaint denoise"),
    "Hiss, then clicks": ((HISS, CLICKS), "declick denoise"),
}


def confusion(sounds: Sequence[Excerpt]) -> None:
    def row(name: str, damages: Sequence[Damage], right: str) -> list[object]:
        answers = Counter[str]()
        for sound in sounds:
            y = sound.x
            for damage in damages:
                y = damage(y, sound.sr)
            answers[" ".join(sk.diagnose(y, sound.sr, progress=False).tasks)] += 1
        correct = answers.pop(right, 0)
        others = "; ".join(f"{answer or 'nothing'}: {n}" for answer, n in answers.most_common())
        return [name, right or "nothing", correct, others]

    rows = (row(name, *case) for name, case in CASES.items())
    print_table(f"{len(sounds)} recordings", ["Damage", "Wanted", "Right", "Other answers"], rows)


def held_out() -> None:
    speech = excerpts("speech", seconds=SECONDS, sr=16000)[::2]
    confusion(excerpts("music", seconds=SECONDS) + speech + stereo(SECONDS)[::3])


def tuned_on() -> None:
    confusion(excerpts("librosa", seconds=SECONDS, sr=22050))


if __name__ == "__main__":
    run_parts({"held-out": held_out, "tuned-on": tuned_on}, sys.argv[1:] or ["held-out"])
