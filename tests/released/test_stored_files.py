"""What users stored with a release opens whole. Releases wrote stored/: never write it again."""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from traitlets.config import PyFileConfigLoader

import sparsekit as sk
from sparsekit import study
from sparsekit.cli import main


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("stored"), tmp_path / "stored")


@pytest.mark.parametrize("part", ["", "results.csv"])
@pytest.mark.parametrize(
    ("name", "runs", "score", "total"),
    [
        ("sweep", 12, "sdr_gain", 168.86067),
        ("sweep-gaps", 8, "gap_sdr", 173.81179),
        ("sweep-bits", 8, "sdr_gain", 56.33466),
    ],
)
def test_a_sweep_opens_with_every_cell(stored, name, part, runs, score, total):
    with (stored / name / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    table = study.read_results(stored / name / part)
    assert len(table) == runs
    assert table[score].sum() == pytest.approx(total, abs=1e-5)
    for written, read in zip(rows, table.to_dict("records"), strict=True):
        for column, text in written.items():
            if text and column != "format":
                value = read[column]
                assert value == (text if isinstance(value, str) else pytest.approx(float(text)))


def test_a_sweep_is_not_resumed_with_another_versions_results(stored):
    folder = stored / "sweep"
    before = {path: path.read_bytes() for path in folder.iterdir()}
    files = {"plucks": sk.example("plucks", duration=0.5)}
    with pytest.raises(sk.SparsekitError, match=r"version.*0\.1\.0"):
        study.sweep(files, task="declip", methods=["auto"], levels=[5, 10], out=folder)
    assert {path: path.read_bytes() for path in before} == before


def test_a_listening_test_opens_with_every_sample(stored):
    test = study.ListeningTest.load(stored / "test.npz")
    assert (test.id, test.title, test.sr) == ("8f28cb49c2b3", "Format sample", 16000)
    assert list(test.conditions) == ["reference", "clipped", "restored", "anchor 3.5 kHz"]
    with np.load(stored / "test.npz") as archive:
        for excerpt, key in [("plucks", "arr_0"), ("voice", "arr_1")]:
            np.testing.assert_array_equal(list(test.sounds[excerpt].values()), archive[key])


def test_ratings_open_with_every_score(stored):
    """A script gave these scores; no listener did."""
    ratings = study.read_ratings(stored / "sheets")
    assert (len(ratings), ratings.score.sum(), ratings.listener.nunique()) == (16, 918, 2)
    sheets = [json.loads(path.read_bytes()) for path in (stored / "sheets").iterdir()]
    written = [(r["excerpt"], r["condition"], r["score"]) for s in sheets for r in s["ratings"]]
    read = zip(ratings.excerpt, ratings.condition, ratings.score, strict=True)
    assert sorted(read) == sorted(written)


def test_a_claims_record_opens_with_every_value(stored):
    table = study.claims.from_json(stored / "claims.json")
    written = json.loads((stored / "claims.json").read_bytes())["values"]
    assert dict(zip(table.comparison, table["values"], strict=True)) == written


def test_the_model_answer_of_a_course_passes_its_own_tests(stored):
    lab = stored / "course/source/lab1"
    cells = json.loads((lab / "lab1.ipynb").read_bytes())["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    assert sum("BEGIN HIDDEN TESTS" in source for source in code) == 5
    subprocess.run([sys.executable, "-c", "\n".join(code)], cwd=lab, check=True)


@pytest.mark.parametrize("edit", ["", "c.Execute.timeout = 90\n"])
def test_a_course_is_upgraded_only_when_asked_and_keeps_what_is_the_instructors(
    stored, edit, monkeypatch, capsys
):
    monkeypatch.setattr("sparsekit._assignments.folder.LABS", ["lab1"])
    course = stored / "course"
    settings = course / "nbgrader_config.py"
    settings.write_bytes(settings.read_bytes() + edit.encode())
    before = {path: path.read_bytes() for path in course.rglob("*") if path.is_file()}
    assert main(["course", str(course)]) == 0
    assert "--upgrade" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in before} == before

    for _ in range(2):
        assert main(["course", str(course), "--upgrade"]) == 0
    assert json.loads((course / "course.json").read_bytes()) == {"version": 2, "seed": "released"}
    changed = {path.name for path in before if path.read_bytes() != before[path]}
    assert changed == {"course.json", "nbgrader_config.py"}
    assert settings.read_bytes().startswith(before[settings]) == bool(edit)
    assert settings.read_text().count("\nconfigure(") == 1

    grading = pytest.importorskip("sparsekit._assignments.grading", reason="needs the extra teach")
    monkeypatch.setenv("PATH", os.environ["PATH"])  # which the settings change
    c = PyFileConfigLoader(settings.name, str(course)).load_config()
    assert c.Execute.timeout == (90 if edit else 60)
    steps = {*c.Autograde.sanitize_preprocessors, *c.Autograde.autograde_preprocessors}
    assert {grading.RestoreCells, grading.ExecuteHandIn, grading.SaveMarks} <= steps
