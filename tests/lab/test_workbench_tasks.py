"""Gaps, quantisation, joint channels and a user's projection, on the workbench and in maps."""

import numpy as np
import pytest
import soundfile

import sparsekit as sk
from sparsekit import lab
from sparsekit.cli import main

SR = 8000
X = np.tile(sk.example("plucks", sr=SR, duration=2)[0], 3)
STEREO = np.array([X, 0.7 * X + 0.1 * np.roll(X, 900)])
GAP = np.arange(len(X)) // 80 == 340  # 3.4 to 3.41 s, where two pieces fade into each other
CASES = {
    "zeros": (np.where(GAP, 0, STEREO), {"task": "inpaint"}),
    "nan": (np.where(GAP, np.nan, X), {"task": "inpaint", "method": "weighted-l1"}),
    "click": (np.where(GAP, 0.9, X), {"task": "inpaint", "gaps": "3.4:3.41"}),
    "bits": (sk.quantize(X, bits=5), {"task": "dequantize"}),
    "found click": (X + (np.arange(len(X)) == 27240), {"task": "declick"}),
    "joint": (np.array([sk.clip(X, sdr=15), STEREO[1]]), {}),
    "own": (np.maximum(X, -0.25), {"method": "a-spade"}),
}


def floor(x, y):
    return np.where(y > -0.25, y, np.minimum(x, y))


@pytest.fixture(autouse=True)
def undrawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lab.Workbench, "_render", lambda *_: {})


@pytest.mark.parametrize("case", CASES)
def test_the_preview_the_code_and_the_saved_file_agree(case):
    y, settings = CASES[case]
    soundfile.write("take.wav", y.T, SR, "FLOAT")
    bench = lab.Workbench("take.wav", projection=floor) if case == "own" else lab.Workbench()
    view = bench.set(path="take.wav", start=3.0, seconds=1.0, **settings)
    heard = bench.run.restoration
    clean = (STEREO if y.ndim == 2 else X)[..., 3 * SR : 4 * SR]
    assert sk.sdr_gain(clean, heard.damaged, heard.audio) > 1
    assert np.isfinite(view._scope.tracks["Damaged"].extremes(0, len(X))).all()
    bench.save("whole.wav", whole=True)
    np.testing.assert_array_equal(sk.load("whole.wav", offset=3, duration=1)[0], heard.audio)
    script = {"floor": floor}
    exec(view.code, script)
    np.testing.assert_array_equal(script["r"].audio, heard.audio)


@pytest.mark.parametrize(
    ("task", "level", "method", "options"),
    [
        ("declip", 15, "auto", {"effort": 0.25}),
        (
            "declip",
            15,
            "plain-cosparse",
            {"frame_ms": 400, "max_iterations": 3},
        ),  # it widens the seams
        ("denoise", 10, "auto", {}),
        ("denoise", 10, "block-threshold", {}),  # it has the noise judged in another way
        ("inpaint", 5, "auto", {}),
        ("dequantize", 5, "plain-cosparse", {"max_iterations": 3}),
    ],
)
def test_a_passage_is_that_part_of_what_the_command_writes(
    task, level, method, options, monkeypatch
):
    monkeypatch.setattr("sparsekit.tasks._long.windows._CHANNEL_SAMPLES", 4 * SR)
    x = np.resize(X, 10 * SR)[::2]
    x = np.hstack([x, x[::-1]]) * np.linspace(0.6, 1, 10 * SR)
    sk.save("take.wav", sk.tasks.get_task(task).damaged(x, SR, level)[0], SR)
    words = [word for name, value in options.items() for word in ("--set", f"{name}={value}")]
    assert main([task, "take.wav", "out.wav", "-q", "--quick", "--method", method, *words]) == 0
    bench = lab.Workbench("take.wav", task=task)
    bench.set(method=method, options=options, start=2.5, seconds=3.0)
    assert len(bench.run.plan._layout.covering(len(x), round(2.5 * SR), round(5.5 * SR))) > 1
    heard = bench.run.restoration
    assert not np.array_equal(heard.audio, heard.damaged)
    np.testing.assert_array_equal(heard.audio, sk.load("out.wav", offset=2.5, duration=3)[0])


def test_it_opens_at_the_gap_and_each_task_shows_its_own_controls():
    x = sk.example("plucks", sr=SR, duration=6)[0]  # each seam of X is a dropout itself
    soundfile.write("take.wav", np.where(GAP, 0, [x, 0.7 * x]).T, SR, "FLOAT")
    bench = lab.Workbench()
    view = bench.set(path="take.wav", task="inpaint", seconds=1.0)
    assert bench.run.job.start == pytest.approx(2.9, abs=0.11) and "1 gap" in view.values["brief"]
    hidden = {name for name, control in bench.controls.items() if control.layout.display}
    assert hidden >= {"level", "sigma", "stretch", "step", "decibels", "gap_ms", "bits", "role"}
    assert hidden.isdisjoint({"gaps", "mask", "practice"})
    with pytest.raises(sk.SparsekitError, match="start:end"):
        bench.set(gaps="1.5, 1.52")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"task": "inpaint", "gap_ms": 5}, "SDR inside the gaps"),
        ({"task": "dequantize", "bits": 4}, "4 bits"),
    ],
)
def test_practice_and_its_map(settings, words):
    bench = lab.Workbench()
    view = bench.set(seconds=0.5, **settings)
    assert words in view.values["brief"] and view.values["gain"] > 1
    task, level = settings.values()
    x, sr = bench.run.clean, bench.run.restoration.sr
    m = lab.ParameterMap(x, sr, task=task, grid={"method": ["auto"]}, damage_to=level)
    script = {"x": x}
    exec(m.view.code, script)
    np.testing.assert_array_equal(script["r"].audio, bench.run.restoration.audio)
    assert m.table.score[0] == m.table["gap_sdr" if task == "inpaint" else "sdr_gain"][0]
    with pytest.raises(sk.SparsekitError, match="needs a clean original"):
        lab.ParameterMap(x, sr, task=task, grid={"method": ["auto"]})


def test_a_projection_needs_a_function_and_a_file():
    with pytest.raises(sk.SparsekitError, match="must be a function"):
        lab.Workbench(projection="floor")
    sk.save("take.wav", CASES["own"][0][:2000], SR)
    bench = lab.Workbench("take.wav", projection=floor)
    with pytest.raises(sk.SparsekitError, match="needs a file"):
        bench.set(path="")
    assert bench.set(task="declip").values["gain"] > 1


def test_nan_points_to_the_task_that_takes_it():
    soundfile.write("take.wav", CASES["nan"][0], SR, "FLOAT")
    with pytest.raises(sk.SparsekitError, match="the task inpaint"):
        lab.Workbench().set(path="take.wav", task="declip")
