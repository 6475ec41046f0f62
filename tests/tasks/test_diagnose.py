"""`diagnose`, `sparsekit inspect`, and the task on which the workbench opens."""

import runpy
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

import sparsekit as sk
from sparsekit import lab, tasks
from sparsekit.cli import main

LIFT = runpy.run_path(str(Path(__file__).with_name("toy.py")))["LIFT"]
SR = 16000
X = sk.example("plucks", sr=SR, duration=2)[0]
GAP = np.arange(len(X)) // 160 == 70  # 0.7 to 0.71 s
CLIPPED, NOISY = sk.clip(X, sdr=10), sk.add_noise(X, snr=12, seed=0)
CLICKS = tasks.get_task("declick").damaged(X, SR, 5)[0] - X
CASES = {
    "clean": (X, []),
    "silent": (0 * X, []),
    "shorter than a frame": (X[4000:4100], []),
    "clipped": (CLIPPED, ["declip"]),
    "gap": (X * ~GAP, ["inpaint"]),
    "clicks": (X + CLICKS, ["declick"]),
    "few bits": (sk.quantize(X, bits=5), ["dequantize"]),
    "noisy": (NOISY, ["denoise"]),
    "noisy, then clipped": (sk.clip(NOISY, sdr=10), ["declip", "denoise"]),
    "clipped, with a gap": (CLIPPED * ~GAP, ["declip", "inpaint"]),
    "clipped, with NaN": (np.where(GAP, np.nan, CLIPPED), ["inpaint", "declip"]),
}


@pytest.fixture(autouse=True)
def apart(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sparsekit.tasks._table._registered", {})
    monkeypatch.setattr(lab.Workbench, "_render", lambda *_: {})


@pytest.mark.parametrize("case", CASES)
def test_each_damage_is_named_once_and_in_order(case):
    y, wanted = CASES[case]
    assert sk.diagnose(y, SR).tasks == wanted


def test_a_long_recording_is_read_in_blocks_and_its_damage_placed(monkeypatch):
    monkeypatch.setattr("sparsekit.tasks._long.windows._CHANNEL_SAMPLES", 4 * SR)
    y, done = np.sin(np.outer([0.05, 0.11, 0.23], np.arange(12 * SR))).mean(axis=0), []
    blocks = np.split(y, 6)
    blocks[4] *= ~GAP
    diagnosis = sk.diagnose(lambda: iter(blocks), SR, progress=done.append)
    ((start, end),) = diagnosis.places["inpaint"]
    assert diagnosis.tasks == ["inpaint"] and 8.6 < start <= 8.7 and 8.71 <= end < 8.8
    assert done == sorted(done) and done[-1] == 1


def test_a_registered_task_takes_part_as_its_record_says():
    y = np.maximum(X, 0.3 * X.min())
    tasks.register(LIFT)
    assert sk.diagnose(y, SR).tasks[0] == "lift"
    tasks.register(replace(LIFT, order=15))
    assert sk.diagnose(y, SR).tasks == ["declip"]
    tasks.register(replace(LIFT, matters=lambda found, y: found.height > 0))
    assert "lift" not in str(sk.diagnose(y, SR))


@pytest.mark.parametrize("name", ["it's a $take; 1.wav", "./-take.wav"])
def test_the_printed_commands_run_and_leave_nothing_to_do(name, capsys):
    soundfile.write(name, CLIPPED * ~GAP, SR, "FLOAT")
    assert main(["inspect", name]) == 0
    commands = [shlex.split(line) for line in capsys.readouterr().out.splitlines()[-2:]]
    assert [words[:2] for words in commands] == [["sparsekit", "declip"], ["sparsekit", "inpaint"]]
    assert [main(words[1:]) for words in commands] == [0, 0]
    capsys.readouterr()
    assert main(["inspect", commands[-1][-1]]) == 0
    assert capsys.readouterr().out == "Nothing was found that needs restoring.\n"


def test_inspect_refuses_what_is_no_recording(capsys):
    Path("notes.wav").write_text("no sound")
    assert [main(["inspect", name]) for name in (".", "notes.wav", "lost.wav")] == [1, 1, 1]
    assert "is a folder" in capsys.readouterr().err


def test_the_workbench_follows_the_file_until_the_user_chooses():
    sk.save("noisy.wav", NOISY, SR)
    sk.save("gap.wav", X * ~GAP, SR)
    bench = lab.Workbench("noisy.wav")
    assert bench.run.restoration.task == bench.settings["task"] == "denoise"
    for path, task in (("gap.wav", "inpaint"), ("noisy.wav", "denoise")):
        bench.set(path=path)
        assert bench.run.restoration.task == bench.settings["task"] == task
    bench.controls["task"].value = "dequantize"
    bench.set(path="gap.wav")
    assert bench.run.restoration.task == "dequantize"
    assert lab.Workbench("noisy.wav", task="declip").run.restoration.task == "declip"
