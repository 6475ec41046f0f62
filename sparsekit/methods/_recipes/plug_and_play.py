"""Plug-and-play (Venkatakrishnan et al. 2013): any denoiser takes the place of the shrinkage."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sparsekit import steps
from sparsekit._calling import name_of, wanted_by
from sparsekit._checks import as_audio
from sparsekit._notes import notes_only
from sparsekit._signals import (
    BoundedSignal,
    NoisySignal,
    ProjectedSignal,
    QuantizedSignal,
    RestoredChannel,
)
from sparsekit._work import Tick, Work
from sparsekit.audio.noise import Noise
from sparsekit.errors import SparsekitError
from sparsekit.methods._method import Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._recipes import auto_denoise
from sparsekit.solvers import Annealing, anneal

Denoiser = Callable[[np.ndarray, float], np.ndarray]


def restore(
    signal: BoundedSignal | ProjectedSignal, settings: Settings, work: Work
) -> RestoredChannel:
    """d = D(v, σ), then the projection, while σ falls."""
    denoise = _checked(settings["denoiser"] or partial(our_denoiser, sr=signal.sr))
    project = _projection(signal)
    unit = signal.step if isinstance(signal, QuantizedSignal) else float(np.std(signal.y)) or 1
    first, last = (20 * np.log10(unit) + settings[name] for name in ("start_db", "end_db"))
    momentum, memory = ((settings[name], settings[name]) for name in ("momentum", "memory"))
    schedule = Annealing(settings["iterations"], (first, last), momentum, memory, step=(1, 1))
    sigmas = iter(10 ** (np.linspace(first, last, schedule.iterations) / 20))
    follower = work.follow(signal.y)

    def correct(guess: np.ndarray, model: np.ndarray) -> np.ndarray:
        allowed = project(guess)
        if follower:
            follower.model(model, allowed, next(sigmas))
        return allowed - guess

    def job(_: None, tick: Tick) -> np.ndarray:
        return anneal(
            signal.y,
            lambda v, power: denoise(v, float(power) ** 0.5),
            correct,
            schedule,
            lambda i, _: tick(i / schedule.iterations),
        )

    (x,) = work.map(job, [None])
    return RestoredChannel(x, np.array([len(x) / 2 / signal.sr]), np.array([schedule.iterations]))


def _projection(signal: BoundedSignal | ProjectedSignal) -> Callable[[np.ndarray], np.ndarray]:
    if isinstance(signal, BoundedSignal):
        return steps.ConsistentSet(signal.lower, signal.upper).nearest
    places = np.arange(len(signal.y))
    return lambda x: signal.project(x, places)


def our_denoiser(x: np.ndarray, sigma: float, sr: int) -> np.ndarray:
    """What ``sparsekit.denoise(x, sr, sigma=sigma)`` does."""
    (auto,) = auto_denoise.METHODS
    noisy = NoisySignal(x, sr, 1, Noise.white(sigma))
    return auto._recipe(noisy, auto.settings(), Work(1, lambda _: None)).audio


def _checked(denoiser: Callable[..., Any]) -> Denoiser:
    """A class is made anew for each channel, so that its state is that channel's."""
    name, denoiser = name_of(denoiser), denoiser() if isinstance(denoiser, type) else denoiser

    def denoise(x: np.ndarray, sigma: float) -> np.ndarray:
        with notes_only():  # σ may exceed the signal, which `denoise` would take for a slip
            result = denoiser(x.copy(), sigma)
        result = as_audio(getattr(result, "audio", result), f"what your denoiser {name} returned")
        if result.shape != x.shape:
            raise SparsekitError(
                f"your denoiser {name} returned shape {result.shape}, not {x.shape}"
            )
        return result.astype(x.dtype, copy=False)

    return denoise


def _accept(value: Any) -> Any:
    try:
        if isinstance(value, type) or all(
            p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
            for p in wanted_by(value, 2).values()
        ):
            return value
    except TypeError:
        pass
    raise SparsekitError(f"denoiser must be a function of (x, sigma), not {value!r:.60}")


_OPTIONS = by_name(
    (
        Option("denoiser", object, None, "D: your function (x, sigma) (default: auto's)",
               accept=_accept),
        Option("iterations", int, 120, "calls of the denoiser", 1, 100_000),
        Option("start_db", float, 10.0, "the first σ, in dB above the RMS, or the quantiser's step",
               -120, 40),
        Option("end_db", float, -48.0, "the last σ, likewise", -120, 40),
        Option("momentum", float, 0.92, "γ: how far to go on along the last move", 0, 0.99),
        Option("memory", float, 0.5, "ρ: the share of past disagreements that is kept", 0, 1),
    )
)  # fmt: skip
# Chosen on librosa's examples. `python -m benchmarks.parts` scores them on other recordings.
_CALM = {
    "iterations": 100,
    "end_db": -25.0,
    "momentum": 0.6,
    "memory": 0.8,
}  # where no bound checks an overshoot
_DEFAULTS: dict[str, Settings] = {
    "declip": {},
    "inpaint": _CALM,
    # Rounding is a noise 11 dB below the step. More turns would only push samples to the edges.
    "dequantize": {
        "iterations": 3,
        "start_db": -11.0,
        "end_db": -25.0,
        "momentum": 0.0,
        "memory": 0.0,
    },
    "restore": _CALM,
}
METHODS = tuple(
    Method(
        "plug-and-play",
        task,
        "A denoiser of your own is the prior; it takes turns with the projection",
        "Venkatakrishnan et al. 2013",
        _OPTIONS | {name: _OPTIONS[name].at(value) for name, value in defaults.items()},
        {"music": {}, "speech": {}, "survey": {}},
        restore,
        _quick={"iterations": partial(min, 50)},
        _takes_whole=True,
    )
    for task, defaults in _DEFAULTS.items()
)
