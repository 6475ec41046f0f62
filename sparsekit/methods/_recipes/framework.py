"""The six methods of the framework, for both tasks (Gaultier et al. 2017, Tables I, II, V, VI)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from sparsekit import steps
from sparsekit._signals import BoundedSignal, NoisySignal, ProjectedSignal, RestoredChannel, Signal
from sparsekit._work import Tick, Work
from sparsekit.errors import SparsekitError
from sparsekit.methods._method import Method, Settings
from sparsekit.methods._plumbing.constraints import constraints
from sparsekit.methods._plumbing.framewise import Batch, RestoredBatch, restore_framewise
from sparsekit.methods._plumbing.framing import Framing
from sparsekit.methods._plumbing.gauge import Gauge, iterations_to_decay
from sparsekit.methods._plumbing.shrinking import shrinkage_of
from sparsekit.methods._plumbing.transforming import transform_of
from sparsekit.methods._recipes.framework_options import (
    IDLE,
    framework_options,
    framework_presets,
    framework_quick,
    patterns_of,
    with_span,
)
from sparsekit.solvers.adaptive import adaptive_algorithm
from sparsekit.solvers.generic import Iterate, generic_algorithm
from sparsekit.steps.projections import Constraint
from sparsekit.steps.schedules import Update


class _Parts:
    """The parts that one run's settings choose, ready to be put into the generic algorithm."""

    def __init__(self, settings: Settings, sr: int, model: str) -> None:
        self.framing = Framing.of(settings, sr)
        self.settings, self.sr, self.model = with_span(settings, self.framing, sr), sr, model
        self.transform = transform_of(settings, self.framing.length)
        self.patterns = patterns_of(self.settings)
        shrinkage = shrinkage_of(settings)
        self.counts = shrinkage.counts
        self.shrinks = [shrinkage.under(p, counting=self.counts) for p in self.patterns.values()]

    def cut(self, x: np.ndarray) -> np.ndarray:
        return steps.cut(x, self.framing.length, self.framing.hop)

    def over(
        self,
        signal: Signal,
        restore_batch: Callable[[Batch, Tick], RestoredBatch],
        work: Work,
    ) -> RestoredChannel:
        """Run ``restore_batch`` over the whole signal."""
        stretch = (self.settings.get("stretch_ms") or 0) * self.sr / 1000
        keep = max(round(stretch / self.framing.hop), 1)
        context, cautious = self.settings.get("context", 0), self.settings.get("cautious", False)
        return restore_framewise(
            signal, self.framing, restore_batch, work, context=context, keep=keep, cautious=cautious
        )

    def iterate(
        self,
        batch: Batch,
        constraint: Constraint,
        z: np.ndarray,
        first_threshold: Callable[[np.ndarray], float | np.ndarray],
        alpha: float | np.ndarray,
        tick: Tick,
        trial_update: Update | None = None,
    ) -> RestoredBatch:
        """Run the loop on one batch. ``first_threshold`` gives μ⁽⁰⁾ for a pattern."""
        settings, bins, names = self.settings, self.transform.bins, list(self.patterns)
        mus: list[float | np.ndarray]
        if self.counts:
            mus = [bins - 1] * len(names)
            growth, step = settings.get("growth", 0), settings.get("step", 1)
            update = steps.growth_update(bins, growth, step)
            expected: float = len(steps.sparsity_schedule(bins, step=step, growth=growth))
        else:
            mus = [settings["start_factor"] * first_threshold(p) for p in self.patterns.values()]
            update = steps.geometric_update(alpha)
            expected = iterations_to_decay(alpha, settings["beta"])
        if settings["update"] is not None:
            update, expected = _guarded_update(settings["update"]), settings["max_iterations"]
        trials = (len(names), settings["trial_iterations"]) if "patterns" in settings else ()
        expected = min(expected, settings["max_iterations"])
        watch = partial(self._report, batch) if batch.follower else None
        gauge = Gauge(tick, len(z), expected, settings["beta"], *trials, watch=watch)
        loop = {name: settings[name] for name in ("beta", "max_iterations")}
        loop |= {"model": self.model, "callback": gauge}
        if settings.get("dual") == "samples":
            loop["dual"] = "samples"
        elif settings.get("projection") == "nested":
            inner = settings["nested_iterations"]
            loop["project"] = partial(steps.project_synthesis_nested, iterations=inner)
        if "patterns" not in settings:
            found = generic_algorithm(
                constraint, self.transform, self.shrinks[0], update, mus[0], z, **loop
            )
            return RestoredBatch(found.frames, found.iterations, names[0])
        loop |= {n: settings[n] for n in ("trial_iterations", "histogram_bins", "warm_start")}
        chosen = adaptive_algorithm(
            constraint, self.transform, self.shrinks, update, mus, z,
            trial_update=trial_update, **loop,
        )  # fmt: skip
        found = chosen.estimate
        return RestoredBatch(found.frames, found.iterations, np.array(names)[chosen.choice])

    def _report(self, batch: Batch, now: Iterate) -> None:
        holds_frames = self.model == "analysis" or self.settings["dual"] == "samples"
        frames = now.w if holds_frames else self.transform.synthesise(now.w)
        batch.report(frames, now.mu, now.residual, now.active)


def declip(
    signal: BoundedSignal | ProjectedSignal, settings: Settings, work: Work, *, model: str
) -> RestoredChannel:
    """Gaps, quantisation and a user's projection come this way too: only Θ differs."""
    parts = _Parts(settings, signal.sr, model)
    observed, allowed = parts.cut(signal.y), constraints(signal, parts.framing)

    def restore_batch(batch: Batch, tick: Tick) -> RestoredBatch:
        z = parts.transform.analyse(batch.of(observed))

        def first_threshold(pattern: np.ndarray) -> float | np.ndarray:
            if settings["start"] == "printed":  # in the recording's own units
                return steps.printed_clipping_start(signal.scale, pattern) / signal.scale
            return steps.start_from_energy(z, pattern)

        hold = steps.geometric_update(1.0)
        return parts.iterate(
            batch, allowed(batch), z, first_threshold, settings["alpha"], tick, hold
        )

    return parts.over(signal, restore_batch, work)


def denoise(signal: NoisySignal, settings: Settings, work: Work, *, model: str) -> RestoredChannel:
    parts = _Parts(settings, signal.sr, model)
    transform, window, sigma = parts.transform, parts.framing.window, signal.sigma
    observed = parts.cut(signal.y)
    recorded = parts.cut(np.ones_like(signal.y))  # the padding at both ends holds no noise

    def restore_batch(batch: Batch, tick: Tick) -> RestoredBatch:
        y = batch.of(observed)
        radius = (
            steps.printed_noise_radius if settings["radius"] == "printed" else steps.noise_radius
        )
        share = np.mean(np.sum(batch.of(recorded) ** 2, axis=2), axis=1) / np.sum(window**2)
        epsilon = settings["radius_factor"] * radius(sigma, window, y.shape[1]) * np.sqrt(share)
        alpha = settings["alpha"] or steps.noise_decay(y, sigma, settings["alpha_floor"])
        ball, start = steps.NoiseBall(y, epsilon), partial(steps.start_from_peak, y)
        restored = parts.iterate(batch, ball, transform.analyse(y), start, alpha, tick)
        if not settings["post_filter"]:
            return restored
        noise = steps.noise_power(sigma, window, transform)
        frames = y if settings["post_filter_on"] == "noisy" else restored.frames
        filtered = steps.wiener_post_filter(frames, restored.frames, transform, noise)
        return replace(restored, frames=filtered)

    return parts.over(signal, restore_batch, work)


def _guarded_update(update: Update) -> Update:
    """A user's rule, which may return one number for all problems."""

    def rule(mu: np.ndarray, iteration: int) -> np.ndarray:
        new = np.asarray(update(mu, iteration), mu.dtype)
        if new.shape not in ((), mu.shape) or not np.isfinite(new).all():
            raise SparsekitError(f"the update rule must return a finite mu of shape {mu.shape}")
        return np.broadcast_to(np.maximum(new, 0), mu.shape).copy()

    return rule


_FAMILIES = {
    "plain": "keeps more and more of each frame's largest coefficients",
    "social": "judges each coefficient with its neighbours under one pattern",
    "adaptive": "chooses the pattern for each frame by the residual's entropy",
}
METHODS = tuple(
    Method(
        f"{family}-{flavour}",
        recipe.__name__,
        f"{model.capitalize()} model; {idea}",
        "Gaultier et al. 2017, 2020",
        framework_options(recipe.__name__, family, model),
        framework_presets(family),
        partial(recipe, model=model),
        IDLE,
        framework_quick(recipe.__name__, family, model),
    )
    for recipe in (declip, denoise)
    for family, idea in _FAMILIES.items()
    for flavour, model in (("cosparse", "analysis"), ("sparse", "synthesis"))
)
