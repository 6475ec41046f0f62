"""A first restoration to play with, and the loop behind it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._contracts import like
from sparsekit.lab._glance import glance
from sparsekit.lab._notches import notched_slider
from sparsekit.lab._readers_code import takes

_SECONDS = 1.0  # longer sounds make the sliders slow


def _restore(y: np.ndarray, sr: int) -> np.ndarray:
    return sk.declip(y, sr, progress=False).audio


def own_voice_view(*, take: lab.Sound | None, restore: Callable = _restore) -> lab.View:
    if take is None:
        return lab.View(text="Your recording and its restoration will appear here.")
    return lab.before_after(take.x, restore(take.x, take.sr), take.sr, text=_damage_of(take))


def _damage_of(take: lab.Sound) -> str:
    share = sk.find_clipping(take.x, take.sr).share
    advice = "No clipping was found. Try louder, or closer to the microphone."
    return f"{share:.1%} of the samples are clipped." if share else advice


@takes(restore=like(real=True))
def own_voice(restore: Callable = _restore) -> lab.Live:
    recorder: Any = lab.Recorder(seconds=5)
    speech = lab.sound("speech", seconds=0.5)  # the takes that the tests try
    recorder.extremes = (speech, replace(speech, x=np.clip(4 * speech.x, -1, 1)))
    return lab.Live(own_voice_view, restore=restore, take=recorder)


def restoration_view(
    *,
    role: str,
    damage: str,
    sdr: int,
    restore: Callable = _restore,
    progress: Callable | None = None,
) -> lab.View:
    sound = lab.sound(role, seconds=_SECONDS)
    if damage == "clipping":
        y = sk.clip(sound.x, sdr=sdr)
        restored = restore(y, sound.sr)
    else:
        y = sk.add_noise(sound.x, snr=sdr, seed=0)
        restored = sk.denoise(y, sound.sr, progress=progress or False).audio
    return glance(sound, y, restored)


@takes(restore=like(real=True))
def restoration(restore: Callable = _restore) -> lab.Live:
    return lab.Live(
        restoration_view,
        restore=restore,
        role=lab.sound_menu(),
        damage=lab.menu("Damage", ["clipping", "noise"]),
        sdr=lab.slider("SDR before (dB)", 1, 25, 5),
    )


def _take_turns(
    y: np.ndarray, lower: np.ndarray, upper: np.ndarray, start: float, rounds: int
) -> np.ndarray:
    stft = steps.GaborFrame(len(y), np.hanning(1024), hop=256)
    allowed, estimate = steps.ConsistentSet(lower, upper), y
    for mu in start * np.abs(stft.analyse(y)).max() * 0.93 ** np.arange(rounds):
        kept = steps.hard_threshold(stft.analyse(estimate), mu)
        estimate = allowed.nearest(stft.synthesise(kept))
    return estimate


def loop_view(
    *,
    role: str,
    start: float,
    rounds: int,
    declip: Callable = _take_turns,
    shrink: Callable | None = None,
    project: Callable | None = None,
) -> lab.View:
    sound = lab.sound(role, seconds=_SECONDS)
    x, y = sound.x, sk.clip(sound.x, sdr=5)
    lower, upper = np.where(x < y, -np.inf, y), np.where(x > y, np.inf, y)
    if shrink and project:  # a slip in a part would otherwise be blamed on the whole
        shrink(np.fft.rfft(y.reshape(-1, 1000)), 1.0)
        project(y, lower, upper)
    restored = declip(y, lower, upper, start, rounds)
    return glance(sound, y, restored)


@takes(declip=like(real=True), shrink=like(), project=like(real=True))
def loop(
    declip: Callable = _take_turns, shrink: Callable | None = None, project: Callable | None = None
) -> lab.Live:
    """Run ``declip(y, lower, upper, start, rounds)`` on a sound that is clipped to 5 dB."""
    return lab.Live(
        loop_view,
        declip=declip,
        shrink=shrink,
        project=project,
        role=lab.sound_menu(),
        start=notched_slider("First μ / strongest", (0, 0.0001, 0.001, 0.01, 0.03, 0.1, 0.3, 1), 1),
        rounds=lab.slider("Iterations", 0, 100, 80, step=5),
    )
