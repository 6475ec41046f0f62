"""The rules that find clipping."""

from collections.abc import Iterator

import numpy as np

import sparsekit as sk
from benchmarks import recordings as kinds
from benchmarks._excerpts import Excerpt
from benchmarks.rules import Case, Exact, Patches, Suite
from benchmarks.rules._recordings import mixes, recordings
from benchmarks.rules._synthetic import WAVES, synthetic
from sparsekit.audio import mishaps
from sparsekit.audio.mishaps import through_codec


def _always(name: str, answer: object) -> Patches:
    return {f"sparsekit.audio._detection.{name}": lambda *_, **__: answer}


def _value(name: str, value: object) -> Patches:
    return {f"sparsekit.audio._detection.{name}": value}


RULES = {
    "Flat: ends in corners": _always("flat_tops._has_corners", False),
    "Flat: piles up": _always("flat_tops._piles_up", False),
    "Flat: ties are unlikely": _always("flat_tops.ties_are_unlikely", False),
    "Flat: top and bottom tie": _always("plateaus._tied_level", set()),
    "Flat: one sample is dented": _value("flat_tops._PLAIN_DENT", np.inf),
    "Flat: at a format's rails": _always("plateaus._rails", set()),
    "Flat: a level known elsewhere": _always("plateaus._Search.adopt", None),
    "Flat: in a stretch, or under clicks": _value("plateaus._REPEATS", np.inf),
    "Flat: not touched by chance": _value("plateaus._RULING_BLOCKS", 0),
    "Flat: not a rest": _always("flat_tops._rests", False),
    "Flat: not a limiter's lone samples": _always("flat_tops._is_limited", False),
    "Flat: not left gently": _always("flat_tops._leaves_gently", False),
    "Flat: not a staircase": _always("evidence._is_staircase", False),
    "Rippling: long dwell": _always("rippled_tops._in_runs", False),
    "Rippling: less dwell, if narrow": _value("rippled_tops._NARROW", 0),
    "Rippling: three in a row": _value("rippled_tops._IN_RUNS", -1),
    "Rippling: faint dwell": _value("rippled_tops._VARIETY", np.inf),
    "Rippling: if faint, shapes vary": _value("rippled_tops._VARIETY", -1),
    "Rippling: if faint, spreads both ways": _value("rippled_tops._SPREAD", -1),
    "Rippling: split by dither": _always("rippled_tops._dither_step", 0),
    "Rippling: in a take": _value("plateaus._TAKE_BLOCKS", np.inf),
    "Rippling: not clicks on a flat top": _always("plateaus._Search.is_new", True),
    "Hidden under a second clip": _always("plateaus.find_hidden_top", None),
    "Hidden: turned down": _always("rippled_tops._sunken_top", None),
    "Hidden: opposite another": _value("plateaus._TWIN", 0),
    "Hidden: not a tone's own dip": _value("rippled_tops._OWN_DIP", np.inf),
    "Shape: not two-valued": _value("evidence._TWO_VALUED", 1),
    "Shape: not square": _value("evidence._SQUARE", 1),
    "Shape: does not creep up": _always("evidence._creeps_up", False),
    "Shape: alone, it must be sharp": _value("evidence._SHARP", -1),
    "Shape: or hold while the rest swells": _always("evidence._holds_alone", False),
    "Low cut": _always("readings._before_low_cut", None),
    "Low cut: clipped again": _always("readings._clipped_again", None),
    "Low cut: drift is levelled": _value("aftermath.levelled", lambda x, sr: x),
    "Fade": _always("readings._before_fade", None),
    "Fade: has no valleys": _value("aftermath._VALLEY", -1),
    "Low cut and fade: a second pass": _value("aftermath._PASSES", 1),
    "Low cut and fade: sure plateaus": _value("readings._is_sure", lambda r, sr: bool(r.plateaus)),
    "Low cut and fade: explain more": _always("readings._explains_more", True),
    "Soft knee": _always("readings._before_knee", None),
    "Soft knee: steepens gradually": _always("curves._is_soft", True),
    "Soft knee: outdoes a ripple": _value("curves._OVERRULING", 0),
    "Soft knee: not a steady note": _always("readings.is_steady", False),
    "No guesses in coarse audio": _always("readings._is_fine", True),
    "Flipped": _always("readings.unflipped", None),
    "Flipped: more predictable": _value("overflows._FLIP_GAINS", 0),
    "Flipped: both rails move": _value("overflows._MOST", 0),
    "Wrapped": _always("readings.unwrapped", None),
    "Wrapped: far more predictable": _value("overflows._UNWRAPPING_GAINS", 0),
    "Wrapped: jumps both ways": _value("overflows._RETURNS", 0),
    "Wrapped: passes through the middle": _value("overflows._PASSING", 0),
}
_TONES = ("test tone", "two tones", "FM tone", "reed", "band-limited saw")
# These try no rule that the other kinds do not, and a limiter's work counts as clean.
_LEFT_OUT = (
    "Turned",
    "Limited",
    "A level for each c",
    "Resampled to 22",
    "On a",
    "Wrapped around i",
)


def in_16_bits(y: np.ndarray) -> np.ndarray:
    return np.clip(np.round(32768 * y), -32768, 32767) / 32768


def harder(x: np.ndarray, sr: int) -> Iterator[kinds.Case]:
    """Clipping that is very light, very heavy, coarse, or blurred twice over."""
    heights, tau = np.sort(np.abs(x))[::-1], sk.level_for_sdr(x, 10)
    yield "1 sample clipped", x, sk.clip(x, level=0.9 * heights[1] + 0.1 * heights[0]), sr
    yield (
        "2 samples clipped, in floats",
        x,
        sk.clip(x, level=0.9 * heights[2] + 0.1 * heights[1]),
        sr,
    )
    for count in (2, 8):
        yield f"{count} samples clipped", x, in_16_bits(x.clip(-heights[count], heights[count])), sr
    yield "Clipped to 40 dB", x, sk.clip(x, sdr=40), sr
    yield "Clipped to 1 dB", x, in_16_bits(sk.clip(x, sdr=1)), sr
    for share in (0.002, 0.1):
        loud = x / np.quantile(heights, 1 - share)
        y = sk.quantize(loud, bits=8).clip(-1, 127 / 128)
        yield f"{100 * share:g} % clipped, in 8 bits", loud, y, sr
    loud, hard = x / np.quantile(heights, 0.97), x.clip(-tau, tau)
    yield (
        "3 % clipped, AAC, 16 bits",
        loud,
        in_16_bits(through_codec(loud.clip(-1, 1), sr, "aac")),
        sr,
    )
    loud = x / np.quantile(heights, 0.85)
    y = in_16_bits(through_codec(loud.clip(-1, 1), sr, "aac", kbps=48))
    yield "AAC at 48 kbit/s, 16 bits", loud, y, sr
    noise = np.random.default_rng(0).uniform(-1, 1, len(x)) / 2**16
    yield "Rectangular dither", x, in_16_bits(hard + noise), sr
    yield "Clipped to 3 dB, MP3", x, through_codec(sk.clip(x, sdr=3), sr), sr
    yield "MP3 at 48 kbit/s", x, through_codec(hard, sr, kbps=48), sr
    yield "One side only, MP3", x, through_codec(np.minimum(x, tau), sr), sr
    yield "A level for each side, MP3", x, through_codec(x.clip(-1.3 * tau, 0.8 * tau), sr), sr
    limits = np.where(np.arange(len(x)) < len(x) // 2, tau, 0.6 * tau)
    yield "Two takes, AAC", x, through_codec(x.clip(-limits, limits), sr, "aac"), sr
    clicks = np.arange(len(x)) % (len(x) // 20) == 99
    yield "Many clicks", np.where(clicks, 1, x), np.where(clicks, 1, hard), sr
    yield "Noise afterwards", x, sk.add_noise(hard, snr=25, seed=0), sr
    yield "A narrow knee", x, in_16_bits(x / (1 + np.abs(x / tau) ** 8) ** (1 / 8)), sr
    gain = np.linspace(1, 0.2, len(x))
    yield "A linear fade", gain * x, in_16_bits(gain * hard), sr
    truth, y = (mishaps.low_cut(s / 2, sr, hertz=60, order=4) for s in (x, hard))
    yield "Low cut at 60 Hz, fourth order", truth, in_16_bits(y), sr


def undamaged(x: np.ndarray, sr: int) -> Iterator[tuple[str, np.ndarray]]:
    """What makes equal or crowded peaks without any clipping."""
    yield "as it is", x
    yield "normalised", in_16_bits(x / np.abs(x).max())
    for bits in (4, 8):
        yield f"in {bits} bits", sk.quantize(x, bits=bits)
    companded = sk.quantize(np.log1p(255 * np.abs(x)) / np.log(256), bits=8)
    yield "in µ-law", np.sign(x) * (256**companded - 1) / 255
    yield "looped", in_16_bits(np.tile(x[sr // 2 :][: sr // 10], 10))
    yield "faded to nothing", in_16_bits(mishaps.fade(x, decibels=-120))
    limited = mishaps.limit(x, sr, level=0.3)
    yield "limited", limited
    yield "limited to full scale", in_16_bits(limited / 0.3)
    yield "limited, as MP3", through_codec(limited, sr)
    release = np.exp(np.arange(len(x)) / (0.05 * sr))
    envelope = np.maximum.accumulate(np.abs(x) * release) / release
    yield "limited at once", in_16_bits(x * 0.3 / np.maximum(envelope, 0.3))


def cases_of(sound: Excerpt) -> Iterator[Case]:
    for make in (kinds.cases, kinds.overloads, harder):
        for kind, truth, y, sr in make(sound.x, sound.sr):
            if not kind.startswith(_LEFT_OUT):
                yield Case(kind, sound.name, y, sr, truth)
    for form, y in undamaged(sound.x, sound.sr):
        yield Exact("Clean", f"{sound.name} {form}", y, sound.sr)


def coded_in_stereo(mix: Excerpt) -> Case:
    loud = mix.x / np.quantile(np.abs(mix.x), 0.85)
    y = in_16_bits(through_codec(loud.clip(-1, 1), mix.sr, "aac"))
    return Case("Stereo AAC, 16 bits", mix.name, y, mix.sr, loud)


def synthetic_cases(seed: int) -> Iterator[Case]:
    rng, t = np.random.default_rng(seed), np.arange(8000) / 16000
    for name in _TONES:
        for share in (0.95, 0.8, 0.5):
            x = WAVES[name](t, rng)
            x *= 0.9 / np.abs(x).max()
            y = in_16_bits(sk.clip(x, level=0.9 * share))
            yield Case("A steady tone", f"{name} at {share}", y, 16000, x)
    for name, y, sr in synthetic(seed):
        yield Exact("Synthetic", name, y, sr)


def cases(held_out: bool) -> Iterator[Case]:
    for sound in recordings(held_out):
        yield from cases_of(sound)
    yield from map(coded_in_stereo, mixes(held_out))
    yield from synthetic_cases(int(held_out))


SUITE = Suite(
    RULES,
    cases,
    find=lambda case: sk.find_clipping(case.y, case.sr, unwrap=True),
    essence=lambda found: (found.lower, found.upper),
    restore=lambda case, found: sk.declip(case.y, case.sr, clipping=found, threads=1).audio,
)
