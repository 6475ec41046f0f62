"""The default denoiser: its solver, its compiled twin and its recipe."""

import numpy as np
import pytest

import sparsekit as sk
from sparsekit.audio.mishaps import coloured_noise
from sparsekit.methods._tuned import multiresolution as tuned
from sparsekit.solvers.multiresolution import local_weights, multiresolution_denoise
from sparsekit.steps import GaborFrame, make_window

SR = 16000
PATTERN = np.full((3, 3), 1 / 3)


def frames_for(length):
    return [GaborFrame(length, make_window("sqrt-hann", 2 * hop), hop) for hop in (30, 120, 480)]


def denoised(y, sr=SR, **options):
    return sk.denoise(y, sr, **{"threads": 1, "progress": False, **options}).audio


@pytest.mark.parametrize("length", [1, 700, 20001])
@pytest.mark.parametrize("options", [{}, {"wiener": False}, {"local_choice": False}])
def test_the_compiled_twin_agrees(rng, length, options):
    y = (np.sin(0.3 * np.arange(length)) + rng.normal(0, 0.3, length)).astype(np.float32)
    frames = frames_for(length)
    noise = [np.linspace(0.08, 0.02, gabor.dft.bins) for gabor in frames]
    plain = multiresolution_denoise(y.astype(float), frames, noise, PATTERN, **options)
    fast = tuned.multiresolution_denoise(y, frames, noise, PATTERN, **options)
    np.testing.assert_allclose(fast, plain, atol=2e-5)


def test_without_noise_nothing_changes(rng):
    y, frames = rng.standard_normal(3000), frames_for(3000)
    noise = [np.full(gabor.dft.bins, 1e-14) for gabor in frames]
    np.testing.assert_allclose(multiresolution_denoise(y, frames, noise, PATTERN), y, atol=1e-7)


def test_long_frames_are_trusted_with_a_tone_and_short_ones_with_a_click():
    x = np.pad(np.sin(np.arange(8000.0)), (0, 8000))
    x[12000] = 30
    frames = frames_for(len(x))
    noise = [np.full(gabor.dft.bins, 0.01) for gabor in frames]
    powers = [np.abs(gabor.analyse(x)) ** 2 for gabor in frames]
    short, middle, long = local_weights(frames, [p / (p + 0.01) for p in powers], noise)
    assert long[4000 // 480, round(480 / np.pi)] > 0.6
    assert short[12000 // 30, 20] > 0.6
    assert short.mean() + middle.mean() + long.mean() == pytest.approx(1, abs=0.02)


def test_every_ingredient_earns_its_place():
    x = sk.example("band", duration=3)[0]
    y, sigma = sk.add_noise(x, snr=5, seed=0), sk.sigma_for_snr(x, 5)
    full = sk.sdr(x, denoised(y, sigma=sigma))
    assert full > 5 + 8.5
    for switch in ("multiresolution", "social", "wiener", "local_choice"):
        assert sk.sdr(x, denoised(y, sigma=sigma, **{switch: False})) < full, switch


def test_blocks_leave_no_seam_and_threads_change_nothing():
    x = np.sin(0.2 * np.arange(20 * SR))
    y = x + 0.1 * coloured_noise("pink", len(x), SR, seed=0)
    assert np.array_equal(denoised(y), denoised(y, threads=3))
    noise = sk.estimate_noise(y, SR)
    estimate = denoised(y, noise=noise)
    shift = 10 * 2048  # whole frames, but other blocks
    moved = denoised(y[shift:], noise=noise)
    assert np.abs(moved - estimate[shift:])[SR:].max() < 2e-3


def test_reduction_limits_how_far_the_noise_falls(rng):
    y = rng.normal(0, 0.1, SR)
    assert denoised(y, sigma=0.1).std() < 0.01
    assert denoised(y, sigma=0.1, reduction_db=6).std() == pytest.approx(0.05, rel=0.05)


@pytest.mark.parametrize("sr", [100, 8000, 192000])
@pytest.mark.parametrize("frame_ms", [4, 256])
@pytest.mark.parametrize("sigma", [1e-6, 1e15])
def test_extreme_settings_stay_finite(rng, sr, frame_ms, sigma):
    y = np.pad(rng.standard_normal(500), 500)
    estimate = denoised(y, sr, sigma=sigma, frame_ms=frame_ms)
    np.testing.assert_allclose(estimate, y if sigma < 1 else 0, atol=1e-3)


@pytest.mark.parametrize(("snr", "least"), [(5, 8.5), (20, 3.5)])
def test_the_gain_on_real_recordings(data_dir, snr, least):
    gains = []
    for path in data_dir.glob("librosa/*.hq.ogg"):
        x = sk.load(path, sr=SR, mono=True, duration=4)[0]
        y = sk.add_noise(x, snr=snr, seed=0)
        gains.append(sk.sdr_gain(x, y, denoised(y)))
    assert np.mean(gains) > least
