"""The notebook's parts under the notebook's names, so that a solution runs in both places."""

from collections.abc import Callable, Sequence

import numpy as np

from sparsekit import steps
from sparsekit.lab.course.lesson06.history import DFT, WINDOW, plain_loop

window, hop, cut_frames, clamp = WINDOW, 256, steps.frame, np.clip


def overlap_add(frames: Sequence[np.ndarray], window: np.ndarray, hop: int, n: int) -> np.ndarray:
    return steps.overlap_add(np.array(frames), window, hop, n)


def solve(damaged: np.ndarray, nearest: Callable, *limits: np.ndarray) -> np.ndarray:
    """Restore one frame, with k growing by 5 %."""

    def project(z: np.ndarray) -> np.ndarray:
        return DFT.analyse(nearest(DFT.synthesise(z), *limits))

    counts = [1]
    while counts[-1] < DFT.bins:
        counts.append(counts[-1] + max(1, counts[-1] // 20))
    *_, (mw, _) = plain_loop(project, steps.keep_largest, DFT.analyse(damaged), counts)
    return DFT.synthesise(mw)
