"""Overloads that are no plain clip, and clean sounds that look like one."""

import numpy as np
import pytest
import soxr
from scipy.signal import butter, sosfilt

import sparsekit as sk
from sparsekit.audio import mishaps
from sparsekit.methods.blocks import plan_declip

SR = 22050
TIME = np.arange(SR) / SR


def in_16_bits(y):
    return np.clip(np.round(y * 32768), -32768, 32767) / 32768


def loud_band(seconds):
    """An eighth of the samples lie beyond full scale."""
    clean = sk.example("band", sr=SR, duration=seconds)[0].astype(float)
    return clean / np.quantile(np.abs(clean), 0.875)


@pytest.fixture(scope="module")
def x():
    return loud_band(1.5)


def overloads(x):
    """Each kind's truth and recording."""
    hard = x.clip(-1, 1)

    def both(change):
        return change(x), in_16_bits(change(hard))

    return {
        "coded, then 16 bits": lambda: (x, in_16_bits(mishaps.through_codec(hard, SR, "aac"))),
        "resampled to 16 bits": lambda: both(lambda s: soxr.resample(s, SR, 24000)),
        "low cut, clipped again": lambda: both(lambda s: mishaps.low_cut(s, SR, hertz=25)),
        "low cut": lambda: both(lambda s: mishaps.low_cut(s / 3, SR, hertz=80)),
        "steep low cut": lambda: both(lambda s: mishaps.low_cut(s / 3, SR, hertz=120, order=2)),
        "fade": lambda: both(lambda s: mishaps.fade(s / 2)),
        "soft knee": lambda: (x / 2, in_16_bits(mishaps.soft_clip(x / 2, level=0.5))),
        "tanh": lambda: (x / 2, in_16_bits(mishaps.soft_clip(x / 2, level=0.5, knee=1))),
        "flipped": lambda: (x, in_16_bits(mishaps.flip_overloads(x, level=1))),
        "wrapped": lambda: (x / 2, in_16_bits(mishaps.wrap_around(x / 2, level=1))),
    }


def declip(y, **options):
    return sk.declip(y, SR, threads=1, progress=False, **options)


@pytest.mark.parametrize(
    ("kind", "least", "said"),
    [
        ("coded, then 16 bits", 5, "ripple"),
        ("resampled to 16 bits", 5, "ripple"),
        ("low cut, clipped again", 5, "low cut near 25 Hz"),
        ("low cut", 5, "low cut near 80 Hz"),
        ("steep low cut", 5, "low cut near 120 Hz"),
        ("fade", 5, "fade"),
        ("soft knee", 8, "soft"),
        ("tanh", 12, "soft"),
        ("flipped", 18, "opposite rail"),
        ("wrapped", 60, "wrapped around"),
    ],
)
def test_each_kind_is_named_and_restored(x, kind, least, said):
    truth, y = overloads(x)[kind]()
    restored = declip(y)
    assert said in str(restored.clipping)
    assert sk.sdr_gain(truth, y, restored.audio) > least


@pytest.mark.parametrize("kind", ["low cut", "fade", "soft knee", "flipped"])
def test_a_reading_holds_at_any_scale_and_for_its_own_channel_only(x, kind):
    truth, y = overloads(x)[kind]()
    alone = declip(y).audio
    for scale in (2.0**-40, 2.0**20):
        stereo = scale * np.stack([x, y])
        restored = declip(stereo, joint=False).audio
        assert np.array_equal(restored[0], stereo[0])
        assert sk.sdr(alone, restored[1] / scale) > 60
    together = declip(stereo).audio
    assert np.array_equal(together[0], stereo[0])
    assert sk.sdr(truth, together[1] / scale) > sk.sdr(truth, alone)


@pytest.mark.parametrize("kind", ["low cut", "fade", "soft knee", "wrapped"])
def test_a_long_recording_is_read_window_by_window(kind):
    truth, y = overloads(loud_band(7))[kind]()
    plan = plan_declip(lambda: np.array_split(y, 5), SR, window_seconds=4, threads=1)
    assert sk.sdr_gain(truth, y, np.hstack(list(plan.blocks()))[0]) > 5
    assert len(plan.damage.splitlines()) > 3 and not plan.notes


def test_wrap_around_is_no_clipping_unless_it_is_asked_for(x):
    y = mishaps.wrap_around(x / 2, level=1)
    assert not sk.find_clipping(y, SR).found
    assert np.array_equal(sk.find_clipping(y, SR, unwrap=True).mask, np.abs(x) > 2)


def test_a_blurred_fade_is_not_taken_for_a_soft_knee(data_dir):
    x, sr = sk.load(data_dir / "speech/p232_135.wav")
    level, gain = np.quantile(np.abs(x), 0.85), np.linspace(1, 0.2, len(x))
    y = in_16_bits(gain * x.clip(-level, level))
    restored = sk.declip(y, sr, progress=False)
    assert "fade" in str(restored.clipping)
    assert sk.sdr_gain(gain * x, y, restored.audio) > 5


def test_a_few_samples_on_a_rail_do_not_hide_wrap_around(x):
    truth = in_16_bits(x / 8) * 4
    truth[np.argsort(np.abs(truth + 1))[:5]] = -1
    y = (truth + 1) % 2 - 1
    assert sk.find_clipping(y, SR).found
    assert sk.sdr(truth, declip(y).audio) > 60


@pytest.mark.parametrize("hertz", [1700, 2900, 4300])
def test_a_bright_sound_is_read_as_flipped_only_if_it_is(hertz):
    truth = np.sin(2 * np.pi * hertz * TIME + 3 * np.sin(40 * TIME)) * (1.3 + np.sin(9 * TIME) / 2)
    flipped = declip(mishaps.flip_overloads(truth, level=1))
    assert "opposite rail" in str(flipped.clipping) and sk.sdr(truth, flipped.audio) > 15
    for levels in [(-1, 1), (-0.2, 0.2), (-0.2, 1), (-9, 0.5)]:
        assert "opposite rail" not in str(sk.find_clipping(truth.clip(*levels), SR))


@pytest.mark.parametrize("rail", [32767 / 32768, 127 / 128])
def test_lone_samples_at_the_rails_are_clipped(rng, rail):
    step = 1 - rail
    y = np.clip(np.round(rng.normal(0, 0.3, 16000) / step) * step, -1, rail)
    assert np.array_equal(sk.find_clipping(y, 8000).mask, (y == rail) | (y == -1))
    normalised = rng.normal(0, 1, 16000)
    assert not sk.find_clipping(in_16_bits(normalised / np.abs(normalised).max()), 8000).found


def square_bass(order=2, duty=0.5):
    pitch = np.repeat([49.0, 73.4, 65.4], SR // 3)
    wave = np.where(np.cumsum(pitch / SR) % 1 < duty, 0.4, -0.4)
    return in_16_bits(sosfilt(butter(order, 1200, fs=SR, output="sos"), wave))


def reed():
    phase = 2 * np.pi * 147 * TIME + 0.4 * np.sin(31 * TIME)
    return 0.4 * np.minimum(15 * TIME, 1) * sum(np.sin(k * phase) / k**1.1 for k in (1, 3, 5, 7))


def brass():
    """A pulse in each period, and a flat stretch between the pulses."""
    wave = np.exp(6 * np.cos(2 * np.pi * 116 * TIME) - 6)
    return 0.7 * (wave - wave.mean()) * (1 + 0.04 * np.sin(25 * TIME))


def bell_on_an_offset():
    ring = np.sin(2 * np.pi * 880 * TIME)
    tail = np.exp(-4 * TIME) * (0.2 + 0.1 * ring) * np.tanh(30 * TIME)
    return in_16_bits(np.pad(0.6 * np.exp(-30 * TIME) * ring + tail, (1500, 0)))


CLEAN = {
    "square bass": square_bass,
    "creeping square bass": lambda: square_bass(order=1),
    "ringing pulse bass": lambda: square_bass(order=4, duty=0.3),
    "fading square bass": lambda: mishaps.fade(square_bass()),
    "reed": reed,
    "coded reed": lambda: mishaps.through_codec(reed(), SR),
    "brass": brass,
    "bell on an offset": bell_on_an_offset,
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_wave_that_is_flat_by_nature_is_left_alone(name):
    y = CLEAN[name]()
    assert np.array_equal(declip(y).audio, y)


def test_weak_evidence_says_how_to_insist_and_an_implausible_result_warns():
    y = square_bass()
    hint = declip(y).notes[1]
    level = float(hint.split("level=")[1].split()[0])
    with pytest.warns(sk.SparsekitWarning, match="implausibly high"):
        assert "implausible" in declip(y, level=level).notes[0]
    assert hint in plan_declip(lambda: [y], SR).damage
    plan = plan_declip(lambda: [y], SR, level=level, threads=1)
    with pytest.warns(sk.SparsekitWarning, match="implausibly high"):
        list(plan.blocks())
    assert "implausible" in plan.notes[0]


def test_an_ordinary_restoration_has_nothing_to_remark(x):
    assert declip(x.clip(-1, 1)).notes == ()


JUMPING = {
    "square": lambda rng: 0.5 * np.sign(np.sin(1382 * TIME + 0.1)),
    "pulse": lambda rng: np.where(170 * TIME % 1 < 0.125, 0.4, -0.4),
    "saw": lambda rng: 233.1 * TIME % 1 - 0.5,
    "gated square": lambda rng: 0.5 * np.sign(np.sin(2000 * TIME)) * (TIME % 0.2 < 0.1),
    "click track": lambda rng: 0.8 * (np.arange(SR) % 5000 == 99),
    "steps": lambda rng: np.repeat(rng.uniform(-0.9, 0.9, 21), SR // 21),
    "last bit": lambda rng: rng.integers(-1, 2, SR) / 32768,
    "last bit, never zero": lambda rng: rng.choice([-1, 1], SR) / 32768,
}


@pytest.mark.parametrize("name", JUMPING)
def test_a_wave_that_jumps_by_nature_has_not_overflowed(name, rng):
    x = JUMPING[name](rng)
    for y in (x, in_16_bits(x), mishaps.dither(x, seed=0)):
        assert not sk.find_clipping(y, SR, unwrap=True).found


def test_each_note_has_a_kind(x):
    kinds = {"low cut", "fade", "soft knee", "flipped", "wrapped"}
    for kind in kinds:
        found = sk.find_clipping(overloads(x)[kind]()[1], SR, unwrap=True)
        assert [note.kind for note in found.notes] == [kind]


def test_a_long_sound_survives_mp3_at_a_high_bit_rate():
    clean = 0.5 * sk.example("band", sr=44100, duration=2)[0]
    assert sk.sdr(clean, mishaps.through_codec(clean, 44100, kbps=192)) > 20
