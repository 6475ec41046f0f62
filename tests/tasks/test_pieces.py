import numpy as np
import pytest

import sparsekit as sk
from sparsekit.methods.blocks import Pieces, plan_declip, plan_denoise
from sparsekit.tasks._long.tape import Tape
from sparsekit.tasks._long.windows import Layout

SR = 2000
TIME = np.arange(17 * SR) / SR
TONES = np.sin(2 * np.pi * np.outer([111, 173], TIME)) + 0.5 * np.sin(2 * np.pi * 47.3 * TIME)
LOUD = (TIME > 6) & (TIME < 11)
CLIPPED = np.clip(TONES * np.where(LOUD, 1, 0.3), -0.9, 0.9).astype(np.float32)
NOISY = sk.add_noise(TONES * LOUD, sigma=0.05, seed=0).astype(np.float32)


@pytest.fixture(autouse=True)
def windows_of_8_seconds(monkeypatch):
    monkeypatch.setattr("sparsekit.tasks._long.windows._CHANNEL_SAMPLES", 8 * SR)


def source(audio):
    return lambda: np.array_split(audio, 9, axis=-1)


@pytest.mark.parametrize(
    ("planner", "audio", "damage", "method"),
    [
        (plan_declip, CLIPPED, {}, "auto"),
        (plan_declip, CLIPPED[0], {"mask": source(np.abs(CLIPPED[0]) > 0.85)}, "a-spade"),
        (plan_denoise, NOISY, {}, "auto"),
        (plan_denoise, NOISY, {}, "block-threshold"),
    ],
)
def test_a_passage_has_the_samples_of_the_whole(planner, audio, damage, method):
    plan = planner(source(audio), SR, method, quick=True, **damage)
    whole = np.hstack(list(plan.blocks())).reshape(audio.shape)
    assert np.abs(whole - audio).max() > 0.1
    for offset, duration in [(9.9, 0.4), (16.5, 3), (0, 0.001), (5.9, 3), (7.0, 0.5), (7.5, 3)]:
        r = Pieces(plan, method, quick=True).passage(offset, duration)
        part = slice(round(offset * SR), round((offset + duration) * SR))
        np.testing.assert_array_equal(r.audio, whole[..., part])
        np.testing.assert_array_equal(r.damaged, audio[..., part])
        assert r.iterations.shape[-1] == len(r.frame_times)
        assert all(r.frame_times >= 0) and all(r.frame_times < duration)


def test_the_whole_recording_judges_a_passage():
    plan = plan_declip(source(CLIPPED), SR)
    marked = np.flatnonzero(plan.clipped) * 1024 / SR
    assert 5.4 < marked[0] <= 6 and 10.4 < marked[-1] < 11
    assert plan.clipped.sum() * 2 * 1024 == pytest.approx(np.sum(np.abs(CLIPPED) >= 0.9), rel=1e-3)
    first = np.argmax((np.abs(CLIPPED) >= 0.9).any(axis=0))
    r = Pieces(plan).passage(5.5, (first + 1) / SR - 5.5)  # alone, it would seem a mere peak
    assert not sk.find_clipping(r.damaged, SR).found
    np.testing.assert_array_equal(r.clipping.mask, np.abs(r.damaged) >= 0.9)
    assert sum(p.count for p in r.clipping.plateaus) == r.clipping.mask.sum() > 0
    assert "no clipping" in Pieces(plan).passage(0, 1).notes[0]
    with pytest.raises(sk.SparsekitError, match="past the end"):
        Pieces(plan).passage(17, 1)


def test_pieces_keep_what_was_undone_to_find_the_bounds():
    x = sk.example("band", sr=8000, duration=7)[0]
    wrapped = ((1.3 * x + 1) % 2 - 1).astype(np.float32)  # an integer overflow
    r = Pieces(plan_declip(source(wrapped), 8000)).passage(0, 7)
    assert sk.sdr(1.3 * x, r.audio) > 40 and r.notes == sk.declip(wrapped, 8000).notes != ()


def test_a_short_recording_comes_out_as_from_declip():
    y = CLIPPED[:, 6 * SR : 8 * SR]
    r = Pieces(plan_declip(source(y), SR)).passage(0, 2)
    np.testing.assert_array_equal(r.audio, sk.declip(y, SR).audio)


@pytest.mark.parametrize("length", [1, 150, 151, 220, 221, 1000])
def test_places_are_where_cut_cuts(length):
    layout = Layout(100, 10)
    windows = layout.cut(source(np.zeros((1, length)))())
    assert layout.places(length) == [(w.start, w.stop, w.own) for w in windows]


def test_a_tape_reads_any_stretch_in_any_order(rng):
    tape = Tape(source(CLIPPED), "it is shorter")
    for start, stop in np.sort(rng.choice(len(TIME) + 1, (30, 2), replace=False)):
        np.testing.assert_array_equal(tape.read(start, stop), CLIPPED[:, start:stop])
