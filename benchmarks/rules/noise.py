"""The rules that find noise, and recordings with and without it."""

import os
import pkgutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.signal

import sparsekit as sk
from benchmarks._excerpts import Excerpt
from benchmarks.rules import Case, Patches, Suite
from sparsekit.audio.mishaps import coloured_noise, through_codec

_FLOOR, _COURSE, _LINES = (
    f"sparsekit.audio._detection.{name}."
    for name in ("noise_floor", "changing_noise", "steady_lines")
)
_NOISE = "sparsekit.audio.noise."
_MEASURE = pkgutil.resolve_name(_NOISE + "measure_bands")
_ALWAYS, _NEVER = (-2, -1), (1e30, 2e30)  # the ends of a ramp


def _without_offset(samples: np.ndarray, sr: int) -> Any:
    bands = _MEASURE(samples, sr)
    return bands and replace(bands, offset=0.0)


RULES: dict[str, Patches] = {
    "Floor: it shows only where the next quietest points are no louder": {_FLOOR + "_FLAT_DB": 1e9},
    "Floor: it is white unless it plainly is not": {_FLOOR + "_WHITE_SHARE": 2},
    "Floor: the quietest frames may bare it": {_FLOOR + "_PAUSES": 1},
    "Floor: its slope goes on under the sound": {_FLOOR + "_TREND_OCTAVES": np.inf},
    "Floor: nearly silent ends are passed over": {_FLOOR + "_INAUDIBLE": 0},
    "Floor: a sound that a gate has chopped up shows none": {_FLOOR + "_UNCHOPPED": 0},
    "Floor: it is doubted if it keeps its partials": {_COURSE + "_KEPT": (3, 2)},
    "Floor: even then, pink noise is believed": {_COURSE + "_TREBLE_HERTZ": 0},
    "Hiss: its level is followed": {_COURSE + "_BARE_SHARE": 2},
    "Hiss: it may be white where the floor is not": {_COURSE + "_colours": lambda s: [s]},
    "Hiss: it may have the floor's colour": {_COURSE + "_colours": lambda s: [s / s]},
    "Hiss: it outlasts a consonant": {_COURSE + "_HISS_HOLDS": 1},
    "Hiss: it does not decay": {_COURSE + "_stays": lambda level: True},
    "Hiss: it lies bare a quarter of the time": {_COURSE + "_BARE_SHARE": 1e-9},
    "Hiss: the floor stands unless the level departs from it": {_COURSE + "_CHANGED_SHARE": -1},
    "Hiss: it goes on over a codec's holes": {_COURSE + "_over_holes": lambda bands, hiss: hiss},
    "Pauses: they measure a room": {_COURSE + "_BREATH": _NEVER},
    "Pauses: the sound must stop quickly": {_COURSE + "_quickest_fall": lambda power: 15},
    "Pauses: they must keep no partials": {_COURSE + "_FALL_DB_IF_KEPT": 0},
    "Pauses: one must last 0.4 s": {_COURSE + "_BREATH": _ALWAYS},
    "Pauses: they must be close by": {_COURSE + "_NEAR": _ALWAYS},
    "Pauses: what is far above the floor is a word": {_COURSE + "_OVER_FLOOR": 1e9},
    "Pauses: the tails of words lift their low bands": {_COURSE + "_TAILS": 1},
    "Pauses: hiss stands if it explains them": {_COURSE + "_UNEXPLAINED": _ALWAYS},
    "Pauses: coloured noise under speech is a room": {_COURSE + "_COLOUR": _NEVER},
    "Pauses: hum is no part of the room": {_COURSE + "_free_of": lambda *_: True},
    "Rumble: it is filtered out": {_COURSE + "_rumble": lambda *_: 0.0},
    "Rumble: in a room, it goes even if faint": {_COURSE + "_RUMBLE_DB": (-9, -15, -15, -15)},
    "Rumble: in white hiss, it goes only if loud": {_COURSE + "_WHITE": 0},
    "Rumble: it goes on under the lowest notes": {_COURSE + "_brown_above": lambda *_: 0},
    "Rumble: a studio's stays": {_COURSE + "_NOISY_ROOM": _ALWAYS},
    "Rumble: it is always there": {_COURSE + "_ALWAYS": (0, 0)},
    "Rumble: it does not rise with frequency": {_COURSE + "_RISE": _NEVER},
    "Rumble: it reaches 20 Hz": {_COURSE + "_INFRASOUND": 1e30},
    "Rumble: in a room, an offset goes with it": {_NOISE + "measure_bands": _without_offset},
    "Lines: hum and whines are taken out": {_LINES + "_STEADY": 0},
    "Lines: they hold their level and phase": {_LINES + "_STEADY": 1e30, _LINES + "_SURE": 1e30},
    "Lines: they never stop": {_LINES + "_NEVER_UNDER": 0},
    "Lines: a sure one needs no series": {_LINES + "_SURE": 0},
    "Lines: covered multiples are sought": {_LINES + "_COVERED": 0.11},
    "Lines: a bass is in tune": {_LINES + "_IN_TUNE": 0},
    "Lines: a series explains most of them": {_LINES + "_MAJORITY": 0},
    "Lines: they are not the whole sound": {_LINES + "_MOST_POWER": 1e9},
}

# For tuning, and held out.
_MUSIC = (
    ("librosa/[Hasr]*.hq.ogg", "librosa/*Vibe*.hq.ogg", "music/*.wav", "stereo/*[048].flac"),
    ("librosa/*Fishin.hq.ogg", "librosa/*Fairy.hq.ogg", "stereo/*[26].flac"),
)
_STUDIO_SPEECH = (("speech/p232*.wav",), ("speech/p257*.wav",))
_READERS = (("train/speech/1[0-2]*.flac",), ("train/speech-test/*-000[01].flac",))
_OUTDOORS = (("train/noise/*/[123]-*.ogg",), ("train/noise/*/[45]-*.ogg",))
_RATES = (16000, 44100, 22050, 16000, 48000, 8000)


def _paths(patterns: tuple[str, ...]) -> list[Path]:
    root = Path(os.environ.get("SPARSEKIT_DATA", ""))
    if paths := sorted(path for pattern in patterns for path in root.glob(pattern)):
        return paths
    raise SystemExit(f"No {patterns[0]} in {root}: set SPARSEKIT_DATA (see docs/data.md).")


def _excerpts(paths: list[Path], seconds: float, each: int = 1) -> Iterator[Excerpt]:
    """Up to ``each`` excerpts of a recording's first channel, at the rates in turn."""
    for index, path in enumerate(paths):
        whole, own_rate = sk.load(path, duration=60)
        whole, size = np.atleast_2d(whole)[0], round(seconds * own_rate)
        count = int(np.clip(len(whole) // size, 1, each))
        for part, start in enumerate(np.linspace(0, max(len(whole) - size, 0), count + 2)[1:-1]):
            sr = min(_RATES[(index + part) % len(_RATES)], own_rate)
            x = scipy.signal.resample_poly(whole[int(start) :][:size], sr, own_rate)
            name = f"{path.stem[-16:]} from {start / own_rate:.0f} s at {sr} Hz"
            yield Excerpt(name, 0.9 * x / np.abs(x).max(), sr)


def in_a_hall(x: np.ndarray, sr: int, rng: np.random.Generator) -> np.ndarray:
    """x, looped, after the hall has filled. Its reverberation lasts 0.5 to 4 s, the treble less."""
    seconds, corner, direct = rng.uniform((0.5, 300, 0), (4, 3000, 1))
    time = np.arange(round(seconds * sr)) / sr
    white = rng.standard_normal(len(time))
    low = scipy.signal.sosfilt(scipy.signal.butter(1, corner, fs=sr, output="sos"), white)
    decay = 1000 ** (-time / seconds)
    response = low * decay + 0.3 * (white - low) * decay**2
    response[0] += direct**2 * np.linalg.norm(response)
    wet = scipy.signal.fftconvolve(np.resize(x, len(time) + len(x)), response, "valid")
    return np.asarray(0.9 * wet / np.abs(wet).max())


def drum_roll(length: int, sr: int, rng: np.random.Generator) -> np.ndarray:
    hertz, rate = rng.uniform((65, 9), (140, 16))
    time, strokes = np.arange(sr) / sr, np.zeros(length)
    starts = np.arange(0, length, round(sr / rate))
    strokes[starts] = rng.uniform(0.6, 1, len(starts))
    modes = np.sin(2 * np.pi * hertz * np.outer([1, 1.5, 2, 2.45], time)).sum(axis=0)
    return np.asarray(scipy.signal.fftconvolve(strokes, modes * np.exp(-5 * time))[:length])


def mixed(x: np.ndarray, noise: np.ndarray, snr: float) -> np.ndarray:
    return np.asarray(x + sk.sigma_for_snr(x, snr) * noise / noise.std())


def generated(sound: Excerpt, rng: np.random.Generator) -> Iterator[Case]:
    """The sound in each kind of noise that wires, tapes and codecs make."""
    x, sr = sound.x, sound.sr
    time, white = np.arange(len(x)) / sr, rng.standard_normal(len(x))

    def lines(hertz: float, count: int) -> np.ndarray:
        orders = np.arange(1, min(count + 1, 0.48 * sr / hertz))[:, None]
        waves = np.cos(2 * np.pi * hertz * orders * time + 2 * orders) / orders
        return np.asarray(waves.sum(axis=0) + 0.03 * white)

    low_pass = scipy.signal.butter(1, rng.uniform(8, 25), fs=sr, output="sos")
    tape = coloured_noise("hiss", len(x), sr, seed=len(x))
    for kind, snr, noise in [
        ("White noise", int(rng.choice([0, 10, 20])), white),
        ("Pink noise", int(rng.choice([5, 15])), coloured_noise("pink", len(x), sr, seed=len(x))),
        ("Tape hiss", 15, tape),
        ("Tape hiss that swells", 15, tape * np.geomspace(1, 4, len(x))),
        ("Hiss with a quieter start", 15, white * np.where(time < time[-1] / 8, 0.1, 1)),
        ("Hiss that steps", 12, white * np.where(time < time[-1] / 2, 1, 10**0.5)),
        ("Rumble", 10, scipy.signal.sosfilt(low_pass, white)),
        ("Mains hum", 12, lines(rng.choice([50, 60]) * rng.uniform(0.998, 1.002), 8)),
        ("Hum off the mains", 15, lines(rng.choice([50, 60]) * rng.uniform(0.96, 1.04), 8)),
        ("A whine", 20, lines(rng.uniform(950, 1300), 6)),
    ]:
        yield Case(kind, sound.name, mixed(x, noise, snr), sr, x)
    hiss, block = mixed(x, white, 15), np.hanning(sr // 25)
    power = scipy.signal.fftconvolve(hiss**2, block / block.sum(), "same")
    gate = np.clip(power / (3 * np.var(hiss - x)), 0.25, 1) ** 2
    yield Case("Gated hiss", sound.name, gate * hiss, sr, gate * x)
    coded = through_codec(mixed(x, white, 10) / 2, sr, kbps=int(rng.choice([64, 96])))
    turned_down = x * (x @ coded) / (x @ x)  # as the encoder does
    yield Case("Hiss through MP3", sound.name, coded, sr, turned_down)


def outdoors(sounds: list[Excerpt], kind: str, held_out: bool, count: int) -> Iterator[Case]:
    """The sounds in recorded rain, waves, fire, helicopters and chainsaws, at 0 to 15 dB."""
    paths = _paths(_OUTDOORS[held_out])
    for index, place in enumerate(np.linspace(0, len(paths) - 1, count).astype(int)):
        sound = sounds[index % len(sounds)]
        noise = sk.load(paths[place], sr=sound.sr, mono=True)[0]
        x = sound.x[: len(noise)]
        name = f"{sound.name} in {paths[place].parent.name} {paths[place].stem}"
        yield Case(kind, name, mixed(x, noise[: len(x)], 5 * (index % 4)), sound.sr, x)


def speech_outdoors() -> Iterator[Case]:
    """Held-out readers in held-out noise, at 16 kHz."""
    readers = [Excerpt(p.stem, *sk.load(p, duration=5)) for p in _paths(_READERS[True])]
    return outdoors(readers, "Speech outdoors", True, 2 * len(readers))


def _indoors(held_out: bool) -> Iterator[Case]:
    """The published pairs; and their noises under other speech, which alone are held out."""
    voices = [sk.load(path, sr=16000)[0] for path in _paths(_STUDIO_SPEECH[held_out])]
    for index, path in enumerate(_paths(("noisy-speech/noisy/*.flac",))):
        (y, sr), x = sk.load(path), sk.load(path.parents[1] / "clean" / path.name)[0]
        corpus = "DNS" if path.name.startswith("dns") else "VoiceBank"
        if not held_out:
            yield Case(f"{corpus} pairs", path.stem, y, sr, x)
        for turn in range(1 if corpus == "DNS" else 4):
            voice = voices[(index + turn) % len(voices)][: len(y)]
            noisy = mixed(
                voice, (y - x)[-len(voice) :], 2.5 + 5 * ((index + 2 * turn + turn // 2) % 4)
            )
            yield Case(f"{corpus}'s noises", f"{path.stem}, {turn}", noisy, sr, voice)


def _synthesised(rng: np.random.Generator) -> Iterator[Case]:
    """Notes that are as steady as a machine, alone and under a tune."""
    tune, sr = sk.example("glide", duration=3)
    time = np.arange(len(tune)) / sr
    for key in (31, 32, 34, 35, *rng.integers(36, 90, 4)):
        hertz = 440 * 2 ** ((key - 69) / 12)
        orders = np.arange(1, min(12, sr / 2 / hertz))[:, None]
        note = 0.2 * (np.sin(2 * np.pi * hertz * orders * time) / orders).sum(axis=0)
        yield Case("Clean synthesiser", f"{hertz:.0f} Hz held alone", note, sr)
        yield Case("Clean synthesiser", f"{hertz:.0f} Hz under a tune", mixed(tune, note, 3), sr)


def cases(held_out: bool) -> Iterator[Case]:
    rng = np.random.default_rng(int(held_out))
    pieces, voices = _paths(_MUSIC[held_out]), _paths(_STUDIO_SPEECH[held_out])
    music, speech = list(_excerpts(pieces, 3, each=4)), list(_excerpts(voices, 3))
    long, readers = list(_excerpts(pieces, 20)), list(_excerpts(_paths(_READERS[held_out]), 8))
    # The readers recorded themselves at home, and some have hum or rumble of their own.
    for kind, sounds in (("music", music + long), ("speech", speech), ("readers", readers)):
        for sound in sounds:
            x, sr = sound.x, sound.sr
            yield Case(f"Clean {kind}", sound.name, x, sr)
            yield Case(f"Clean {kind} in a hall", sound.name, in_a_hall(x, sr, rng), sr)
    yield from _synthesised(rng)
    for sound in music[::2] + speech:
        x, sr = sound.x, sound.sr
        rolled = in_a_hall(mixed(x, drum_roll(len(x), sr, rng), 3), sr, rng)
        yield Case("Clean, over a drum roll in a hall", sound.name, rolled, sr)
        wet = in_a_hall(x, sr, rng)
        noise = coloured_noise(str(rng.choice(["white", "pink"])), len(wet), sr, seed=0)
        yield Case("Noise in a hall", sound.name, mixed(wet, noise, 10), sr, wet)
    for sound in music[1::3] + speech[:3] + readers[:2]:
        yield from generated(sound, rng)
    yield from outdoors(readers, "Speech outdoors", held_out, 60)
    yield from outdoors(music, "Music outdoors", held_out, 25)
    yield from _indoors(held_out)


SUITE = Suite(
    RULES,
    cases,
    find=lambda case: sk.estimate_noise(case.y, case.sr, follow=True),
    essence=lambda found: found,
    restore=lambda case, found: sk.denoise(case.y, case.sr, noise=found, threads=1).audio,
)
