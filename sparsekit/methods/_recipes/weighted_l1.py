"""The convex baseline: the consistent signal of least weighted ℓ₁ norm (Záviška et al. 2021)."""

from functools import partial

import numpy as np

from sparsekit import steps
from sparsekit._signals import BoundedSignal, RestoredChannel
from sparsekit._work import Tick, Work
from sparsekit.methods._method import JOINT, Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing.framing import (
    FRAME_OPTIONS,
    SPEECH_FRAMES,
    SURVEY_FRAMES,
    WINDOW,
    Framing,
)
from sparsekit.methods._plumbing.joint import damaged_in_any, jointly
from sparsekit.methods._plumbing.shrinking import ALONE, SHRINKAGE, for_one_run, shrinkage_of
from sparsekit.methods._plumbing.transforming import TRANSFORM
from sparsekit.methods._plumbing.units import UNITS, in_peak_units
from sparsekit.methods._plumbing.whole import Turned, has_own_parts
from sparsekit.methods._tuned.douglas_rachford import least_weighted_l1
from sparsekit.methods._tuned.ista import on_threads
from sparsekit.solvers import douglas_rachford


def restore(signal: BoundedSignal, settings: Settings, work: Work) -> RestoredChannel:
    """x̂ = argmin ‖w ∘ Φ*x‖₁ over the consistent x, with w = (f / f_max)^exponent."""
    framing = Framing.of(settings, signal.sr)
    y, lower, upper = np.atleast_2d(signal.y, signal.lower, signal.upper)
    # A high γ settles the bass soonest, and a low one the treble. The last quarter holds it fixed.
    warm_up = np.geomspace(settings["warm_up"], 1, settings["iterations"] * 3 // 4)
    factors = np.pad(warm_up, (0, settings["iterations"] - len(warm_up)), constant_values=1)
    gammas = in_peak_units("gamma", settings, signal) * factors
    damaged = steps.cut(damaged_in_any(signal), framing.length, framing.hop).any(axis=1)

    allowed, follower = steps.ConsistentSet(lower, upper), work.follow(y)
    watch = follower and (lambda x, gamma, gap: follower(x, gamma, gap / np.linalg.norm(y)))

    def weights(gabor: steps.GaborFrame) -> np.ndarray:
        return np.linspace(0, 1, gabor.dft.bins) ** settings["exponent"]

    def compiled(_: None, tick: Tick) -> np.ndarray:
        gabor = steps.GaborFrame(y.shape[1], framing.window, framing.hop, settings["redundancy"])
        with on_threads(work.threads) as each:
            return least_weighted_l1(
                allowed, gabor, weights(gabor), gammas.tolist(), y, np.flatnonzero(damaged),
                relaxation=settings["relaxation"], each=each, tick=tick, watch=watch,
            )  # fmt: skip

    def readable(_: None, tick: Tick) -> np.ndarray:
        gabor = Turned(y, framing, settings)
        shrink = for_one_run(shrinkage_of(settings, "soft"), ALONE, len(y))
        thresholds = (gamma * weights(gabor) for gamma in gammas)

        latest: list[tuple[float, float]] = []

        def project(c: np.ndarray) -> np.ndarray:
            x = allowed.nearest(gabor.synthesise(c))
            if watch and latest:
                watch(x, *latest.pop())
            return gabor.analyse(x)

        def callback(i: int, w: np.ndarray, z: np.ndarray) -> None:
            tick(i / len(gammas))
            if watch:
                latest.append((gammas[i - 1], float(gabor.dft.norm(z - w))))

        w = douglas_rachford(
            project, lambda z: shrink(z, next(thresholds)), gabor.analyse(y),
            iterations=len(gammas), relaxation=settings["relaxation"], callback=callback,
        )  # fmt: skip
        return gabor.synthesise(w)

    (x,) = work.map(readable if has_own_parts(settings) else compiled, [None])
    times = framing.times(y.shape[1], signal.sr)
    return RestoredChannel(x.reshape(signal.y.shape), times, settings["iterations"] * damaged)


_OPTIONS = (
    *FRAME_OPTIONS,
    WINDOW.at("hann"),
    TRANSFORM,
    SHRINKAGE,
    Option("exponent", float, 2.0, "the weights rise as this power of frequency; 0 is plain", 0, 4),
    Option("gamma", float, 3.0, "γ: the threshold; it sets the pace, not the answer", 1e-6, 1e6),
    Option("warm_up", float, 500.0, "γ starts this many times higher, which is quicker", 1, 1e4),
    UNITS,
    Option("relaxation", float, 1.8, "λ: the length of a step", 0.01, 1.99),
    Option("iterations", int, 1000, "how many iterations", 1, 100_000),
    JOINT,
)
_SURVEY = SURVEY_FRAMES | {
    "warm_up": 1.0,
    "gamma": 1.0,
    "units": "absolute",
    "relaxation": 1.0,
    "iterations": 3000,
}
_QUICK = {"gamma": 3.0, "units": "peak", "warm_up": 500.0, "relaxation": 1.8, "iterations": 200}

METHODS = (
    Method(
        "weighted-l1",
        "declip",
        "Analysis model; convex, by Douglas–Rachford, with weights that spare the bass",
        "Záviška et al. 2021",
        by_name(_OPTIONS),
        {"music": {}, "speech": SPEECH_FRAMES, "survey": _SURVEY},
        restore,
        _quick=_QUICK,
        _joint=partial(jointly, restore),
    ),
)
