"""What the one-call functions share: settings, each channel at peak 1, and the result."""

import time
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._checks import as_audio, as_rate
from sparsekit._signals import BoundedSignal, RestoredChannel, Signal
from sparsekit._work import Progress, start_work
from sparsekit.audio.clipping import Clipping
from sparsekit.audio.gaps import Gaps
from sparsekit.audio.noise import Noise
from sparsekit.audio.quantization import Quantization
from sparsekit.errors import SparsekitWarning
from sparsekit.methods._method import Method
from sparsekit.methods._plumbing.framing import Framing
from sparsekit.methods._restoration import Restoration

_ROUNDING = 4e-6  # of the peak: what a transform and its inverse may leave in single precision
CHANGED_NOTHING = "With these settings the method changed nothing."


def divided(samples: np.ndarray, peak: float) -> np.ndarray:
    return np.divide(samples, peak, dtype=float).astype(np.float32)


def _is_same(restored: np.ndarray, damaged: np.ndarray) -> bool:
    return bool(np.abs(restored - damaged).max() <= _ROUNDING * np.abs(damaged).max())


class Call:
    """One call of `declip`, `denoise` or one of their like: what they all share."""

    def __init__(
        self, method: Method, y: ArrayLike, sr: int, preset: str | None, options: dict[str, Any]
    ) -> None:
        self.started = time.perf_counter()
        self.method, self.settings = method, method.settings(preset, **options)
        self.damaged, self.sr = as_audio(y, "y"), as_rate(sr)
        self.restored: dict[int, RestoredChannel] = {}
        self.is_framed = {"frame_ms", "frame_length", "window", "overlap"} <= self.settings.keys()
        if self.is_framed:
            Framing.of(self.settings, self.sr)  # a limit holds even if there is nothing to restore
        if self.settings.keys() - options.keys() - {"quick"}:  # else an earlier result's settings
            self._warn_of_idle(preset, options)

    def _warn_of_idle(self, preset: str | None, options: dict[str, Any]) -> None:
        unset = self.method.settings(preset, quick=self.settings["quick"])
        for name, reason in self.method.idle_options(preset, **options).items():
            value = self.settings[name]
            if name in options and (isinstance(value, np.ndarray) or value != unset[name]):
                notice = f"{name} has no effect on {self.method.name}, because {reason}"
                warnings.warn(notice, SparsekitWarning, stacklevel=5)

    def restore_channels(
        self,
        signal: Callable[[int, np.ndarray, float], Signal | None],
        threads: int | None,
        progress: Progress,
        y: np.ndarray | None = None,
    ) -> np.ndarray:
        """Restore each channel at peak 1, so that scaling the input only scales the output."""
        audio = np.atleast_2d(self.damaged if y is None else y).copy()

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
        damaged = [index for index in needy if needy[index]]
        with start_work(threads, progress, self.method.name) as work:
            if self.method._joint and self.settings["joint"] and damaged and len(needy) > 1:
                signals = [own for own in map(signal_of, needy) if own]
                together = self.method._joint(signals, self.settings, work)
                for result in zip(needy, signals, together, strict=True):
                    keep(*result)
                return audio
            for place, index in enumerate(damaged):
                if own := signal_of(index):
                    part = work.part(place, len(damaged))
                    keep(index, own, self.method._recipe(own, self.settings, part))
        return audio

    def restore_within(
        self,
        kind: type[BoundedSignal],
        y: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
        threads: int | None,
        progress: Progress,
    ) -> np.ndarray:
        """Restore y within bounds. Clipping, gaps and quantisation differ only in these."""
        lower, upper = np.atleast_2d(lower, upper)

        def signal(channel: int, unit: np.ndarray, peak: float) -> BoundedSignal:
            bounds = (divided(bound[channel], peak) for bound in (lower, upper))
            return kind(unit, self.sr, peak, *bounds)

        x = self.restore_channels(signal, threads, progress, y)
        if self.settings.get("keep_reliable", True):
            np.clip(x, lower, upper, out=x)  # exact, whatever single precision rounded
        return x

    def restoration(
        self,
        audio: np.ndarray,
        notes: tuple[str, ...],
        clipping: Clipping | None = None,
        noise: Noise | None = None,
        gaps: Gaps | None = None,
        quantization: Quantization | None = None,
    ) -> Restoration:
        if self.restored and all(map(_is_same, audio, np.atleast_2d(self.damaged))):
            notes = (CHANGED_NOTHING, *notes)
        times = max((s.frame_times for s in self.restored.values()), key=len, default=np.empty(0))
        iterations = np.zeros((len(audio), len(times)), int)
        patterns = np.full(iterations.shape, "", object)
        for index, channel in self.restored.items():
            # A method that goes by the signal may have chosen other frames for this channel.
            frames = np.searchsorted(channel.frame_times[:-1], times)
            iterations[index] = channel.iterations[frames]
            if channel.patterns is not None:
                patterns[index] = channel.patterns[frames]
        channels = 0 if self.damaged.ndim == 1 else slice(None)
        return Restoration(
            audio=audio[channels],
            damaged=self.damaged,
            sr=self.sr,
            task=self.method.task,
            method=self.method.name,
            settings=self.settings,
            frame_times=times,
            iterations=iterations[channels],
            patterns=patterns.astype(str)[channels],
            clipping=clipping,
            noise=noise,
            notes=notes,
            seconds=time.perf_counter() - self.started,
            gaps=gaps,
            quantization=quantization,
        )
