"""One call of a named method: its settings, each channel at peak 1, and what each frame took."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from sparsekit._notes import Note, warn
from sparsekit._shrinkage import Shrinkage
from sparsekit._signals import RestoredChannel, Signal
from sparsekit._tracing import Recorder, Tracer
from sparsekit._work import Work
from sparsekit.methods import Method, Trace


def divided(samples: np.ndarray, peak: float) -> np.ndarray:
    return np.divide(samples, peak, dtype=float).astype(np.float32)


def settle(method: Method, sr: int, preset: str | None, options: dict[str, Any]) -> dict[str, Any]:
    """Every setting, checked even if there is nothing to restore. An idle option is warned of."""
    settings = method.settings(preset, **options)
    method._frame_length(settings, sr)
    if settings.keys() - options.keys() - {"quick"}:  # else they are an earlier result's settings
        unset = method.settings(preset, quick=settings["quick"])
        for name, reason in method.idle_options(preset, **options).items():
            value = settings[name]
            if name in options and (isinstance(value, np.ndarray) or value != unset[name]):
                warn(f"{name} has no effect on {method.name}, because {reason}")
    return settings


class Call:
    """A method with its settings, at work on the ``damaged`` audio."""

    def __init__(
        self,
        method: Method,
        settings: dict[str, Any],
        damaged: np.ndarray,
        sr: int,
        work: Work,
        traces: bool = False,
    ) -> None:
        self.method, self.settings, self.work = method, settings, work
        self.damaged, self.sr = damaged, sr
        self.restored: dict[int, RestoredChannel] = {}
        self._traces = traces
        self._recorder: Recorder | None = None
        # Read once, so that what it does in all channels and threads can be judged afterwards.
        own = settings.get("shrinkage")
        self._shrinkage = Shrinkage(own) if callable(own) else None
        if self._shrinkage:
            self.settings = settings | {"shrinkage": self._shrinkage}

    def restore_channels(
        self,
        signal: Callable[[int, np.ndarray, float], Signal | None],
        y: np.ndarray,
        recipe: Callable[..., RestoredChannel] | None = None,
    ) -> np.ndarray:
        """Restore each channel at peak 1, so that scaling the input only scales the output.

        A ``recipe`` takes the place of the method's usual one.
        """
        audio = np.atleast_2d(y).copy()

        @lru_cache(1)  # a long recording has room for one at a time
        def signal_of(index: int) -> Signal | None:
            peak = float(np.abs(audio[index]).max())
            return signal(index, divided(audio[index], peak), peak) if peak > 0 else None

        def keep(index: int, own: Signal, found: RestoredChannel | None) -> None:
            if found is not None:
                self.restored[index] = found
                np.multiply(found.audio, own.scale, out=audio[index], dtype=float)

        # A channel with nothing to restore gets no share of the progress.
        needy = {i: s.damaged.any() for i in range(len(audio)) if (s := signal_of(i))}
        damaged, work = [index for index in needy if needy[index]], self.work
        if self._traces:
            marks = np.zeros(audio.shape, bool)
            for index in damaged:
                marks[index] = signal_of(index).damaged  # type: ignore[union-attr]
            self._recorder = Recorder(audio.copy(), marks)
            work = replace(work, tracer=Tracer(self._recorder, np.arange(len(audio))))
        if (
            not recipe
            and self.method._joint
            and self.settings["joint"]
            and damaged
            and len(needy) > 1
        ):
            signals = [own for own in map(signal_of, needy) if own]
            together = self.method._joint(signals, self.settings, work.on(list(needy)))
            for result in zip(needy, signals, together, strict=True):
                keep(*result)
            return audio
        for place, index in enumerate(damaged):
            if own := signal_of(index):
                part = work.part(place, len(damaged)).on([index])
                keep(index, own, (recipe or self.method._recipe)(own, self.settings, part))
        return audio

    def misgivings(self) -> tuple[Note, ...]:
        """What the run has shown to be wrong with a user's shrinkage."""
        text = self._shrinkage and self._shrinkage.misgiving()
        return (Note("shrinkage", text, warns=True, whole=True),) if text else ()

    def trace(self, original: np.ndarray | None) -> Trace | None:
        if not self._traces:
            return None
        y = np.atleast_2d(self.damaged)
        recorder = self._recorder or Recorder(y, np.zeros(y.shape, bool))
        return Trace(**recorder.columns(original), _counts=self.method._counts(self.settings))

    def frames(self) -> dict[str, np.ndarray]:
        """The fields of a `Restoration` that describe each frame."""
        times = max((s.frame_times for s in self.restored.values()), key=len, default=np.empty(0))
        iterations = np.zeros((len(np.atleast_2d(self.damaged)), len(times)), int)
        patterns = np.full(iterations.shape, "", object)
        for index, channel in self.restored.items():
            # A method that goes by the signal may have chosen other frames for this channel.
            frames = np.searchsorted(channel.frame_times[:-1], times)
            iterations[index] = channel.iterations[frames]
            if channel.patterns is not None:
                patterns[index] = channel.patterns[frames]
        rows = 0 if self.damaged.ndim == 1 else slice(None)
        return {
            "frame_times": times,
            "iterations": iterations[rows],
            "patterns": patterns.astype(str)[rows],
        }
