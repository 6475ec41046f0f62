"""What the default inpainter and dequantiser gain, and on which awkward signals they stay sane."""

import numpy as np
import pytest
from scipy.stats import truncnorm

import sparsekit as sk
from sparsekit import steps
from sparsekit.metrics import gap_sdr

SR = 8000
X = sk.example("plucks", sr=SR, duration=1)[0]
T = np.arange(len(X))
CHORD = np.sin(np.outer(T, [0.11, 0.29, 0.47])).sum(axis=1)
GAPWISE = pytest.mark.parametrize("method", ["auto", "best", "janssen-gapwise"])


def score(x, mask, *method, **options):
    return gap_sdr(x, sk.inpaint(x, SR, *method, mask=mask, **options).audio, mask)


def test_the_score_is_the_mean_over_gaps_and_channels_of_each_gaps_sdr():
    x = np.array([[1.0, 1, 9, 100, 9, 0], [2, 9, 9, 9, 9, 9]])
    mask = x != 9
    estimate = x * [[0.9, 0.9, 0, 0.99, 0, 0], [0, 0, 0, 0, 0, 0]]
    assert gap_sdr(x, estimate, mask) == pytest.approx((20 + 40 + 0) / 3)
    with pytest.raises(sk.SparsekitError, match="no gap"):
        gap_sdr(x, estimate, mask & False)
    with pytest.raises(sk.SparsekitError, match="mask has shape"):
        gap_sdr(x, estimate, [True])


def test_on_a_voice_auto_beats_its_own_first_guess_and_gapwise_janssen():
    voice, mask = sk.example("voice", sr=SR, duration=1)[0], (T + 500) % 1100 < 120
    baselines = score(voice, mask, rounds=0), score(voice, mask, "janssen-gapwise")
    assert score(voice, mask) > max(baselines) + 0.5


def test_on_plucks_janssen_does_better_gap_by_gap_than_frame_by_frame():
    mask = (T + 500) % 1100 < 120
    assert score(X, mask, "janssen-gapwise") > score(X, mask, "janssen") + 3


@GAPWISE
@pytest.mark.parametrize(
    ("mask", "least"),
    [
        pytest.param(abs(T - 4000) < 1000, 30, id="the longest"),
        pytest.param((abs(T - 4000) < 200) & (T != 4000), 30, id="one sample between two"),
        pytest.param((T + 200) % 480 < 160, 30, id="every third packet"),
        pytest.param(np.random.default_rng(0).random(len(T)) < 0.5, 25, id="half at random"),
        pytest.param((T < 80) | (T[::-1] < 80), 12, id="both ends"),
        pytest.param((T > 2) & (T < 80), 12, id="near the start"),
    ],
)
def test_a_steady_chord_is_recovered_wherever_the_gaps_lie(method, mask, least):
    assert score(CHORD, mask, method, quick=True) > least


@GAPWISE
def test_a_fill_is_no_louder_than_the_sound_around_it(method):
    mask = abs(T - 4000) < 100
    noise = np.random.default_rng(0).normal(size=len(T))
    for x in (noise, 1 + 0.0 * T, 1.0 * (T == 4105), 1.0 * (T == 9), X * (T >= 4100)):
        assert np.abs(sk.inpaint(x, SR, method, mask=mask).audio).max() <= 1.01 * np.abs(x).max()


def test_cell_moments_are_those_of_a_truncated_gaussian():
    guess, spread = np.meshgrid([-0.8, -0.5, 0, 0.2, 0.7], [0.1, 0.3, 3])
    law = truncnorm((-0.5 - guess) / spread, (0.5 - guess) / spread, guess, spread)
    np.testing.assert_allclose(steps.cell_moments(guess, spread**2), law.stats(), atol=1e-9)
    mean, variance = steps.cell_moments(np.array([-1e6, 1e6], np.float32), np.float32(0.004))
    assert np.all((np.abs(mean) <= 0.5) & (np.abs(mean) > 0.45) & (variance > 0))


def test_dequantising_beats_denoising_and_clamping():
    x = X * np.exp(-3 * T / len(T))
    y, step = sk.quantize(x, bits=6), 1 / 32
    plain = np.clip(sk.denoise(y, SR, sigma=step / 12**0.5).audio, y - step / 2, y + step / 2)
    assert sk.sdr(x, sk.dequantize(y, SR).audio) > sk.sdr(x, plain) + 0.5


@pytest.mark.parametrize("bits", [2, 8, 16, 22])
def test_dequantising_does_no_harm_at_any_depth_even_to_noise(bits):
    for x in (X.astype(float), np.random.default_rng(0).normal(0, 0.3, len(T))):
        y = sk.quantize(x, bits=bits)
        assert sk.sdr_gain(x, y, sk.dequantize(y, SR, bits=bits).audio) > -0.1


@pytest.mark.parametrize("samples", [3, 800])
def test_a_gap_at_a_very_high_rate_is_filled_phase_by_phase(samples):
    sr, t = 384_000, np.arange(100_000)
    x = np.sin(t / 150) + 0.5 * np.sin(t / 37) + np.random.default_rng(0).normal(0, 1e-3, len(t))
    mask = (t >= 50_001) & (t < 50_001 + samples)
    r = sk.inpaint(x * ~mask, sr, mask=mask, original=x)
    assert sk.sdr(x[mask], r.audio[mask]) > 30
    assert r.trace.sdr[-1] == pytest.approx(sk.sdr(x, r.audio), abs=1)
