import importlib.util
import sys

import numpy as np
import pystoi
import pytest
import soxr

from sparsekit.audio.degrade import add_noise
from sparsekit.errors import SparsekitError
from sparsekit.metrics import pesq, stoi

SR = 16_000
needs_pesq = pytest.mark.skipif(not importlib.util.find_spec("pesq"), reason="needs the pesq extra")
MEASURES = [pytest.param(pesq, marks=needs_pesq), stoi]


@pytest.fixture(scope="module")
def voice():
    t = np.arange(2 * SR) / SR
    phase = 2 * np.pi * np.cumsum(130 + 25 * np.sin(5 * t)) / SR
    buzz = sum(np.sin(k * phase) / k for k in range(1, 35))
    return 0.2 * buzz * np.maximum(np.sin(2 * np.pi * 1.5 * t), 0)


@pytest.mark.parametrize("measure", MEASURES)
def test_scores_rise_with_the_snr_and_average_over_sounding_channels(measure, voice):
    bad, good = (add_noise(voice, snr=snr, seed=0) for snr in (0, 35))
    scores = [measure(voice, y, SR) for y in (bad, good, voice)]
    assert scores[0] < scores[1] < scores[2]
    together = measure([voice, voice, 0 * voice], [bad, good, bad], SR)
    assert together == pytest.approx(np.mean(scores[:2]))


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("sr", [44_100, 32_001])
def test_the_rate_does_not_change_the_score(measure, voice, sr):
    noisy = add_noise(voice, snr=20, seed=0)
    noisy = soxr.resample(soxr.resample(noisy, SR, 12_000), 12_000, SR)  # nothing at the band edge
    resampled = [soxr.resample(each, SR, sr) for each in (voice, noisy)]
    assert measure(*resampled, sr) == pytest.approx(measure(voice, noisy, SR), abs=0.02)


@pytest.mark.parametrize("measure", MEASURES)
def test_too_little_sound_is_an_error_and_not_a_score(measure, voice):
    with pytest.raises(SparsekitError, match="at least"):
        measure(voice[:1000], voice[:1000], SR)
    with pytest.raises(SparsekitError, match="silent reference"):
        measure(0 * voice, voice, SR)


def test_stoi_is_the_packages_score_but_refuses_its_placeholder(voice):
    noisy = add_noise(voice, snr=5, seed=0)
    assert stoi(voice, noisy, SR) == pytest.approx(pystoi.stoi(voice, noisy, SR))
    with pytest.raises(SparsekitError, match="pauses not counted"):
        stoi(voice * (np.arange(len(voice)) < 2000), noisy, SR)


@needs_pesq
def test_pesq_chooses_its_band_by_the_rate(voice):
    assert pesq(voice, voice, SR) == pytest.approx(4.644, abs=0.001)
    assert pesq(voice[::2], voice[::2], SR // 2) == pytest.approx(4.549, abs=0.001)
    assert pesq(voice, voice, SR, mode="nb") == pytest.approx(4.549, abs=0.001)
    with pytest.raises(SparsekitError, match="estimate is silent"):
        pesq(voice, 0 * voice, SR)


@needs_pesq
def test_pesq_survives_more_utterances_than_its_tables_hold(voice):
    speech = np.tile(voice[::2], 20)
    assert pesq(speech, speech, SR // 2) == pytest.approx(4.549, abs=0.001)


def test_missing_pesq_names_the_install_command(voice, monkeypatch):
    monkeypatch.setitem(sys.modules, "pesq", None)
    with pytest.raises(SparsekitError, match="pip install pesq"):
        pesq(voice, voice, SR)
