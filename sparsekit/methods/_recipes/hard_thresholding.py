"""The declippers that keep the k largest coefficients of a frame, and let k grow."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sparsekit import steps
from sparsekit._signals import BoundedSignal, ProjectedSignal, RestoredChannel
from sparsekit._work import Tick, Work
from sparsekit.methods._method import Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing.constraints import constraints
from sparsekit.methods._plumbing.framewise import Batch, RestoredBatch, restore_framewise
from sparsekit.methods._plumbing.framing import (
    FRAME_OPTIONS,
    SPEECH_FRAMES,
    SURVEY_FRAMES,
    Framing,
)
from sparsekit.methods._plumbing.units import UNITS, in_peak_units
from sparsekit.solvers import Declipped, codec_ht, consistent_iht, spade

_IHT_LAST_SHARE = 0.4  # of the bins: about the k at which C-IHT stops, for the progress bar
_TRANSFORMS: dict[str, Callable[[int, float], steps.Transform]] = {
    "dft": steps.DFT,
    "dct": steps.DCT,
    "dct-dst": steps.CosineSine,
}


def declip(
    signal: BoundedSignal | ProjectedSignal,
    settings: Settings,
    work: Work,
    *,
    solver: Callable[..., Declipped],
) -> RestoredChannel:
    framing = Framing.of(settings, signal.sr)
    transform = _TRANSFORMS[settings["transform"]](framing.length, settings["redundancy"])
    schedule = {name: settings[name] for name in ("step", "every", "growth")}
    sparsities = steps.sparsity_schedule(
        transform.bins, **schedule, longest=settings["max_iterations"]
    )
    expected = len(sparsities)
    if "epsilon" in settings:
        own = {"epsilon": in_peak_units("epsilon", settings, signal)}
    else:
        own = {name: settings[name] for name in ("beta", "step_size")}
        expected = int(np.count_nonzero(sparsities < _IHT_LAST_SHARE * transform.bins)) + 1
    observed = steps.cut(signal.y, framing.length, framing.hop)
    allowed = constraints(signal, framing)

    def restore_batch(batch: Batch, tick: Tick) -> RestoredBatch:
        running = len(batch.rows)

        def keep(z: np.ndarray, k: int) -> np.ndarray:
            nonlocal running
            running = len(z)
            return _keep_largest(z, k)

        def report(iteration: int) -> None:
            tick(1 - running / len(batch.rows) * max(1 - iteration / expected, 0.05))

        found = solver(
            allowed(batch), transform, sparsities, batch.of(observed),
            keep=keep, callback=report, **own,
        )  # fmt: skip
        return RestoredBatch(found.frames, found.iterations)

    return restore_framewise(signal, framing, restore_batch, work)


def _keep_largest(z: np.ndarray, k: int) -> np.ndarray:
    """H_k, which may spoil z. As in the survey, the DFT's bin 0 counts half: it has no twin."""
    share = 0.5 if np.iscomplexobj(z) else 1
    z[..., 0] *= share
    kept = steps.drop_smallest(z, np.full((len(z), 1, 1), z.shape[-1] - k, np.float32))
    kept[..., 0] /= share
    return kept


_TRANSFORM = Option("transform", str, "dft", "the tight frame", choices=tuple(_TRANSFORMS))
_COMMON = (
    *FRAME_OPTIONS,
    _TRANSFORM,
    Option("step", int, 1, "s: coefficients kept at first, and added each time", 1, 1024),
    Option("every", int, 1, "r: add them at every r-th iteration", 1, 100),
    Option("growth", float, 0.0, "or add this share of those kept, if it is more", 0, 1),
    Option("max_iterations", int, 10**6, "most iterations for a frame", 1, 10**6),
)
_SPADE = (
    *_COMMON,
    Option("epsilon", float, 0.01, "ε: stop when a frame's residual has this norm", 1e-6, 100),
    UNITS,
)
_CODEC = (
    *_COMMON,
    _TRANSFORM.at("dct-dst"),
    Option("epsilon", float, 1e-3, "ε: stop when no entry of u is larger", 1e-6, 100),
    UNITS,
)
_IHT = (
    *_COMMON,
    Option("beta", float, 1e-3, "β: stop at this relative residual", 1e-6, 1),
    Option("step_size", float, 1.0, "μ: length of the gradient step", 0.01, 1.99),
)
_SURVEY = SURVEY_FRAMES | {"every": 2}
_PRESETS: dict[str, Settings] = {"music": {}, "speech": SPEECH_FRAMES, "survey": _SURVEY}
_SPADE_PRESETS = _PRESETS | {"survey": _SURVEY | {"epsilon": 0.1, "units": "absolute"}}


def _quick(growth: float) -> Settings:
    return {"growth": growth, "every": 1}


METHODS = (
    Method("a-spade", "declip", "Analysis model; ADMM with a growing k, to an absolute residual",
           "Kitić et al. 2015", by_name(_SPADE), _SPADE_PRESETS,
           partial(declip, solver=partial(spade, model="analysis")), _quick=_quick(0.04)),
    Method("s-spade", "declip", "Synthesis model; ADMM with a growing k, to an absolute residual",
           "Záviška et al. 2019", by_name(_SPADE), _SPADE_PRESETS,
           partial(declip, solver=partial(spade, model="synthesis")), _quick=_quick(0.025)),
    Method("codec-ht", "declip", "Analysis model; hard thresholding of a DCT and a DST",
           "Kitić et al. 2014", by_name(_CODEC), _PRESETS,
           partial(declip, solver=codec_ht), _quick=_quick(0.05)),
    Method("c-iht", "declip", "Synthesis model; gradient steps with hard thresholding",
           "Kitić et al. 2013", by_name(_IHT), _PRESETS,
           partial(declip, solver=consistent_iht), _quick=_quick(0.03)),
)  # fmt: skip
