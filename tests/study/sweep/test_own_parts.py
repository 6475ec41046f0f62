import hashlib
import json
import linecache

import numpy as np
import pytest

import sparsekit as sk
from sparsekit.cli import main
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study import ListeningTest, read_results, sweep

CELL = '''
import numpy as np
from sparsekit import steps

FLOOR = 1e-20
y = np.zeros(100_000)

def size(y):
    return np.abs(y) + FLOOR

def power(z, mu, p=1.0):
    """With ``` in it."""
    return z * np.maximum(1 - (mu / size(z)) ** p, 0)

class Slow:
    def __init__(self, p=1.0):
        self.p = p

    def __call__(self, z, mu):
        return self.scaled(power(z, mu, self.p))

    @staticmethod
    def scaled(z):
        return 0.99 * z
'''
FEW = {"max_iterations": 6, "frame_ms": 32}


def notebook(source=CELL):
    """The names after a cell has run, as IPython runs it."""
    name = f"<cell {hash(source)}>"
    linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name
    names = {"__name__": "__main__"}
    exec(compile(source, name, "exec"), names)
    return names


def run(folder, cell, **changes):
    grid = {"shrinkage": {"mine": cell["power"], "slow": cell["Slow"]}, "shrinkage.p": [1, 2]}
    options = {"methods": [("plain-cosparse", FEW)], "grid": grid, "workers": 1, "levels": 5}
    return sweep(folder / "a.wav", task="declip", progress=False, **options | changes)


def test_a_grid_takes_a_parts_parameters_and_a_part_without_them_runs_once(folder):
    cell = notebook()
    parts = {"mine": cell["power"], "hard": sk.steps.hard_threshold}
    table = run(folder, cell, grid={"shrinkage.p": [1, 2], "shrinkage": parts})
    assert table.variant.str.removeprefix("plain-cosparse ").tolist() == [
        "(shrinkage=mine, shrinkage.p=1)",
        "(shrinkage=mine, shrinkage.p=2)",
        "(shrinkage=hard)",
    ]
    x, sr = sk.load(folder / "a.wav")
    y, squared = sk.clip(x, sdr=5), lambda z, mu: cell["power"](z, mu, 2)
    audio = sk.declip(y, sr, "plain-cosparse", shrinkage=squared, level=y.max(), **FEW).audio
    assert table.sdr[1] == sk.sdr(x, audio) != table.sdr[0]
    assert json.loads(table.settings[1])["shrinkage"] == "power(p=2)"
    with pytest.raises(SparsekitError, match="did you mean 'shrinkage.p'"):
        run(folder, cell, grid={"shrinkage": parts, "shrinkage.q": 1})


@pytest.mark.parametrize(("old", "new", "again"), [("1e-20", "0.1", 4), ("0.99", "0.5", 2)])
def test_an_edit_runs_again_what_it_touches_and_keeps_the_old_table(folder, out, old, new, again):
    first = run(folder, notebook(), out=out)
    assert run(folder, notebook("# remark\n" + CELL), out=out).seconds.equals(first.seconds)
    with pytest.warns(SparsekitWarning, match=f"changed, so {again} runs are made again"):
        second = run(folder, notebook(CELL.replace(old, new)), out=out)
    assert sum(second.sdr != first.sdr) == sum(second.seconds != first.seconds) == again
    assert read_results(out / "results.earlier-1.csv").sdr.equals(first.sdr)
    assert old in (out / "provenance.earlier-1.md").read_text("utf-8")


def test_an_edit_does_not_excuse_another_change(folder, out):
    run(folder, notebook(), out=out)
    with pytest.raises(SparsekitError, match="levels left out"):
        run(folder, notebook(CELL.replace("0.99", "0.5")), out=out, levels=7)


def test_the_folder_says_how_to_make_it_again(folder, out):
    table = run(folder, notebook(), out=out, seeds=[3], duration=0.25)
    page = (out / "provenance.md").read_text("utf-8")
    assert f"numpy {np.__version__}" in page
    assert f"{hashlib.sha256((folder / 'a.wav').read_bytes()).hexdigest()}  a.wav" in page
    code = page.split("````")[1].removeprefix("python")
    assert "y =" not in code
    again = notebook(code.removesuffix(")\n") + "workers=1)")["table"]
    assert again[["variant", "seed", "sdr"]].equals(table[["variant", "seed", "sdr"]])


def test_the_page_owns_up_to_what_it_lacks_and_keeps_the_users_notes(out, monkeypatch):
    files = {"tone": (np.sin(np.arange(400)), 8000)}
    cell = notebook(
        "LOOP = []\nLOOP += [LOOP]\nclass Own:\n __call__ = lambda _, y, sr: LOOP and y"
    )
    methods = {"m": lambda y, sr: y, "object": cell["Own"]()}
    options = {"task": "declip", "methods": methods, "out": out, "workers": 1}
    sweep(files, levels=5, **options)
    (out / "provenance.md").write_text("my notes")
    monkeypatch.setattr("platform.python_version", lambda: "9.9")
    with pytest.warns(SparsekitWarning):
        sweep(files, levels=[5, 6], **options)
    page = (out / "provenance.md").read_text("utf-8")
    assert "# Define files" in page and "# Define your_lambda_1" in page
    assert "class Own:" in page and "LOOP = your_list" in page
    assert "not all made under the same versions" in page
    assert (out / "provenance.edited-1.md").read_text() == "my notes"


def test_a_blind_method_that_needs_a_clue_is_told_what_the_search_finds(folder):
    def mine(y, sr, level):
        return y

    row = sweep(folder / "a.wav", task="declip", methods=mine, levels=5, blind=True, workers=1)
    assert json.loads(row.settings[0])["level"] == pytest.approx(row.clip_level[0])


def test_the_command_takes_names_and_a_parts_parameters(folder, out, tmp_path):
    (tmp_path / "mine.py").write_text(CELL)
    command = ["sweep", str(folder / "a.wav"), "--task", "declip", "--levels", "5"]
    command += ["--methods", "ours=plain-cosparse", "--workers", "1", "--out", str(out)]
    for axis in (f"shrinkage=lp={tmp_path}/mine.py:Slow", "shrinkage.p=1,2", "max_iterations=3"):
        command += ["--grid", axis]
    assert main([*command, "--plot", str(out / "a.pdf"), "--width", "column"]) == 0
    table = read_results(out)
    assert table[["method", "shrinkage", "shrinkage.p"]].values.tolist() == [
        ["ours", "lp", 1],
        ["ours", "lp", 2],
    ]
    assert b"/Type3" not in (out / "a.pdf").read_bytes()


def test_a_listening_test_takes_methods_and_parts_under_the_users_names(folder):
    cell = notebook()
    methods = {
        "my part": ("plain-cosparse", FEW | {"shrinkage": cell["Slow"], "shrinkage.p": 2}),
        "my method": lambda y, sr: np.roll(y, 1),
    }
    options = {"task": "declip", "level": 5, "anchors": [], "progress": False}
    test = ListeningTest.from_methods(folder, methods=methods, **options)
    assert list(test.conditions) == ["reference", "unrestored", "my part", "my method"]
    scores = test._layout["excerpts"]["a.wav"]["sdr"]
    assert scores["unrestored"] == pytest.approx(5, abs=0.01)
    assert scores["my part"] == pytest.approx(run(folder, cell).sdr[3], abs=0.01)
    with pytest.raises(SparsekitError, match="rename"):
        ListeningTest.from_methods(folder, methods={"reference": "auto"}, **options)
