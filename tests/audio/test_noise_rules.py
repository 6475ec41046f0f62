"""Each rule that finds noise has a recording which comes out worse without it."""

from functools import cache, partial

import numpy as np
import pytest
import scipy.signal

import sparsekit as sk
from benchmarks.rules import Case, switched_off
from benchmarks.rules.noise import RULES, drum_roll, in_a_hall, mixed
from sparsekit.audio._detection import changing_noise
from sparsekit.audio._detection.band_levels import measure_bands
from sparsekit.audio.mishaps import coloured_noise, through_codec

SR = 16000
T = np.arange(4 * SR) / SR
WHITE = np.random.default_rng(0).standard_normal(len(T))


def tones(hertz, orders, time=T):
    return sum(np.sin(2 * np.pi * hertz * k * time + k * k) / k for k in orders)


def filtered(kind, hertz, order=1):
    return scipy.signal.sosfilt(scipy.signal.butter(order, hertz, kind, fs=SR, output="sos"), WHITE)


def talk(depth=0.3):
    pitch = np.cumsum(160 + 35 * np.sin(7 * T) + 15 * np.sin(17 * T)) / SR
    syllables = np.maximum(np.sin(2 * np.pi * 3.3 * T) + depth, 0) ** 2
    return tones(1, range(1, 20), pitch) * syllables * (T > 0.6) * (abs(T - 2.3) > 0.25)


def hall(x):
    return in_a_hall(x, SR, np.random.default_rng(1))


@cache
def example(name):
    return sk.example(name, duration=4)[0].astype(float)


def noisy(x, noise, snr):
    return x, mixed(x, noise, snr)


def clean(x):
    return x, x


def coded(x, y):
    y = through_codec(y / 2, SR, kbps=32)
    return x * (x @ y) / (x @ x), y


def beats(every):
    """A drum kit's beats over the wash of its cymbals."""
    beat = tones(1, range(1, 20), 190 * T + 30 * np.sin(9 * T)) * np.exp(-(T % every) / 0.05)
    return clean(mixed(beat, ROOM, 15))


ROOM = filtered("bandpass", (150, 500), 2) * (3 + np.sin(1.3 * T)) + 0.1 * WHITE[::-1]
RUMBLE, STEP = filtered("lowpass", 15)[::-1], np.where(T < 1.7, 1, 4)
PINK, TAPE = (coloured_noise(colour, len(T), SR, seed=0) for colour in ("pink", "hiss"))
HUM = tones(50, range(1, 9)) + 0.03 * WHITE
BEAT = np.exp(-(T % 0.25) / 0.05)

RECORDINGS = {
    "a studio take in hiss": lambda: noisy(
        mixed(talk(), filtered("lowpass", 25, 4)[::-1], 12), WHITE, 15
    ),
    "a slow cymbal": lambda: clean(WHITE * np.exp(-0.6 * T)),
    "consonants": lambda: noisy(
        example("plucks") + 3 * example("plucks").std() * WHITE[::-1] * (T % 1.3 < 0.45), WHITE, 20
    ),
    "talk in a room": lambda: noisy(talk(), ROOM, 5),
    "talk in white noise": lambda: noisy(talk(), WHITE, 10),
    "talk in a humming room": lambda: noisy(talk(), mixed(HUM, ROOM, 15), 10),
    "talk in a rumbling room": lambda: noisy(talk(), mixed(RUMBLE, ROOM, 8), 20),
    "talk with an offset": lambda: (talk(), mixed(talk(), ROOM, 15) + talk().std()),
    "talk in a studio": lambda: clean(mixed(talk(), mixed(RUMBLE, ROOM, 20), 24)),
    "talk in a hall": lambda: clean(hall(talk())),
    "quick talk in pink noise": lambda: noisy(talk(depth=1.5), PINK, 20),
    "shaken beats": lambda: clean(PINK * (BEAT + 0.05) * np.where(T % 1 < 0.75, 1, 0.3)),
    "a drum roll in a hall": lambda: clean(
        hall(mixed(example("plucks"), drum_roll(len(T), SR, np.random.default_rng(0)), 3))
    ),
    "a band in pink noise": lambda: noisy(example("band"), PINK, 10),
    "a wet band in pink noise": lambda: noisy(hall(example("band"))[: len(T)], PINK, 20),
    "a band through MP3": lambda: coded(*noisy(example("band"), WHITE, 10)),
    "hiss that steps": lambda: noisy(example("plucks"), WHITE * STEP, 10),
    "rumble": lambda: noisy(example("plucks"), RUMBLE, 10),
    "a drifting offset": lambda: clean(example("plucks") + example("plucks").std() * (T - 2)),
    "a band in hum": lambda: noisy(example("band"), HUM, 12),
    "a bass in tune": lambda: clean(mixed(example("glide"), tones(49, range(1, 9)), 5)),
    "a bell": lambda: clean(mixed(example("glide"), tones(2006, [1]) * np.exp(-T / 1.5), 5)),
    "a cymbal": lambda: clean(WHITE * np.exp(-1.2 * T)),
    "quick beats": lambda: beats(0.4),
    "talk with a cough": lambda: noisy(
        talk() + 3 * filtered("bandpass", (2500, 2700), 4) * (T < 0.5), ROOM, 15
    ),
    "one line of hum": lambda: noisy(example("glide"), tones(60, [1]) + 0.03 * WHITE, 10),
    "tape hiss that steps": lambda: noisy(example("plucks"), TAPE * np.where(T < 3, 1, 3), 10),
    "a test tone": lambda: clean(tones(1000, [1])),
}

# For each rule, a recording and an SDR that it reaches only with the rule.
WITNESSES = {
    "Floor: it shows only where the next quietest points are no louder": ("talk in a hall", 31.6),
    "Floor: the quietest frames may bare it": ("quick talk in pink noise", 24.6),
    "Floor: its slope goes on under the sound": ("a band in pink noise", 13.2),
    "Floor: it is doubted if it keeps its partials": ("a drum roll in a hall", 22.1),
    "Floor: even then, pink noise is believed": ("a band in pink noise", 14.3),
    "Hiss: its level is followed": ("hiss that steps", 16),
    "Hiss: it may have the floor's colour": ("tape hiss that steps", 17.2),
    "Hiss: it outlasts a consonant": ("consonants", 15),
    "Hiss: it does not decay": ("a slow cymbal", 10),
    "Hiss: it lies bare a quarter of the time": ("a slow cymbal", 10),
    "Hiss: the floor stands unless the level departs from it": ("talk in a studio", 28.0),
    "Hiss: it goes on over a codec's holes": ("a band through MP3", 15.5),
    "Pauses: they measure a room": ("talk in a room", 8.6),
    "Pauses: the sound must stop quickly": ("a cymbal", 22.1),
    "Pauses: one must last 0.4 s": ("quick beats", 20.8),
    "Pauses: what is far above the floor is a word": ("talk with a cough", 17.5),
    "Pauses: the tails of words lift their low bands": ("quick beats", 22.3),
    "Pauses: hiss stands if it explains them": ("talk in white noise", 19.0),
    "Pauses: coloured noise under speech is a room": ("talk in a rumbling room", 26.7),
    "Rumble: it is filtered out": ("rumble", 16),
    "Rumble: in a room, it goes even if faint": ("talk in a rumbling room", 28.1),
    "Rumble: a studio's stays": ("talk in a studio", 26.0),
    "Rumble: in white hiss, it goes only if loud": ("a studio take in hiss", 18),
    "Rumble: it goes on under the lowest notes": ("rumble", 21.5),
    "Rumble: it is always there": ("shaken beats", 8),
    "Rumble: it does not rise with frequency": ("a wet band in pink noise", 18.4),
    "Rumble: it reaches 20 Hz": ("a drifting offset", 18.7),
    "Rumble: in a room, an offset goes with it": ("talk with an offset", 10.1),
    "Lines: hum and whines are taken out": ("talk in a humming room", 18.9),
    "Lines: they hold their level and phase": ("a band in hum", 17.1),
    "Lines: they never stop": ("a bell", 23.3),
    "Lines: a sure one needs no series": ("one line of hum", 22.5),
    "Lines: covered multiples are sought": ("a band in hum", 20.1),
    "Lines: a bass is in tune": ("a bass in tune", 20.6),
    "Lines: a series explains most of them": ("a drum roll in a hall", 25.8),
    "Lines: they are not the whole sound": ("a test tone", 17.5),
}


def reaches(recording, least):
    truth, y = RECORDINGS[recording]()
    return Case("", recording, y, SR, truth).score(sk.denoise(y, SR, threads=1).audio) > least


def white_noise_is_called_white():
    return sk.estimate_noise(mixed(talk(), WHITE, 10), SR).is_white


def faint_padding_is_no_floor():
    return sk.estimate_noise(np.append(1e-5 * WHITE, WHITE), SR).sigma[0] > 0.9


def bursts_are_no_floor():
    return sk.estimate_noise(WHITE * (np.arange(len(T)) % 6400 < 3200), SR).sigma[0] == 0


def bands_of(y):
    return measure_bands(y.astype(np.float32), SR)


def a_wrong_colour_is_overruled():
    bands = bands_of(WHITE * STEP)
    hiss = changing_noise._hiss(bands, (1000 / bands.hertz) ** 2)
    return hiss[-5, -1] == pytest.approx(16, rel=0.2)


def a_held_chord_is_no_pause():
    bands = bands_of(tones(131, range(1, 36)) + 0.03 * WHITE)
    return not changing_noise._trust(bands, np.ones(len(bands.times)), fall=12).any()


def a_pause_long_ago_is_not_trusted():
    bands = bands_of(np.tile(WHITE, 4))
    trust = changing_noise._trust(bands, (bands.times < 1) + 1e-9, fall=20)
    return trust[0] == 1 and trust[-1] == 0


def hum_is_not_counted_twice():
    hum = 0.3 * tones(60, range(1, 6))
    found = sk.estimate_noise(talk() + hum + 0.05 * ROOM, SR, follow=True)
    return found.scaled(1, hum=0).sigma[0] < 0.25 * hum.std()


CHECKS = {rule: partial(reaches, *witness) for rule, witness in WITNESSES.items()} | {
    "Floor: it is white unless it plainly is not": white_noise_is_called_white,
    "Floor: nearly silent ends are passed over": faint_padding_is_no_floor,
    "Floor: a sound that a gate has chopped up shows none": bursts_are_no_floor,
    "Hiss: it may be white where the floor is not": a_wrong_colour_is_overruled,
    "Pauses: they must keep no partials": a_held_chord_is_no_pause,
    "Pauses: they must be close by": a_pause_long_ago_is_not_trusted,
    "Pauses: hum is no part of the room": hum_is_not_counted_twice,
}


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_earns_its_place(rule):
    assert CHECKS[rule]()
    with switched_off(RULES[rule]):
        assert not CHECKS[rule]()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["band", "plucks", "voice"])
def test_reverberation_is_not_taken_for_noise(name, seed):
    wet = in_a_hall(example(name), SR, np.random.default_rng(seed))
    assert sk.sdr(wet, sk.denoise(wet, SR, threads=1).audio) > 20


def test_a_played_bass_is_not_taken_for_hum(data_dir):
    path = next(data_dir.glob("librosa/*Vibe_Ace.hq.ogg"))
    x = sk.load(path, sr=SR, offset=10, duration=3)[0][0]
    y = sk.add_noise(x, snr=10, seed=0)
    restored = sk.denoise(y, SR, threads=1)
    assert not len(restored.noise.hum[0]) and sk.sdr_gain(x, y, restored.audio) > 9
