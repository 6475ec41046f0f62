"""`auto` and `best` declipping: passes of annealing, each refining the one before.

The signal is one channel, or with ``joint`` several that share a sound.
docs/performance.md says what each ingredient gains and how the constants were chosen.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sparsekit._signals import ClippedSignal, RestoredChannel
from sparsekit._tracing import Follower
from sparsekit._work import Tick, Work, part_of
from sparsekit.methods._method import JOINT, Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing.framing import FRAME_MS
from sparsekit.methods._plumbing.joint import channels_of, damaged_in_any, jointly
from sparsekit.methods._plumbing.shrinking import SHRINKAGE, shrinkage_of
from sparsekit.methods._plumbing.stretches import (
    Stretch,
    cut_stretches,
    frame_samples,
    sparsest_frame,
)
from sparsekit.methods._recipes import framework, under_hiss
from sparsekit.methods._tuned.passes import Pass, run_pass
from sparsekit.solvers.annealing import Annealing
from sparsekit.steps.censoring import guess_peaks
from sparsekit.steps.frames import cut, frame_starts

# `auto`: find the strong partials and the size of the peaks, then settle the details.
_COARSE = Pass(
    Annealing(48, (-1, -55), momentum=(0.55, 0.82), memory=(0.95, 0.8), step=(1, 1.18)),
    hardness=0.3,
    doubt=1.47,
)
_FINE = Pass(
    Annealing(28, (3, -15), momentum=(0.6, 0.6), memory=(0.5, 0.5), step=(1.2, 1.2)),
    hardness=0.1,
    whitening=0.7,
)
_JOINT_PASSES = (  # the axes differ widely in power, so the thresholds span more
    replace(_COARSE, schedule=replace(_COARSE.schedule, threshold_db=(2, -55))),
    replace(_FINE, schedule=replace(_FINE.schedule, threshold_db=(3, -18)), whitening=0.85),
)
_COARSE_SHARE = 0.15  # the fine pass overshoots now and then, where the coarse one falls short

# `best`: restorations whose errors differ, so that their mean is better than any of them.
_WHITENED = Pass(
    Annealing(100, (12, -24), momentum=(0.8, 0.8), memory=(0.6, 0.6), step=(1, 1)),
    frames_per_window=4,
    neighbours=7,
    rank=40,
    whitening=0.85,
)
_PATIENT = replace(
    _WHITENED,
    schedule=Annealing(350, (-10, -68), momentum=(0.98, 0.98), memory=(0, 0), step=(1.2, 1.2)),
    whitening=0,
    doubt=0.8,
)
_MEMBERS = (  # share of the mean, frame length relative to auto's, pass
    (0.3, 1.25, _WHITENED),
    (0.2, 1.0, _PATIENT),
    (0.15, 2.5, replace(_WHITENED, whitening=0.7)),
    (0.15, 0.6, replace(_WHITENED, whitening=1.0, rank=64)),
)
_COSPARSE_SHARE = 0.12  # plain-cosparse; auto has the share that is left

_QUICK_STRETCH_FRAMES = 20
_LONG_STRETCH_SECONDS = 10  # enough for notes to repeat
_LOUDNESS_SECONDS = 0.03


def _auto(signal: ClippedSignal, settings: Settings, work: Work) -> RestoredChannel:
    return _two_passes(signal, settings, _frame_length(signal, settings), work)


def _two_passes(
    signal: ClippedSignal, settings: Settings, length: int, work: Work
) -> RestoredChannel:
    designs = (_COARSE, _FINE) if signal.y.ndim == 1 else _JOINT_PASSES
    passes = [_switched(design, settings) for design in designs][: 1 + settings["whitening"]]

    def job(stretch: Stretch, tick: Tick) -> np.ndarray:
        x = stretch.y
        if settings["censoring"]:
            guess = partial(guess_peaks, span=round(_LOUDNESS_SECONDS * signal.sr))
            x = np.reshape(
                [*map(guess, *np.atleast_2d(x, stretch.lower < stretch.upper), strict=True)],
                x.shape,
            )
        results, follower = [], stretch.follow(work, stretch.y)
        for index, design in enumerate(passes):
            x = _reported_pass(
                design, x, stretch, length, signal.sr, part_of(tick, index, len(passes)), follower
            )
            results.append(x)
            follower = stretch.follow(work, x, 1 - _COARSE_SHARE, design.schedule.iterations)
        return stretch.change(x + _COARSE_SHARE * (results[0] - x))

    stretches = cut_stretches(signal, length, _QUICK_STRETCH_FRAMES * length, parts=2)
    audio = _join(signal, stretches, work.map(job, stretches))
    return _with_frames(signal, audio, length, sum(design.schedule.iterations for design in passes))


def _best(signal: ClippedSignal, settings: Settings, work: Work) -> RestoredChannel:
    length = _frame_length(signal, settings)
    pilot = _two_passes(signal, settings, length, work.between(0, 0.05))
    added = pilot.audio - signal.y
    chosen = _MEMBERS if settings["ensemble"] else ((1.0, *_MEMBERS[0][1:]),)
    members = [(share, ratio, _switched(design, settings)) for share, ratio, design in chosen]

    def job(item: tuple[Stretch, float, float, Pass], tick: Tick) -> np.ndarray:
        stretch, share, ratio, design = item
        x = stretch.y + added[..., stretch.span] * stretch.fade / stretch.level
        own_length = frame_samples(1000 * ratio * length / signal.sr, signal.sr)
        follower = stretch.follow(work, x, share, after=pilot.iterations.max())
        return share * stretch.change(
            _reported_pass(design, x, stretch, own_length, signal.sr, tick, follower)
        )

    stretches = cut_stretches(signal, length, _LONG_STRETCH_SECONDS * signal.sr)
    items = [(stretch, *member) for stretch in stretches for member in members]
    # plain-cosparse restores channels apart, which would only drag a joint mean down.
    with_cosparse = settings["ensemble"] and signal.y.ndim == 1
    changes = work.between(0.05, 0.8 if with_cosparse else 1).map(job, items)
    audio = _join(signal, [item[0] for item in items], changes)
    audio += (1 - sum(share for share, _, _ in members)) * added
    if with_cosparse:
        untraced = replace(work.between(0.8, 1), tracer=None)  # its iterations are of another kind
        cosparse = _plain_cosparse(signal, length, settings["effort"], untraced)
        audio += _COSPARSE_SHARE * (cosparse - pilot.audio)
    more = sum(design.schedule.iterations for _, _, design in members)
    return _with_frames(signal, audio, length, pilot.iterations.max() + more)


def _plain_cosparse(signal: ClippedSignal, length: int, effort: float, work: Work) -> np.ndarray:
    method = next(m for m in framework.METHODS if (m.task, m.name) == ("declip", "plain-cosparse"))
    settings = method.settings(frame_length=length, growth=0.03 / min(effort, 1), beta=0.003)
    return method._recipe(signal, settings, work).audio


def _frame_length(signal: ClippedSignal, settings: Settings) -> int:
    given = settings["frame_ms"]
    if given is not None:
        return frame_samples(given, signal.sr)
    return sparsest_frame(max(channels_of(signal), key=lambda channel: channel.damaged.sum()))


def _switched(design: Pass, settings: Settings) -> Pass:
    """The pass without the ingredients that the user has switched off."""
    schedule = design.schedule
    schedule = replace(schedule, iterations=max(round(settings["effort"] * schedule.iterations), 2))
    if not settings["momentum"]:
        schedule = replace(schedule, momentum=(0, 0), step=(1, 1))
    if not settings["memory"]:
        schedule = replace(schedule, memory=(0, 0))
    return replace(
        design,
        schedule=schedule,
        shrinkage=shrinkage_of(settings) if settings.get("shrinkage") else None,
        hardness=design.hardness * settings["hardening"],
        doubt=design.doubt * settings["censoring"],
        # A vanishing share keeps the pass's thresholds, and makes its projection the clamp.
        whitening=design.whitening if settings["whitening"] else min(design.whitening, 1e-9),
        rank=design.rank * settings.get("low_rank", False),
    )


def _reported_pass(
    design: Pass,
    x: np.ndarray,
    stretch: Stretch,
    length: int,
    sr: int,
    tick: Tick,
    follower: Follower | None,
) -> np.ndarray:
    count = design.schedule.iterations
    thresholds = iter(10 ** (np.linspace(*design.schedule.threshold_db, count) / 20))
    watch = follower and (lambda model, now: follower.model(model, now, next(thresholds)))
    return run_pass(
        design, x, stretch.lower, stretch.upper, length, sr, lambda i, _: tick(i / count), watch
    )


def _join(
    signal: ClippedSignal, stretches: Sequence[Stretch], changes: Sequence[np.ndarray]
) -> np.ndarray:
    audio = signal.y.copy()
    for stretch, change in zip(stretches, changes, strict=True):
        audio[..., stretch.span] += change
    return audio


def _with_frames(
    signal: ClippedSignal, audio: np.ndarray, length: int, iterations: int
) -> RestoredChannel:
    hop = length // 2
    middles = frame_starts(audio.shape[-1], length, hop) + hop
    worked_on = cut(damaged_in_any(signal), length, hop).any(axis=1)
    return RestoredChannel(audio, middles / signal.sr, np.where(worked_on, iterations, 0))


_OPTIONS = (
    replace(FRAME_MS, default=None, help="length of a frame in ms (default: by the signal)"),
    Option("effort", float, 1.0, "multiplies the number of iterations", 0.25, 10),
    Option("momentum", bool, True, "carry on in the direction of the last step"),
    Option("memory", bool, True, "remember past disagreements, as the generic algorithm does"),
    Option("hardening", bool, True, "raise a shrinkage's middling gains, towards a hard threshold"),
    Option("censoring", bool, True, "aim at a clipped sample's expected value, not its least"),
    Option("whitening", bool, True, "refine with a projection that follows the spectrum's slope"),
    JOINT.at(True),
)
_BEST_OPTIONS = (
    Option("low_rank", bool, True, "model the spectrogram as a few spectra that recur"),
    Option("ensemble", bool, True, "average several different restorations"),
)
_PRESETS: dict[str, Settings] = {
    "music": {"frame_ms": 186.0},
    "speech": {"frame_ms": 40.0},
    "survey": {},
}
_row = partial(Method, task="declip", paper="this project", presets=_PRESETS)
METHODS = (
    _row(
        name="auto",
        summary="Quick and good; chooses its frames by the signal",
        options=by_name((*_OPTIONS, SHRINKAGE)),
        _recipe=_auto,
        _joint=partial(jointly, _auto),
        _under_hiss=partial(under_hiss.restore, 40),
    ),
    _row(
        name="best",
        summary="Slow and best; averages low-rank refinements of auto",
        options=by_name((*_OPTIONS, *_BEST_OPTIONS)),
        _recipe=_best,
        _joint=partial(jointly, _best),
        _under_hiss=partial(under_hiss.restore, 120),
        _quick={"effort": 0.25},
    ),
)
