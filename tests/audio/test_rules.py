"""Each rule that finds clipping, dropouts or a grid has a recording that fares worse without it."""

import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import sparsekit as sk

sys.path.append(str(Path(__file__).parents[2]))

from benchmarks.rules import clipping, dropouts, grid, switched_off
from benchmarks.rules._recordings import recordings

SR = 16000
# The kind and the name of one of the benchmark's cases.
WITNESSES = {
    "Flat: ends in corners": "Synthetic: DC steps in 8 bits",
    "Flat: piles up": "0.2 % clipped, in 8 bits: n_MacLeod_-_Vibe_Ace",
    "Flat: ties are unlikely": "Clipped to 40 dB: a35_glockenspiel",
    "Flat: top and bottom tie": "2 samples clipped: 103-1240-0000",
    "Flat: at a format's rails": "0.2 % clipped, in 8 bits: a08_violin",
    "Flat: a level known elsewhere": "Clipped to 40 dB: a08_violin",
    "Flat: in a stretch, or under clicks": "A click above the plateau: a18_bassoon",
    "Flat: not a rest": "Synthetic: thumps in floats",
    "Flat: not a limiter's lone samples": "Clean: a08_violin limited at once",
    "Flat: not left gently": "Clean: a18_bassoon limited at once",
    "Flat: not a staircase": "Synthetic: decaying square in 8 bits",
    "Rippling: long dwell": "Dithered to 16 bits: a08_violin",
    "Rippling: less dwell, if narrow": "Dithered to 16 bits: a08_violin",
    "Rippling: three in a row": "Synthetic: test tone resampled",
    "Rippling: faint dwell": "One side only, MP3: a08_violin",
    "Rippling: if faint, shapes vary": "Synthetic: gated square dithered",
    "Rippling: if faint, spreads both ways": "Synthetic: FM tone in 16 bits",
    "Rippling: split by dither": "Dithered to 16 bits: a08_violin",
    "Rippling: in a take": "Two takes, AAC: r_(string_orchestra)",
    "Rippling: not clicks on a flat top": "Many clicks: -_Choice_-_Drum-bass",
    "Hidden under a second clip": "AAC, then 16 bits: a18_bassoon",
    "Hidden: opposite another": "3 % clipped, AAC, 16 bits: a35_glockenspiel",
    "Hidden: not a tone's own dip": "A steady tone: band-limited saw at 0.5",
    "Shape: not two-valued": "Synthetic: pulse dithered",
    "Shape: not square": "Synthetic: band-limited square in floats",
    "Shape: does not creep up": "Synthetic: square bass in 8 bits",
    "Shape: alone, it must be sharp": "Synthetic: thumps resampled",
    "Shape: or hold while the rest swells": "Full tanh: a08_violin",
    "Low cut": "Low cut at 100 Hz, second order: a18_bassoon",
    "Low cut: clipped again": "Low cut at 30 Hz, clipped again: a18_bassoon",
    "Low cut: drift is levelled": "Low cut at 60 Hz, fourth order: a18_bassoon",
    "Fade": "Faded by 15 dB: p257_001",
    "Fade: has no valleys": "AAC at 48 kbit/s, 16 bits: p257_001",
    "Low cut and fade: a second pass": "Two takes, AAC: n_MacLeod_-_Vibe_Ace",
    "Low cut and fade: explain more": "A level that changes part-way: a18_bassoon",
    "Soft knee": "Full tanh: a08_violin",
    "Soft knee: steepens gradually": "Synthetic: uniform noise dithered",
    "Soft knee: outdoes a ripple": "Noise afterwards: 103-1240-0000",
    "Soft knee: not a steady note": "Synthetic: decaying square dithered",
    "No guesses in coarse audio": "Synthetic: bell on an offset in 8 bits",
    "Flipped": "Flipped to the other rail: p257_001",
    "Flipped: more predictable": "Clipped to 1 dB: a35_glockenspiel",
    "Flipped: both rails move": "Many clicks: -_Choice_-_Drum-bass",
    "Wrapped": "Wrapped around: p257_001",
    "Wrapped: far more predictable": "Synthetic: silence with 66 % at ±1 step",
    "Wrapped: jumps both ways": "Synthetic: saw in 16 bits",
    "Wrapped: passes through the middle": "Synthetic: square in 16 bits",
}


@cache
def synthetic_cases(seed):
    return list(clipping.synthetic_cases(seed))


@cache
def real_cases(name, seconds=1):
    return list(clipping.cases_of(next(s for s in recordings(False, seconds) if s.name == name)))


def earned(suite, rule, case):
    def score():
        return case.score(suite.restore(case, suite.find(case)))

    with switched_off(suite.rules[rule]):
        without = score()
    return score() - without


@pytest.mark.filterwarnings("ignore::sparsekit.SparsekitWarning")
@pytest.mark.parametrize("rule", WITNESSES)
def test_a_rule_for_clipping_earns_its_place(rule, request):
    kind, name = WITNESSES[rule].split(": ")
    if kind in ("Synthetic", "A steady tone"):
        cases = synthetic_cases(0)
    else:
        request.getfixturevalue("data_dir")
        cases = real_cases(name.split(" limited")[0])
    case = next(c for c in cases if (c.kind, c.name) == (kind, name))
    assert earned(clipping.SUITE, rule, case) > 0.1


def test_a_faint_plateau_opposite_a_plain_one_is_restored(data_dir):
    case = next(c for c in real_cases("r_(string_orchestra)", 1.5) if c.kind == "MP3 at 48 kbit/s")
    assert sk.sdr_gain(case.truth, case.y, sk.declip(case.y, case.sr).audio) > 5


def test_steps_are_no_fading_plateaus():
    case = next(c for c in synthetic_cases(5) if c.name == "DC steps in 16 bits")
    assert earned(clipping.SUITE, "Low cut and fade: sure plateaus", case) > 1


def test_a_louder_take_that_touches_the_level_is_not_clipped_there():
    x = sk.example("band", duration=2)[0]
    level = sk.level_for_sdr(x[:SR], 10)
    y = np.append(sk.clip(x[:SR], level=level), x[SR:])
    peaks = y.reshape(-1, 80).max(axis=1)
    block = 300 + np.flatnonzero((peaks[300:] < level) & (peaks[299:-1] > level))[0]
    y[80 * block + 40] = level
    assert not sk.find_clipping(y, SR).mask[SR + 1000 :].any()


@cache
def clean_first(module):
    return sorted(module.cases(False), key=lambda case: case.truth is not None)


@pytest.mark.parametrize(
    ("module", "rule"),
    [
        (module, rule)
        for module in (dropouts, grid)
        for rule in module.RULES
        if not rule.startswith(("One zero", "All values"))  # these have their tests below
    ],
)
def test_a_rule_for_dropouts_or_a_grid_earns_its_place(module, rule, data_dir):
    suite = module.SUITE

    def matters(case):
        with switched_off(suite.rules[rule]):
            without = suite.essence(suite.find(case))
        return not np.array_equal(without, suite.essence(suite.find(case)))

    assert any(earned(suite, rule, case) > 0.1 for case in filter(matters, clean_first(module)))


def test_one_zero_in_a_low_tone_is_a_dropout():
    y = np.cos(2 * np.pi * 20 * np.arange(SR) / SR)
    y[8000] = 0
    assert sk.find_gaps(y, SR).spans.tolist() == [[0, 8000, 8001]]


def test_values_that_are_only_roughly_even_lie_on_no_grid(rng):
    assert not sk.find_quantization((np.arange(50) + rng.uniform(-0.15, 0.15, 50)) / 50).found
