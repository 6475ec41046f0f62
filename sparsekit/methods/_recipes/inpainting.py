"""The two baselines that treat clipped samples as missing, and fill them in frame by frame."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from sparsekit import steps
from sparsekit._signals import BoundedSignal, RestoredChannel
from sparsekit._work import Tick, Work
from sparsekit.errors import SparsekitError
from sparsekit.methods._method import Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing.constraints import cut_bounds
from sparsekit.methods._plumbing.framewise import Batch, RestoredBatch, restore_framewise
from sparsekit.methods._plumbing.framing import (
    FRAME_LENGTH,
    FRAME_MS,
    FRAME_OPTIONS,
    OVERLAP,
    SPEECH_FRAMES,
    SURVEY_FRAMES,
    WINDOW,
    Framing,
)
from sparsekit.methods._tuned.omp import grouped_omp
from sparsekit.solvers import constrained_omp, janssen_interpolation

_MAX_MATRIX = 2**25  # entries in one frame's equations
Fill = Callable[[np.ndarray, steps.ConsistentSet, Tick, int], tuple[np.ndarray, int]]


def omp(signal: BoundedSignal, settings: Settings, work: Work) -> RestoredChannel:
    framing, ceiling = Framing.of(settings, signal.sr), settings["ceiling"]
    _refuse_large(framing, 2 * min(settings["atoms"], framing.length // 2), "atoms")
    pursuit = {name: settings[name] for name in ("redundancy", "tolerance")}
    growth = settings["growth"]
    solver: Callable[..., tuple[np.ndarray, np.ndarray]] = (
        partial(grouped_omp, growth=growth) if growth else constrained_omp
    )

    def fill(
        y: np.ndarray, bounds: steps.ConsistentSet, tick: Tick, atoms: int
    ) -> tuple[np.ndarray, int]:
        capped = steps.ConsistentSet(
            np.maximum(bounds.lower, -ceiling), np.minimum(bounds.upper, ceiling)
        )
        x, frequencies = solver(y, capped, atoms=atoms, callback=lambda _: tick(), **pursuit)
        return framing.window * capped.nearest(x), len(frequencies)

    return _each_frame(signal, framing, fill, settings["atoms"], work)


def janssen(signal: BoundedSignal, settings: Settings, work: Work) -> RestoredChannel:
    framing = Framing.of(settings, signal.sr)
    order = settings["order"] or min(framing.length // 4, 512)
    _refuse_large(framing, min(order, framing.length), "order")

    def fill(
        y: np.ndarray, bounds: steps.ConsistentSet, tick: Tick, iterations: int
    ) -> tuple[np.ndarray, int]:
        missing = bounds.lower < bounds.upper
        guess = np.where(missing, 0, y) if settings["start"] == "zero" else y
        x = janssen_interpolation(
            framing.window * guess, missing,
            order=order, iterations=iterations, callback=lambda _: tick(),
        )  # fmt: skip
        return x, iterations

    return _each_frame(signal, framing, fill, settings["iterations"], work)


def _refuse_large(framing: Framing, columns: int, option: str) -> None:
    if framing.length * columns > _MAX_MATRIX:
        raise SparsekitError(
            f"a frame's equations would have {framing.length} × {columns} entries, over the limit "
            f"of {_MAX_MATRIX}; lower {option} or the frame length"
        )


def _each_frame(
    signal: BoundedSignal, framing: Framing, fill: Fill, most: int, work: Work
) -> RestoredChannel:
    """``fill`` gets a frame and its bounds without the window, and returns it windowed.

    It makes at ``most`` so many iterations.
    """
    observed = steps.cut(signal.y, framing.length, framing.hop)
    lower, upper = cut_bounds(signal, framing)

    def restore_batch(batch: Batch, tick: Tick) -> RestoredBatch:
        filled = []
        for problem, n in enumerate(batch.rows[:, 0]):
            bounds = steps.ConsistentSet(lower[n], upper[n])
            filled.append(fill(observed[n], bounds, tick, most))
            # A pursuit has no estimate until it ends, so a trace ends it at each length in turn.
            for length in range(1, filled[-1][1] + 1) if batch.follower else ():
                x = fill(observed[n], bounds, tick, length)[0][np.newaxis, np.newaxis]
                batch.report(x, np.nan, np.nan, np.array([problem]))
            tick(len(filled) / len(batch.rows))
        frames, iterations = map(np.array, zip(*filled, strict=True))
        return RestoredBatch(frames[:, np.newaxis], iterations)

    return restore_framewise(signal, framing, restore_batch, work)


_OMP = (
    *FRAME_OPTIONS,
    replace(WINDOW, default="sqrt-hann", help="its square weighs the frames"),
    Option("atoms", int, 64, "most frequencies in a frame", 1, 1024),
    Option("growth", float, 0.0, "add this share of those chosen at once (quicker)", 0, 1),
    Option("tolerance", float, 1e-3, "stop at this RMS residual, as a share of the peak", 0, 1),
    Option("ceiling", float, 4.0, "no sample may exceed this many times the peak", 1, 1000),
)
_JANSSEN = (
    FRAME_MS,
    FRAME_LENGTH,
    OVERLAP,
    WINDOW.at("hann"),
    Option("order", int, None, "p (default: a quarter of the frame, at most 512)", 1, 4096),
    Option("iterations", int, 10, "times that the filter and the gaps are estimated", 1, 1000),
    Option("start", str, "clipped", "the first guess in the gaps", choices=("clipped", "zero")),
)

METHODS = (
    Method("c-omp", "declip", "Matching pursuit on the reliable samples, then a bounded refit",
           "Adler et al. 2012", by_name(_OMP),
           {"music": {}, "speech": SPEECH_FRAMES, "survey": {"frame_length": 1024}}, omp,
           _quick={"growth": 0.5, "overlap": 0.67}),
    Method("janssen", "declip", "Autoregressive interpolation of the clipped samples",
           "Janssen et al. 1986", by_name(_JANSSEN),
           {"music": {}, "speech": SPEECH_FRAMES,
            "survey": SURVEY_FRAMES | {"order": 512, "iterations": 3, "start": "zero"}}, janssen,
           _quick={"iterations": partial(min, 7), "overlap": 0.5}),
)  # fmt: skip
