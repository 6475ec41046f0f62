"""The built-in examples: eight seconds each, made by seeded code.

Sums of steady sines would flatter every sparse method, so these have what real sound has: attacks,
decay, inharmonic partials, unsteady pitch, a room and a noise floor.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.random import Generator

SECONDS = 8.0
_EIGHTH = 0.25  # seconds, at 120 beats a minute
_CHORDS = [(45, 57, 60, 64), (41, 57, 60, 65), (48, 55, 60, 64), (43, 55, 59, 62)]  # Am F C G
_TUNE = [76, 0, 72, 74, 76, 0, 81, 79, 77, 0, 72, 0, 69, 72, 77, 76]
_TUNE += [76, 0, 79, 76, 72, 0, 74, 76, 74, 0, 71, 74, 79, 0, 71, 0]
_FORMANTS = {  # the first three resonances of the vocal tract, in hertz
    "a": (730, 1150, 2450),
    "e": (500, 1850, 2500),
    "i": (300, 2250, 2950),
    "o": (480, 850, 2450),
    "u": (330, 800, 2300),
}


@cache
def synthesise(name: str, sr: int) -> np.ndarray:
    """The whole of one built-in example, read-only, with a peak of about 1."""
    instrument, room_share = _RECIPES[name]
    rng = np.random.default_rng(list(_RECIPES).index(name))
    sound = _in_a_room(instrument(sr, rng), sr, rng, room_share)
    sound = sound / np.abs(sound).max() + 3e-4 * rng.standard_normal(len(sound))
    sound.setflags(write=False)
    return sound


def _times(seconds: float, sr: int) -> np.ndarray:
    return np.arange(round(seconds * sr), dtype=np.float32) / sr


def _hertz(note: np.ndarray | float) -> np.ndarray | float:
    return 440 * 2 ** ((note - 69) / 12)


def _place(track: np.ndarray, sound: np.ndarray, start: float, sr: int) -> None:
    """Add a sound to the track, faded at its end so that it stops without a click."""
    fade = np.minimum(1, np.arange(len(sound))[::-1] / (0.03 * sr))
    room = track[max(0, round(start * sr)) :][: len(sound)]
    room += (sound * fade)[: len(room)]


def _noise(t: np.ndarray, sr: int, rng: Generator, centre: float, octaves: float) -> np.ndarray:
    """Noise of unit power in a band around ``centre``."""
    frequency = np.fft.rfftfreq(len(t), 1 / sr) + 1
    band = np.exp(-0.5 * (np.log2(frequency / centre) / octaves) ** 2)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(len(t))) * band, len(t))
    return noise / noise.std()


def _in_a_room(dry: np.ndarray, sr: int, rng: Generator, share: float) -> np.ndarray:
    t = _times(0.6, sr)
    echoes = _noise(t, sr, rng, 900, 2.5) * np.exp(-t / 0.1) * (t > 0.012)
    size = len(dry) + 2 * sr
    wet = np.fft.irfft(np.fft.rfft(dry, size) * np.fft.rfft(echoes, size), size)[: len(dry)]
    return dry + share * wet * dry.std() / wet.std()


def _string(note: float, seconds: float, sr: int, rng: Generator) -> np.ndarray:
    """A stiff plucked string: its higher partials run sharp and die first."""
    t = _times(seconds, sr)
    sound = 0.08 * _noise(t, sr, rng, 2500, 1.0) * np.exp(-t / 0.006)
    pitch, plucked_at = float(_hertz(note + rng.normal(0, 0.03))), rng.uniform(0.12, 0.2)
    for k in range(1, 25):
        frequency = pitch * k * (1 + 1.5e-4 * k**2) ** 0.5
        if frequency > 0.47 * sr:
            break
        decay = np.exp(-t * (1.8 + frequency / 650))
        phase = 2 * np.pi * frequency * t + rng.uniform(0, 2 * np.pi)
        sound += np.sin(np.pi * k * plucked_at) / k**1.45 * decay * np.sin(phase)
    return sound * np.minimum(1, t / 0.002)


def _plucks(sr: int, rng: Generator) -> np.ndarray:
    track = np.zeros(round(SECONDS * sr))
    for step, note in enumerate(_TUNE):
        start = step * _EIGHTH + rng.normal(0.01, 0.003)
        chord = _CHORDS[step // 8]
        if step % 2 == 0:
            below = chord[(0, 2, 1, 3)[step % 8 // 2]]
            _place(track, 0.7 * _string(below, 1.4, sr, rng), start, sr)
        if note:
            _place(track, rng.uniform(0.8, 1) * _string(note, 1.0, sr, rng), start, sr)
    return track


def _skin(t: np.ndarray, pitch: float, bend: float, decay: float) -> np.ndarray:
    """A drumhead: modes at a membrane's inharmonic ratios, sharp at first, while it is taut."""
    phase = 2 * np.pi * pitch * (t + bend * 0.02 * (1 - np.exp(-t / 0.02)))
    modes = [(1, 1), (1.59, 0.3), (2.14, 0.15), (2.65, 0.08)]
    return np.sum([a * np.sin(r * phase) * np.exp(-t * r / decay) for r, a in modes], axis=0)


def _drums(sr: int, rng: Generator) -> np.ndarray:
    track, t = np.zeros(round(SECONDS * sr)), _times(0.5, sr)

    def burst(centre: float, octaves: float, decay: float) -> np.ndarray:
        return _noise(t, sr, rng, centre, octaves) * np.exp(-t / decay)

    kit: list[tuple[str, Callable[[], np.ndarray]]] = [
        ("x.....x...x.....x.....x.x.......", lambda: _skin(t, 58, 1.5, 0.14)),
        ("x.....x...x.....x.....x.x.......", lambda: 0.15 * burst(2000, 1.2, 0.004)),
        ("....x.......x.......x......x....", lambda: 0.6 * _skin(t, 190, 0.3, 0.07)),
        ("....x.......x.......x......x....", lambda: 0.17 * burst(2500, 1.3, 0.045)),
        ("x.x.x.x.x.x.x.xxx.x.x.x.x.x.....", lambda: 0.06 * burst(7000, 0.6, 0.018)),
        ("............................xx..", lambda: 0.6 * _skin(t, 150, 0.5, 0.16)),
        ("..............................x.", lambda: 0.7 * _skin(t, 105, 0.5, 0.2)),
    ]
    for step in range(64):
        start = step * _EIGHTH / 2 + rng.normal(0.01, 0.002)
        for pattern, hit in kit:
            if pattern[step % 32] == "x":
                _place(track, rng.uniform(0.8, 1) * hit(), start, sr)
    return track


def _band(sr: int, rng: Generator) -> np.ndarray:
    plucks, drums = _plucks(sr, rng), _drums(sr, rng)
    return plucks / plucks.std() + 0.55 * drums / drums.std()


def _wander(t: np.ndarray, rng: Generator, per_second: float) -> np.ndarray:
    knots = np.linspace(0, SECONDS, round(SECONDS * per_second))
    return np.interp(t, knots, rng.standard_normal(len(knots)))


def _glide(sr: int, rng: Generator) -> np.ndarray:
    """A slide whistle that swoops up and down, with vibrato and breath."""
    t = _times(SECONDS, sr)
    corners = [0, 0.1, 0.8, 1.0, 1.7, 2.0, 2.5, 2.9, 3.6, 4.0, 5.2, 5.6, 6.2, 6.6, 7.5, 8]
    notes = [64, 64, 81, 81, 62, 62, 76, 69, 84, 84, 60, 60, 79, 72, 69, 69]
    melody = np.interp(t, corners, notes) + 0.15 * np.sin(2 * np.pi * 5.5 * t)
    pitch = np.asarray(_hertz(melody + 0.03 * _wander(t, rng, 30)))
    phase = 2 * np.pi * np.cumsum(pitch) / sr
    sound = 0.012 * _noise(t, sr, rng, 2000, 1.2)
    for k in range(1, 8):
        sound += np.sin(k * phase + k**2) / k**1.5 * np.clip((0.47 * sr - k * pitch) / 300, 0, 1)
    breaths = np.abs(np.sin(np.pi * t / 2)) ** 0.5
    return sound * breaths * (1 + 0.08 * _wander(t, rng, 12))


def _voice(sr: int, rng: Generator) -> np.ndarray:
    """Nonsense syllables: the harmonics of a wavering pitch under moving formants, and hiss."""
    track, start = np.zeros(round(SECONDS * sr)), 0.03
    words = "mai sou ta lia . nea so tui ma . sia lo tau ne mio . ta sei lua no . sa mi tou lai ."
    for place, syllable in enumerate(words.split()):
        if syllable == ".":
            start += 0.2
            continue
        if syllable[0] in "st":
            t = _times(0.09 if syllable[0] == "s" else 0.045, sr)
            shape = np.sin(np.pi * t / t[-1]) if syllable[0] == "s" else np.exp(-t / 0.01)
            _place(track, 0.07 * shape * _noise(t, sr, rng, 5000, 0.5), start, sr)
            start += float(t[-1]) - 0.01
        t = _times(0.1 + 0.09 * len(syllable[1:]) + rng.uniform(0, 0.05), sr)
        along = t / t[-1]
        tune = 52 - place % 5 + rng.uniform(-1, 3) * np.sin(np.pi * along) - 1.5 * along
        pitch = np.asarray(_hertz(tune + 0.08 * _wander(t, rng, 80)))
        vowels = np.array([_FORMANTS["u"]] + [_FORMANTS[vowel] for vowel in syllable[1:]])
        reached = [0, 0.2, 0.8][: len(vowels)]
        formants = [np.interp(along, reached, column) for column in vowels.T]
        phase = 2 * np.pi * np.cumsum(pitch) / sr
        sound = 0.01 * _noise(t, sr, rng, 2000, 1.0)
        for k in range(1, 32):
            partial = np.exp(1j * k * phase) / k**1.1
            for centre, width in zip([*formants, 3500], (90, 120, 170, 250), strict=True):
                partial /= 1 - (k * pitch / centre) ** 2 + 1j * k * pitch * width / centre**2
            sound += 0.3 * partial.real
        swell = np.abs(np.sin(np.pi * along**0.8)) ** 0.7
        _place(track, rng.uniform(0.6, 1) * swell * sound / np.abs(sound).max(), start, sr)
        start += float(t[-1])
    return track


_RECIPES = {  # the instrument, and how much of the room is heard
    "plucks": (_plucks, 0.2),
    "drums": (_drums, 0.1),
    "band": (_band, 0.15),
    "glide": (_glide, 0.08),
    "voice": (_voice, 0.08),
}
