"""The declippers that keep the k largest coefficients of a frame, and let k grow."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sparsekit import steps
from sparsekit._shrinkage import Shrink, for_problems
from sparsekit._signals import BoundedSignal, ProjectedSignal, RestoredChannel
from sparsekit._work import Tick, Work
from sparsekit.errors import SparsekitError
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
from sparsekit.methods._plumbing.shrinking import ALONE, shrinkage_among, shrinkage_of
from sparsekit.methods._plumbing.transforming import TRANSFORM, transform_of
from sparsekit.methods._plumbing.units import UNITS, in_peak_units
from sparsekit.solvers import Declipped, codec_ht, consistent_iht, spade

_IHT_LAST_SHARE = 0.4  # of the bins: about the k at which C-IHT stops, for the progress bar


def declip(
    signal: BoundedSignal | ProjectedSignal,
    settings: Settings,
    work: Work,
    *,
    solver: Callable[..., Declipped],
) -> RestoredChannel:
    framing = Framing.of(settings, signal.sr)
    transform = transform_of(settings, framing.length)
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
    shrinkage = shrinkage_of(settings, "largest")
    shrink = shrinkage.under(ALONE, counting=shrinkage.counts)
    # As in the survey, the DFT's bin 0 competes with half its size: it has no conjugate twin.
    share = float(transform.weights[0] / transform.weights.max())

    def restore_batch(batch: Batch, tick: Tick) -> RestoredBatch:
        y, running, ks = batch.of(observed), len(batch.rows), iter(sparsities)
        keep = _Keep(shrink, _strengths(y, transform, shrinkage.counts), np.arange(len(y)), share)

        def watch(active: np.ndarray, x: np.ndarray, residual: np.ndarray) -> None:
            nonlocal running
            running = len(active)
            if not np.isfinite(residual).all():
                raise SparsekitError("the iterates became NaN or infinite; check the shrinkage")
            if batch.follower:
                batch.report(x, keep.mu(active, next(ks)), residual, active)

        def report(iteration: int) -> None:
            tick(1 - running / len(batch.rows) * max(1 - iteration / expected, 0.05))

        found = solver(
            allowed(batch), transform, sparsities, y,
            keep=keep, callback=report, watch=watch, **own,
        )  # fmt: skip
        return RestoredBatch(found.frames, found.iterations)

    return restore_framewise(signal, framing, restore_batch, work)


@dataclass(frozen=True)
class _Keep:
    """H_k, or any shrinkage in its place. ``mus`` holds each problem's μ for each k."""

    shrink: Shrink
    mus: np.ndarray
    problems: np.ndarray
    share: float

    def for_problems(self, problems: np.ndarray) -> _Keep:
        shrink = for_problems(self.shrink, problems)
        return replace(self, shrink=shrink, problems=self.problems[problems])

    def mu(self, problems: np.ndarray, k: int) -> np.ndarray:
        return self.mus[problems, :, min(k, self.mus.shape[-1] - 1), np.newaxis]

    def __call__(self, z: np.ndarray, k: int) -> np.ndarray:
        z[..., 0] *= self.share
        kept = self.shrink(z, self.mu(self.problems, k))
        kept[..., 0] /= self.share
        return kept


def _strengths(y: np.ndarray, transform: steps.Transform, counts: bool) -> np.ndarray:
    """For k = 0, 1, …: the number to drop, or the threshold that k of y's coefficients pass.

    The iterate's own k-th coefficient would be no threshold: it grows with the dual variable.
    """
    if counts:
        dropped = np.arange(transform.bins, -1, -1, dtype=np.float32)
        return np.broadcast_to(dropped, (len(y), 1, len(dropped)))
    return np.pad(-np.sort(-np.abs(transform.analyse(y))), ((0, 0), (0, 0), (0, 1)))


_COMMON = (
    *FRAME_OPTIONS,
    TRANSFORM,
    shrinkage_among("largest", "hard", "soft", "wiener"),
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
    TRANSFORM.at("dct-dst"),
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
