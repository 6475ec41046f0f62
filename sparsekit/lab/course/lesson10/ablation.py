"""The model and the dual variable, changed one at a time in a single loop."""

from collections.abc import Callable

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps


def library_loop(
    frames: np.ndarray,
    dft: steps.Transform,
    allowed: steps.ConsistentSet,
    analysis: bool,
    memory: bool,
) -> np.ndarray:
    """The plain declipper, in either model, with or without U. k grows by 3 % until all are kept.

    Apart from when they stop, synthesis without U is C-IHT, and analysis with it A-SPADE.
    """
    z = dft.analyse(frames)
    u = np.zeros_like(z)
    for k in steps.sparsity_schedule(dft.bins, growth=0.03):
        if analysis:
            mw = dft.analyse(steps.project_analysis(z - u, dft, allowed))
        else:
            mw = steps.project_synthesis(z - u, dft, allowed)
        z = keep_largest(mw + u, k)
        if memory:
            u += mw - z
    return dft.synthesise(mw)


def keep_largest(z: np.ndarray, k: int) -> np.ndarray:
    """`steps.keep_largest` for a stack of single frames, by the solvers' quicker way."""
    return steps.drop_smallest(z, np.full((len(z), 1, 1), z.shape[-1] - k, np.float32))


def declip(
    y: np.ndarray, *, analysis: bool, memory: bool, loop: Callable = library_loop
) -> np.ndarray:
    """Cut into frames, run the loop on all of them at once, and overlap-add."""
    window, hop, dft = steps.make_window("hamming", 1024), 256, steps.DFT(1024, redundancy=2)
    level = np.abs(y).max()
    signals = y, np.where(y <= -level, -np.inf, y), np.where(y >= level, np.inf, y)
    frames, lower, upper = (
        steps.frame(s.astype(np.float32), window, hop)[:, None] for s in signals
    )
    restored = loop(frames, dft, steps.ConsistentSet(lower, upper), analysis, memory)
    return steps.overlap_add(restored[:, 0], window, hop, len(y))


def four_runs(role: str = "music", sdr: float = 3) -> lab.View:
    """A table of the four improvements. ``values[model][memory]`` holds each in dB."""
    x = lab.sound(role, 1).x
    y = sk.clip(x, sdr=sdr)
    gains = {
        model: {
            memory: sk.sdr_gain(x, y, declip(y, analysis=model == "analysis", memory=memory))
            for memory in (False, True)
        }
        for model in ("synthesis", "analysis")
    }
    table = [
        {"ΔSDR (dB)": model.capitalize(), "Without U": gain[False], "With U": gain[True]}
        for model, gain in gains.items()
    ]
    return lab.View(table=table, values=gains)
