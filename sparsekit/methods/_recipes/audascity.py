"""AUDASCITY: audio denoising by adaptive social cosparsity (Gaultier et al. 2017, EUSIPCO).

With backward caching a frame needs those before it. So that there is still work to batch and to
share among threads, the frames are cut into runs, which advance side by side.
"""

from dataclasses import dataclass

import numpy as np

from sparsekit import steps
from sparsekit._shrinkage import Shrink
from sparsekit._signals import NoisySignal, RestoredChannel
from sparsekit._tracing import Follower
from sparsekit._work import Tick, Work, part_of
from sparsekit.errors import SparsekitError
from sparsekit.methods._method import Idle, Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing.framing import FRAME_OPTIONS, REDUNDANCY, Framing
from sparsekit.methods._plumbing.gauge import Gauge, iterations_to_decay
from sparsekit.methods._plumbing.shrinking import shrinkage_of
from sparsekit.methods._plumbing.transforming import transform_of
from sparsekit.methods._recipes.framework_options import (
    SHARED_IDLE,
    framework_options,
    framework_presets,
    patterns_of,
)
from sparsekit.solvers import Iterate, Selection, adaptive_after_past

_BATCH_SAMPLES = 2**17
_MAX_BLOCK_COEFFICIENTS = 2**23


@dataclass(frozen=True)
class _Parts:
    """What one call's settings choose."""

    settings: Settings
    sigma: float
    window: np.ndarray
    transform: steps.Transform
    patterns: list[np.ndarray]
    shrink: Shrink

    def select(
        self,
        y: np.ndarray,
        recorded: np.ndarray,
        past: np.ndarray,
        tick: Tick,
        follower: Follower | None,
    ) -> Selection:
        """Solve blocks Y whose first frames are known, as ``past``, and return the others."""
        settings, known = self.settings, past.shape[1]
        radius = (
            steps.printed_noise_radius if settings["radius"] == "printed" else steps.noise_radius
        )
        epsilon = settings["radius_factor"] * radius(self.sigma, self.window, y.shape[1] - known)
        ball = steps.NoiseBall(y[:, known:], epsilon * np.sqrt(recorded[:, known:].mean(axis=1)))
        alpha = settings["alpha"] or steps.noise_decay(y, self.sigma, settings["alpha_floor"])
        expected = min(iterations_to_decay(alpha, settings["beta"]), settings["max_iterations"])
        trials = len(self.patterns), settings["trial_iterations"]

        def watch(now: Iterate) -> None:
            assert follower is not None
            follower(now.w[:, y.shape[1] // 2 - known], now.mu, now.residual, now.active)

        watcher = watch if follower else None
        gauge = Gauge(tick, len(y), expected, settings["beta"], *trials, watch=watcher)
        return adaptive_after_past(
            ball,
            self.transform,
            self.shrink,
            self.patterns,
            [steps.start_from_peak(y, pattern) for pattern in self.patterns],
            np.broadcast_to(alpha, (len(y), 1, 1)).astype(np.float32),
            past=past,
            past_residual=past - self.transform.analyse(y[:, :known]),
            histogram_bins=settings["histogram_bins"] or max(y[0].size // 20, 2),
            callback=gauge,
            **{name: settings[name] for name in ("trial_iterations", "beta", "max_iterations")},
        )

    def post_filter(self, noisy: np.ndarray, estimate: np.ndarray) -> np.ndarray:
        if not self.settings["post_filter"]:
            return estimate
        frames = noisy if self.settings["post_filter_on"] == "noisy" else estimate
        noise = steps.noise_power(self.sigma, self.window, self.transform)
        return steps.wiener_post_filter(frames, estimate, self.transform, noise)


def denoise(signal: NoisySignal, settings: Settings, work: Work) -> RestoredChannel:
    framing, patterns, b = (
        Framing.of(settings, signal.sr),
        patterns_of(settings),
        settings["context"],
    )
    window, hop, length = framing.window, framing.hop, framing.length
    transform = transform_of(settings, length)
    if (2 * b + 1) * transform.size > _MAX_BLOCK_COEFFICIENTS:
        raise SparsekitError(
            f"a block of {2 * b + 1} frames of {transform.size} coefficients is over the limit of "
            f"{_MAX_BLOCK_COEFFICIENTS}; lower context, redundancy or the frame length"
        )
    shrink = shrinkage_of(settings).under(None)
    parts = _Parts(settings, signal.sigma, window, transform, list(patterns.values()), shrink)

    # Frame n is row n + b. The padding at both ends holds no noise, so the ball must not count it.
    noisy = np.pad(steps.frame(signal.y, window, hop), [(b, b), (0, 0)])
    count = len(noisy) - 2 * b
    inside, weights = steps.cut(np.ones_like(signal.y), length, hop), window**2 / np.sum(window**2)
    recorded = np.pad([row @ weights for row in inside], b).astype(np.float32)

    run = settings["run_frames"] if settings["backward_caching"] else 1
    firsts = np.arange(0, count, run)
    live_frames = b + 1 if run > 1 else 2 * b + 1
    batches = min(-(-len(firsts) * live_frames * length // _BATCH_SAMPLES), len(firsts))
    restored = np.empty((count, length), np.float32)
    iterations, choice = np.zeros(count, int), np.zeros(count, int)

    def advance(frames: np.ndarray, tick: Tick) -> None:
        past = transform.analyse(noisy[frames, np.newaxis])[:, :0]  # a run starts with none
        steps_to_go = min(run, count - frames[0])
        for done in range(steps_to_go):
            rows = frames[:, np.newaxis] + np.arange(2 * b + 1)
            follower = framing.follow(work, noisy[frames + b], frames[:, np.newaxis])
            chosen = parts.select(
                noisy[rows], recorded[rows], past, part_of(tick, done, steps_to_go), follower
            )
            found, middle = chosen.estimate, b - past.shape[1]
            restored[frames] = parts.post_filter(noisy[frames + b], found.frames[:, middle])
            iterations[frames], choice[frames] = found.iterations, chosen.choice
            going = frames + 1 < count
            frames, past = frames[going] + 1, np.hstack([past, found.mw])[going, 1 : b + 1]

    work.map(advance, np.array_split(firsts, batches))
    audio = steps.overlap_add(restored, window, hop, len(signal.y))
    times = framing.times(len(signal.y), signal.sr)
    return RestoredChannel(audio, times, iterations, np.array(list(patterns))[choice])


_SHARED = (
    "patterns", "pattern_span", "context", "trial_iterations", "beta", "max_iterations",
    "alpha", "alpha_floor", "radius", "radius_factor", "post_filter", "post_filter_on",
    "shrinkage", "transform",
)  # fmt: skip
_OPTIONS = (
    *FRAME_OPTIONS,
    REDUNDANCY.at(1),
    *(framework_options("denoise", "adaptive", "analysis")[name] for name in _SHARED),
    Option("histogram_bins", int, None, "Q (default: (2b + 1)L/20)", 2, 100_000),
    Option("backward_caching", bool, True, "hold the frames already restored fixed (quicker)"),
    Option("run_frames", int, 8, "frames after which the cache begins afresh", 1, 10**6),
)
_IDLE = (
    *SHARED_IDLE,
    Idle(("run_frames",), "backward_caching is off", lambda s: not s["backward_caching"]),
    Idle(("backward_caching",), "run_frames is 1", lambda s: s["run_frames"] == 1),
    Idle(("backward_caching", "run_frames"), "context is 0", lambda s: s["context"] == 0),
)
_QUICK = {
    "alpha": 0.8, "beta": 0.015, "trial_iterations": 1,
    "context": 2, "overlap": 0.5, "run_frames": 2,
}  # fmt: skip

METHODS = (
    Method("audascity", "denoise", "Adaptive social cosparsity, reusing the frames just restored",
           "Gaultier et al. 2017 (AUDASCITY)", by_name(_OPTIONS), framework_presets("adaptive"),
           denoise, _IDLE, _QUICK),
)  # fmt: skip
