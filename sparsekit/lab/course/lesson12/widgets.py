"""The workbench, recordings to practise on, and three small widgets on how to judge a result."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

import sparsekit as sk
from sparsekit import lab
from sparsekit.lab._contracts import like, number, shaped
from sparsekit.lab._readers_code import takes

_HISS = 0.02


def workbench() -> lab.Workbench:
    return lab.Workbench()


def hissy_take(folder: str) -> Path:
    """Write a file of speech under steady hiss, whose first second holds the hiss alone."""
    speech = lab.sound("speech", seconds=3)
    take = np.concatenate([np.zeros(speech.sr), 0.5 * speech.x])
    path = Path(folder) / "take.wav"
    sk.save(path, sk.add_noise(take, sigma=_HISS, seed=0), speech.sr)
    return path


def long_take(folder: str) -> Path:
    """Write 30 s of music that clip at full scale: hard at 7 to 7.5 s, less so at 20 to 24 s."""
    path = Path(folder) / "concert.wav"
    sk.save(path, *_concert())
    return path


@cache
def _concert() -> tuple[np.ndarray, int]:
    music = lab.sound("music", seconds=5)
    x = np.tile(music.x, 6)
    loudness = np.full(len(x), 0.7)
    for start, stop, clipped in [(7, 7.5, 0.3), (20, 24, 0.12)]:
        part = slice(round(start * music.sr), round(stop * music.sr))
        loudness[part] = 1 / np.quantile(np.abs(x[part]), 1 - clipped)
    return np.clip(loudness * x, -1, 1).astype(np.float32), music.sr


def _clipped_share(y: np.ndarray, length: int) -> np.ndarray:
    total = np.cumsum(np.abs(y) >= np.abs(y).max())
    return (total[length:] - total[:-length]) / length


def search_view(*, seconds: float, badness: Callable = _clipped_share) -> lab.View:
    y, sr = _concert()
    length = round(seconds * sr)
    curve = np.ravel(badness(y, length)).astype(float)
    first = min(int(np.argmax(curve)), len(y) - length)
    start, passage = first / sr, y[first : first + length]
    fig, (above, below) = lab.figure(2, height=3.6, sharex=True)
    lab.waveform(above, {"Damaged": y}, sr)
    above.axvspan(start, start + seconds, color=lab.COLOURS["restored"], alpha=0.3)
    above.set_xlabel("")
    below.plot(np.arange(0, len(curve), 100) / sr, curve[::100])
    below.plot(start, curve[first], "o")
    below.set(xlabel="Start of the passage (s)", ylabel="Damage score")
    share = np.mean(np.abs(passage) >= 1)
    return lab.View(
        figure=fig,
        clips={"The passage": passage},
        sr=sr,
        credit=lab.sound("music").credit,
        text=f"The worst passage starts at {start:.1f} s; {share:.1%} of its samples are clipped.",
        values={"start": start, "share": share},
    )


@takes(badness=shaped(lambda *_: (None,), "have one score for each start", real=True))
def search(badness: Callable = _clipped_share) -> lab.Live:
    seconds = lab.slider("Passage length (s)", 0.5, 8.0, 3.0, step=0.5)
    return lab.Live(search_view, badness=badness, seconds=seconds)


def _beyond(y: np.ndarray, level: float) -> np.ndarray:
    return np.abs(y) >= level


def level_view(*, factor: float, suspects: Callable = _beyond) -> lab.View:
    music = lab.sound("music")
    y = sk.clip(music.x, sdr=10)
    tau = float(np.abs(y).max())
    mask, clipped = np.asarray(suspects(y, factor * tau)), np.abs(y) == tau
    restored = sk.declip(y, music.sr, mask=mask, progress=False).audio
    improvement = sk.sdr_gain(music.x, y, restored)
    clips = {"Clean": music.x, "Damaged": y, "Restored": restored}
    fig, ax = lab.figure(height=3)
    peak = np.abs(music.x).argmax() / music.sr
    lab.waveform(ax, clips, music.sr, start=peak - 0.01, stop=peak + 0.01, level=factor * tau)
    text = (
        f"An improvement of {improvement:.1f} dB. Good samples given up: "
        f"{np.sum(mask & ~clipped)}. Clipped samples trusted: {np.sum(clipped & ~mask)}."
    )
    values = {"improvement": improvement}
    return lab.View(
        figure=fig, clips=clips, sr=music.sr, credit=music.credit, text=text, values=values
    )


@takes(suspects=like(real=True))
def level(suspects: Callable = _beyond) -> lab.Live:
    factor = lab.slider("Level given, as a multiple of τ", 0.3, 1.2, 0.95, step=0.05)
    return lab.Live(level_view, suspects=suspects, factor=factor)


def _removed_over_noise(y: np.ndarray, restored: np.ndarray, sigma: float) -> float:
    return float(np.std(y - restored) / sigma)


def greed_view(*, factor: float, greed: Callable = _removed_over_noise) -> lab.View:
    speech = lab.sound("speech", seconds=3)
    x = 0.5 * speech.x
    y = sk.add_noise(x, sigma=_HISS, seed=0)
    restored = sk.denoise(y, speech.sr, sigma=factor * _HISS).audio
    measured, improvement = float(greed(y, restored, _HISS)), sk.sdr_gain(x, y, restored)
    clips = {"Restored": restored, "Removed": y - restored}
    fig, axes = lab.figure(1, 2, height=3)
    lab.spectrograms(axes, clips, speech.sr, top=-10)
    return lab.View(
        figure=fig,
        clips={"Damaged": y, **clips},
        sr=speech.sr,
        credit=speech.credit,
        text=f"Removed ÷ noise: {measured:.2f}. With the original we know more: "
        f"an improvement of {improvement:.1f} dB.",
        values={"greed": measured, "improvement": improvement},
    )


@takes(greed=number())
def difference(greed: Callable = _removed_over_noise) -> lab.Live:
    factor = lab.slider("Noise claimed, as a multiple of σ", 0.25, 4.0, 1.0, step=0.25)
    return lab.Live(greed_view, greed=greed, factor=factor)
