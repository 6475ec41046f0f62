import json
import shutil

import pytest

from sparsekit._assignments import folder
from sparsekit.cli import main


def files(root):
    return {p.relative_to(root): p.read_bytes() for p in root.rglob("*") if p.is_file()}


def test_edits_are_kept_and_what_is_missing_comes_back_the_same(course, tmp_path, capsys):
    mine = shutil.copytree(course, tmp_path / "mine")
    for name in ("nbgrader_config.py", "source/lab2/lab2.ipynb"):
        (mine / name).write_text("edited")
    before = files(mine)
    shutil.rmtree(mine / "source/lab1")
    assert main(["course", str(mine)]) == 0
    assert files(mine) == before
    said = capsys.readouterr().out
    assert "added source/lab1" in said and "kept your source/lab2" in said


@pytest.mark.parametrize(
    ("record", "options", "cause"),
    [
        ('{"version": 1, "seed": "last year"}', ["--seed", "this year"], "another seed"),
        ('{"version": 3, "seed": "x"}', [], "upgrade sparsekit"),
        ("[]", [], "not the record"),
        ('{"version": 1, "seed": "x"}', ["--seed", " "], "seed is empty"),
    ],
)
def test_a_folder_that_does_not_fit_is_left_alone(tmp_path, capsys, record, options, cause):
    (tmp_path / "course.json").write_text(record)
    assert main(["course", str(tmp_path), *options]) == 1
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["course.json"]


def test_a_file_is_no_folder(tmp_path, capsys):
    (tmp_path / "notes").write_text("mine")
    assert main(["course", str(tmp_path / "notes")]) == 1
    assert "not a folder" in capsys.readouterr().err


def test_the_default_seed_is_random_and_a_short_one_is_warned_of(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(folder, "LABS", ())
    for name, options in (("a", []), ("b", []), ("c", ["--seed", "2027"])):
        assert main(["course", str(tmp_path / name), *options]) == 0
        assert ("guesses" in capsys.readouterr().err) == bool(options)
    seeds = [json.loads((tmp_path / name / "course.json").read_text())["seed"] for name in "abc"]
    assert len(set(seeds)) == 3


def test_an_interrupted_lab_leaves_nothing_behind(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(folder.np, "save", interrupt)
    assert main(["course", str(tmp_path)]) == 130
    assert list((tmp_path / "source").iterdir()) == []
