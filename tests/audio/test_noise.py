"""Finding the noise, blindly and from a stretch."""

import numpy as np
import pytest

import sparsekit as sk
from sparsekit import steps
from sparsekit.audio.mishaps import NOISE_COLOURS, coloured_noise, dither
from sparsekit.audio.noise import Noise, estimate_noise
from sparsekit.errors import SparsekitError

SR = 16000
T = np.arange(4 * SR) / SR


@pytest.fixture(scope="module")
def x():
    return sk.example("band", duration=4)[0]


def denoised(y, **options):
    return sk.denoise(y, SR, threads=1, progress=False, **options).audio


def decibels(ratio):
    return 20 * np.log10(ratio)


@pytest.mark.parametrize("name", ["band", "plucks", "drums", "voice"])
@pytest.mark.parametrize("snr", [0, 5, 20])
def test_blind_is_as_good_as_informed_on_white_noise(name, snr):
    clean = sk.example(name, duration=3)[0]
    y, sigma = sk.add_noise(clean, snr=snr, seed=1), sk.sigma_for_snr(clean, snr)
    assert sk.sdr(clean, denoised(y)) > sk.sdr(clean, denoised(y, sigma=sigma)) - 0.5
    assert abs(decibels(estimate_noise(y, SR).level(6000)[0, 0] / sigma)) < 1.5


@pytest.mark.parametrize("length", [2000, 16000, 900_000])
def test_noise_alone_is_measured_at_any_length(rng, length):
    found = estimate_noise(rng.normal(0.3, 0.1, length), SR)
    assert found.is_white and abs(decibels(found.sigma[0] / 0.1)) < 1


@pytest.mark.parametrize("dithered", [False, True])
def test_leading_silence_does_not_fool_it(x, dithered):
    silence = dither(np.zeros(6 * SR), seed=0) if dithered else np.zeros(6 * SR)
    y = np.concatenate([silence, sk.add_noise(x, sigma=0.05, seed=0), silence[:SR]])
    assert abs(decibels(estimate_noise(y, SR).sigma[0] / 0.05)) < 0.7


def test_each_channel_has_its_own_level_and_scale_does_not_matter(x):
    y = np.stack([sk.add_noise(x, sigma=s, seed=0) for s in (0.1, 0.03)] + [0 * x]).astype(float)
    found = estimate_noise(y, SR)
    assert found.sigma == pytest.approx([0.1, 0.03, 0], rel=0.1)
    assert found.channel(1).sigma == found.sigma[1] and "channel 3: none" in str(found)
    for factor in (1e-200, 1e200):
        assert estimate_noise(factor * y, SR).sigma / factor == pytest.approx(found.sigma, rel=1e-3)


@pytest.mark.parametrize("colour", NOISE_COLOURS)
def test_a_stretch_predicts_the_power_in_each_bin(colour):
    noise = coloured_noise(colour, 8 * SR, SR, seed=0)
    found = estimate_noise(noise, SR, stretch=(0, 3))
    gabor = steps.GaborFrame(len(noise), steps.make_window("sqrt-hann", 512), 256)
    measured = np.mean(np.abs(gabor.analyse(noise)[1:-1]) ** 2, axis=0)
    error = 10 * np.log10(found.bin_power(gabor.window, SR)[0] / measured)
    assert np.abs(error[2:]).max() < 2 and np.abs(error).mean() < 0.5
    assert found.is_white == (colour == "white")
    assert found.sigma[0] == pytest.approx(1, rel=0.1)
    assert np.mean(found.level(np.arange(0, 8000, 5)) ** 2) == pytest.approx(1, rel=0.2)


@pytest.mark.parametrize(("colour", "margin"), [("pink", 2), ("hiss", 1), ("hum", 4)])
def test_coloured_noise_needs_a_level_per_frequency(colour, margin):
    clean = sk.example("voice", duration=4)[0]
    noise = sk.sigma_for_snr(clean, 5) * coloured_noise(colour, 6 * SR, SR, seed=0)
    y = clean + noise[: len(clean)]
    profile = estimate_noise(noise, SR, stretch=(4, 6))
    blind, informed, white = (
        sk.sdr(clean, denoised(y, **options))
        for options in ({}, {"noise": profile}, {"noise": profile, "coloured": False})
    )
    assert blind > informed - 2.5 and blind > (16 if colour == "hum" else 10)
    assert informed > white + margin


@pytest.mark.parametrize("mains", [49.9, 60.05])
def test_mains_hum_is_found_under_music(mains):
    hum = sum(0.03 * np.sin(2 * np.pi * k * mains * T + k) for k in (1, 2, 3, 5))
    found = estimate_noise(sk.example("glide", duration=4)[0] + hum, SR)
    assert found.hum[0] == pytest.approx(mains * np.array([1, 2, 3, 5]), abs=0.2)
    assert "hum at" in str(found)


def test_a_whine_counts_as_noise_only_in_a_stretch(rng):
    y = 0.1 * np.sin(2 * np.pi * 3137 * T) + rng.normal(0, 0.01, len(T))
    assert not len(estimate_noise(y, SR).hum[0])
    assert estimate_noise(y, SR, stretch=(1, 3)).hum[0] == pytest.approx([3137], abs=0.2)


@pytest.mark.parametrize("name", ["band", "plucks", "drums", "voice", "glide"])
def test_clean_music_and_speech_are_not_harmed(name):
    clean = sk.example(name, duration=4)[0]
    assert np.std(denoised(clean) - clean) < 10 ** (-35 / 20) * clean.std()


@pytest.mark.parametrize(
    "partials",
    [[50], [100], [440], [1000], [220, 277.2, 329.6], 55 * np.arange(1, 60), 100 * np.arange(1, 9)],
)
def test_held_tones_are_not_taken_for_noise(partials):
    clean = sum(np.sin(2 * np.pi * hertz * T + k * k) / k for k, hertz in enumerate(partials, 1))
    assert np.std(denoised(clean) - clean) < 10 ** (-40 / 20) * clean.std()
    y = sk.add_noise(clean, snr=0, seed=0)
    assert sk.sdr(clean, denoised(y)) > 6


@pytest.mark.parametrize("length", [1, 2, 31, 64, 200])
def test_a_very_short_signal_works(rng, length):
    assert np.isfinite(denoised(rng.standard_normal(length))).all()


def test_white_noise_is_flat():
    noise = Noise.white([0.1, 0.2]).scaled(-2)
    assert noise.level([0, 100, 5000]).tolist() == [[0.2] * 3, [0.4] * 3]
    window = steps.make_window("hann", 64)
    expected = steps.noise_power(0.2, window, steps.DFT(64, 1))
    assert noise.bin_power(window, SR)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("stretch", "cause"),
    [
        (1.0, r"\(start, end\)"),
        ((0, (1, 2)), "finite number"),
        ((-1, 1), "at least 0"),
        ((2, 1), "above 2"),
        ((1, 9), "lasts 2.00 s"),
        ((1.5, 1.501), "at least 0.02 s"),
        ((0, 0.9), "digital silence"),
    ],
)
def test_a_bad_stretch_names_its_cause(rng, stretch, cause):
    with pytest.raises(SparsekitError, match=cause):
        estimate_noise(np.pad(rng.standard_normal(SR), (SR, 0)), SR, stretch=stretch)
