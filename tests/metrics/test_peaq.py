import numpy as np
import pandas as pd
import pytest
import soundfile

from sparsekit.audio.degrade import add_noise, clip
from sparsekit.errors import SparsekitError
from sparsekit.metrics import _ear, _peaq_variables, peaq, peaq_variables


def pluck(sr, seconds=1.5):
    t = np.arange(int(seconds * sr)) / sr
    partials = sum(np.sin(2 * np.pi * 311 * k * t) / k for k in range(1, int(0.4 * sr / 311)))
    return 0.3 * partials * np.exp(-3 * (t % 0.5))


def test_grades_match_the_published_ones(data_dir):
    rows = pd.read_csv(data_dir / "music/published.csv")
    errors = []
    for row in rows.query("method == 'clipped' and input_sdr in (10, 20)").itertuples():
        x, sr = soundfile.read(data_dir / "music" / row.file)
        errors.append(abs(peaq(x, clip(x, sdr=row.input_sdr), sr) - row.peaq_odg))
    assert len(errors) >= 10
    assert np.mean(errors) < 0.15


@pytest.mark.parametrize("sr", [8_000, 16_000, 44_100, 48_000, 96_000])
def test_less_clipping_gets_a_better_grade_at_any_rate(sr):
    x = pluck(sr)
    grades = [peaq(x, y, sr) for y in (clip(x, sdr=5), clip(x, sdr=30), x)]
    assert -3.98 < grades[0] < grades[1] < grades[2] < 0.22
    assert grades[0] < -2
    assert grades[2] > 0


def test_stereo_is_symmetric_and_agrees_with_mono():
    x = pluck(48_000)
    y = add_noise(x, snr=40, seed=0)
    assert peaq([x, x], [y, y], 48_000) == pytest.approx(peaq(x, y, 48_000))
    one_side = peaq([x, x], [x, y], 48_000)
    assert one_side == pytest.approx(peaq([x, x], [y, x], 48_000))
    assert peaq(x, y, 48_000) < one_side < peaq(x, x, 48_000)


def test_trailing_silence_and_block_size_do_not_count(monkeypatch):
    x = np.pad(pluck(48_000), (0, 4096))
    expected = peaq_variables(x, clip(x, level=0.2), 48_000)
    monkeypatch.setattr(_peaq_variables, "_FRAMES_AT_ONCE", 7)
    x = np.pad(x, (0, 48_000))
    assert peaq_variables(x, clip(x, level=0.2), 48_000) == pytest.approx(expected)


def test_digital_silence_inside_a_signal_is_scored():
    x = pluck(48_000)
    x[30_000:50_000] = 0
    assert np.isfinite([peaq(x, 0 * x, 48_000), peaq([x, 0 * x], [x / 2, 0 * x], 48_000)]).all()


def test_the_ear_has_the_standards_bands_and_calibration():
    assert _ear.BANDS == 109
    assert _ear.CENTRES[[0, -1]] == pytest.approx([91.708, 17690.045], abs=0.01)
    sine = np.sin(2 * np.pi * 1019.5 * np.arange(2048) / 48_000 + 1)
    assert 10 * np.log10(_ear.power_spectra(sine, 92).max()) == pytest.approx(92, abs=0.01)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: x[:9000], "at least 0.65 s"),
        (lambda x: x * 1e-4, "silence"),
        (lambda x: x * 32768, "full scale"),
        (lambda x: [x, x, x], "mono and stereo"),
    ],
)
def test_what_cannot_be_graded_is_refused(change, cause):
    x = change(pluck(16_000))
    with pytest.raises(SparsekitError, match=cause):
        peaq(x, x, 16_000)
