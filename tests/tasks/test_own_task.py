"""The toy task of toy.py goes through every tool, none of which knows it."""

import ast
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sparsekit as sk
from sparsekit import lab, tasks
from sparsekit.cli import main

TOY = Path(__file__).with_name("toy.py")
LIFT = runpy.run_path(str(TOY))["LIFT"]
SR = 2000
X = np.sin(2 * np.pi * np.outer([111, 173, 47.3], np.arange(9 * SR) / SR)).sum(axis=0) / 3
Y, CLUES = LIFT.damaged(X, SR, 50)
SHORT = slice(0, SR)


@pytest.fixture(autouse=True)
def registered(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sparsekit.tasks._table._registered", {})
    tasks.register(LIFT)


def test_an_array():
    r = tasks.run(LIFT, Y[SHORT], SR, quick=True)
    assert sk.sdr_gain(X[SHORT], Y[SHORT], r.audio) > 10
    assert (r.task, r.method, r.damage.height) == ("lift", "a-spade", CLUES["floor"])
    assert str(r.damage) in r._repr_html_()
    clean = tasks.run(LIFT, X[SHORT], SR)
    assert clean.notes == ("No floor was found, so the audio is unchanged.",)


@pytest.mark.parametrize("flags", [[], ["--floor", "-0.4"]])
def test_the_command_line(flags, capsys):
    sk.save("in.wav", Y[SHORT], SR)
    assert main(["lift", "in.wav", "out.wav", "--quick", *flags]) == 0
    told = {"floor": -0.4} if flags else {}
    expected = tasks.run(LIFT, *sk.load("in.wav"), quick=True, **told)
    np.testing.assert_array_equal(sk.load("out.wav")[0], expected.audio)
    assert str(expected.damage) in capsys.readouterr().out
    assert main(["methods", "--task", "lift"]) == 0 and "a-spade" in capsys.readouterr().out


@pytest.mark.parametrize("seconds", [None, 4])
def test_a_long_stereo_file(seconds):
    x, y = np.stack([X, X[::-1]]), np.stack([Y, Y[::-1]])
    plan = tasks.plan(LIFT, lambda: np.hsplit(y, 9), SR, quick=True, window_seconds=seconds)
    whole = np.hstack(list(plan.blocks()))
    assert sk.sdr_gain(x, y, whole) > 10
    assert plan.damage == f"The floor is at {CLUES['floor']:.2f}."
    assert plan.clipped.sum() * 2 * 1024 == pytest.approx(np.sum(y == y.min()), rel=1e-3)
    passage = tasks.Pieces(plan, quick=True).passage(3, 1)
    np.testing.assert_array_equal(passage.audio, whole[:, 3 * SR : 4 * SR])


@pytest.mark.parametrize("is_registered", [True, False])
def test_the_workbench(is_registered, monkeypatch):
    monkeypatch.setattr(lab.Workbench, "_render", lambda *_: {})
    task = LIFT if is_registered else replace(LIFT, name="raise")
    sk.save("in.wav", Y[SHORT], SR)
    bench = lab.Workbench("in.wav", task=task)
    assert bench.settings["method"] == "a-spade" and "The floor is at" in bench.view.text
    assert bench.controls["floor"].placeholder == "found, or -0.2"
    bench.set(floor="-0.4")
    assert main(["lift", "in.wav", "out.wav", "--quick", "--floor", "-0.4"]) == 0
    np.testing.assert_array_equal(bench.run.restoration.audio, sk.load("out.wav")[0])
    runs = [bench.run]

    sk.save("clean.wav", X[SHORT], SR)
    view = bench.set(path="clean.wav", practice=True, **{f"{task.name}_level": 50})
    assert view.values["gain"] > 10
    for run in [*runs, bench.run]:
        exec(run.code, script := {"task": task, "LIFT": LIFT})
        np.testing.assert_array_equal(script["r"].audio, run.restoration.audio)


def test_a_map(capsys):
    x = X[SHORT]
    m = lab.ParameterMap(x, SR, task="lift", grid={"frame_ms": [2, 128]}, damage_to=50)
    assert m.best["frame_ms"] == 128 and m.view.values["score"] > 10
    exec(m.view.code, script := {"x": x})
    np.testing.assert_array_equal(script["r"].audio, m.view.clips["Restored"])
    assert float(capsys.readouterr().out) == m.view.values["score"]


def test_no_tool_tests_the_name_of_a_task():
    """A name may be shown or be a default, but not be compared, matched, or listed in a table."""
    names = {task.name for task in tasks.list_tasks()}
    package, found = Path(sk.__file__).parent, []
    for room in ("cli", "lab", "study/_sweep"):
        for path in (path for path in (package / room).rglob("*.py") if "course" not in path.parts):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                match node:
                    case ast.Compare():
                        tested = [node.left, *node.comparators]
                    case ast.MatchValue(value=value):
                        tested = [value]
                    case ast.Dict(keys=tested) | ast.Set(elts=tested) | ast.Tuple(elts=tested):
                        pass
                    case _:
                        continue
                tested = [e for each in tested for e in getattr(each, "elts", [each])]
                if any(isinstance(each, ast.Constant) and each.value in names for each in tested):
                    found.append(f"{path.relative_to(package)}:{node.lineno}")
    assert found == []


def test_a_sweep_scores_it_by_its_own_measure_and_notices_an_edit():
    peak = tasks.Score("Peak error", lambda x, y, restored: -np.abs(x - restored).max())
    how = {"methods": "a-spade", "levels": [30, 60], "grid": {"quick": [True]}, "workers": 1}
    files = {"tones": (X[SHORT], SR)}
    table = sk.study.sweep(files, task=replace(LIFT, score=peak), out="runs", **how)
    assert (table["sdr_gain"] > 5).all() and table["task_score"].between(-0.5, 0).all()
    assert sk.study.read_results("runs/results.csv")["task"].tolist() == ["lift"] * 2
    assert sk.study.plot_sweep(table).get_xlabel() == "Depth of the floor (%)"
    with pytest.raises(sk.SparsekitError, match="damage changed"):
        sk.study.sweep(files, task="lift", out="runs", **how)


def test_a_sweep_from_the_shell_takes_it_to_another_process():
    sk.save("clean.wav", X[SHORT], SR)
    words = [
        "--methods",
        "a-spade",
        "--quick",
        "--levels",
        "50",
        "--blind",
        "--workers",
        "2",
        "--out",
        "runs",
    ]
    assert main(["sweep", "clean.wav", "--task", f"{TOY}:LIFT", *words]) == 0
    assert sk.study.read_results("runs")["sdr_gain"].item() > 10


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"name": "two words"}, "one word"),
        ({"level": (0, 1)}, "Level"),
        ({"find": None}, "find must be a function"),
        ({"default_method": "janssen"}, "but not restore"),
    ],
)
def test_a_faulty_record_is_refused(change, cause):
    with pytest.raises(sk.SparsekitError, match=cause):
        replace(LIFT, **change)


def test_the_librarys_tasks_cannot_be_replaced():
    with pytest.raises(sk.SparsekitError, match="another name"):
        tasks.register(replace(LIFT, name="declip"))
