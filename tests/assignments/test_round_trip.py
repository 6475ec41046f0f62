"""Hand out, collect, grade and export, with nbgrader itself and real kernels."""

import csv
import os
import re
import shutil
import socket
import subprocess
import sys
import zipfile
from importlib.util import find_spec

import nbformat
import pytest

from sparsekit._assignments.folder import LABS
from sparsekit.cli import main

pytestmark = pytest.mark.skipif(not find_spec("nbgrader"), reason="needs the extra teach")

# The cell that never ends gets three seconds, and a busy machine all the time that it needs.
PATIENCE = """
assert c.Execute.timeout == 60
c.Execute.timeout_func = lambda cell: 3 if cell.get("id") == "runs-test" else 600
c.Execute.iopub_timeout = 120
"""
ESSAY = r"In a cell of its own: $Y = HX$, and $$\frac{a}{b}$$ but not $\left( a$."


@pytest.fixture(scope="module")
def root(course, tmp_path_factory):
    root = shutil.copytree(course, tmp_path_factory.mktemp("grading") / "next year")
    with (root / "nbgrader_config.py").open("a") as config:
        config.write(PATIENCE)
    nbgrader(root, "generate_assignment", "lab?")
    return root


def nbgrader(root, *arguments):
    private = {f"JUPYTER_{name}_DIR": str(root.parent / name) for name in ("CONFIG", "DATA")}
    done = subprocess.run(
        [sys.executable, "-m", "nbgrader", *arguments],
        cwd=root,
        env=os.environ | private | {"IPYTHONDIR": str(root.parent / "ipython")},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr
    return done.stderr


def read(root, stage, lab):
    return nbformat.read(root / stage / lab / f"{lab}.ipynb", 4)


def hand_in(root, lab, answers=None, without=(), twice=(), added=""):
    """The released notebook as text, with the model's answers where no other is given."""
    model = {cell.id: cell.source for cell in read(root, "source", lab).cells}
    notebook = read(root, "release", lab)
    for cell in notebook.cells:
        if cell.metadata.nbgrader.solution:
            answer = (answers or {}).get(cell.id, "MODEL")
            cell.source = answer.replace("MODEL", model[cell.id])
    notebook.cells = [cell for cell in notebook.cells if cell.id not in without]
    notebook.cells += [cell | {"id": "copy"} for cell in notebook.cells if cell.id in twice]
    notebook.cells += [nbformat.v4.new_markdown_cell(added)] * bool(added)
    return nbformat.writes(nbformat.from_dict(notebook))


def marks(root, labs):
    """Grade what is submitted, and read the exported score of each student and lab."""
    nbgrader(root, "autograde", labs)
    nbgrader(root, "export")
    return {
        (row["student_id"], row["assignment"]): (float(row["score"]), float(row["max_score"]))
        for row in csv.DictReader((root / "grades.csv").read_text().splitlines())
    }


@pytest.mark.parametrize("lab", LABS)
def test_the_release_holds_no_answer(root, lab):
    released = {path.name: path.read_bytes() for path in (root / "release" / lab).iterdir()}
    assert set(released) == {f"{lab}.ipynb", "labkit.py", "mystery.npy"}
    assert not any(b"the seed of the tests" in content for content in released.values())
    text = "\n".join(cell.source for cell in read(root, "release", lab).cells)
    assert not re.search("SOLUTION|HIDDEN|marker", text)
    source = "\n".join(cell.source for cell in read(root, "source", lab).cells)
    secrets = re.findall(r"### BEGIN [A-Z ]+\n(.*?)### END", source, re.DOTALL)
    assert len(secrets) >= 9
    assert [secret for secret in secrets if secret.strip() in text] == []
    assert [seed for seed in re.findall(r"\b\d{8,}", source) if seed in text] == []


@pytest.fixture
def probe(root):
    """Where there is bubblewrap, code that fails if it sees the seed or a server of ours."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        code = f"""
import os, socket
assert not os.path.exists({str(root / "course.json")!r})
assert socket.socket().connect_ex({server.getsockname()}) != 0
open("scratch.txt", "w").close()
"""
        yield code if shutil.which("bwrap") else ""


def test_right_half_right_empty_and_endless_hand_ins_get_their_marks(root, probe, capsys):
    warns = f"{probe}\nMODEL\nf = sparsity\nsparsity = lambda z: (np.float64(1) / 0, f(z))[1]"
    right = {"sparsity": warns, "essay": "YOUR ANSWER HERE"}
    half = {"mystery": "MODEL\npeak = 0.6"}  # which only the hidden half of its test refuses
    deleted = ["setup", "filter", "filter-test", "peak-test", "essay"]
    endless = "def runs(y, level):\n    while True:\n        pass"
    hand_ins = {
        "right_lab1.ipynb": hand_in(root, "lab1", right, without=["filter-test"], added=ESSAY),
        "half/lab1 (2).ipynb": hand_in(root, "lab1", half, without=deleted, twice=["runs"]),
        "half/.ipynb_checkpoints/lab1-checkpoint.ipynb": "{}",
        "empty_lab1.ipynb": nbformat.writes(read(root, "release", "lab1")),
        "end_less_lab1.ipynb": hand_in(root, "lab1", {"runs": endless}),
    }
    archive = root / "downloaded/lab1/archive"
    archive.mkdir(parents=True)
    with zipfile.ZipFile(archive / "from the portal.zip", "w") as portal:
        for name, text in hand_ins.items():
            portal.writestr(name, text)
    nbgrader(root, "zip_collect", "lab1")
    found = marks(root, "lab1")
    for student, score in {"right": 14, "half": 7, "empty": 0, "end_less": 11}.items():
        assert found[student, "lab1"] == (score, 20)
        assert (root / "autograded" / student / "lab1/lab1.ipynb").exists()
    assert "marker" not in (root / "autograded/half/lab1/lab1.ipynb").read_text("utf-8")
    assert not (root / "autograded/right/lab1/scratch.txt").exists()

    def to_do():
        assert main(["course", str(root), "--check"]) == 1
        return capsys.readouterr().out

    def mark(points):
        """As Formgrader does."""
        from nbgrader.api import Gradebook

        with Gradebook(f"sqlite:///{root / 'gradebook.db'}", "sparsekit") as gradebook:
            grade = gradebook.find_grade("essay", "lab1", "lab1", "right")
            awaited, grade.needs_manual_grade = grade.needs_manual_grade, False
            grade.manual_score = points
            gradebook.db.commit()
        return awaited

    rows = csv.DictReader((root / "grades.csv").read_text().splitlines())
    assert {row["student_id"] for row in rows if row["to_do"]} == {"right", "half", "end_less"}
    assert "right: 'essay' is not marked" in to_do()
    assert mark(4)
    feedback = root / "feedback/right/lab1/lab1.html"
    for total, points in [(18, 5), (19, 5)]:
        nbgrader(root, "generate_feedback", "lab1", "--student", "right")
        assert f"(Score: {total}.0 / 20.0)" in feedback.read_text("utf-8")
        assert "right" not in to_do()
        mark(points)
        assert ("right: the feedback is older" in to_do()) == (total == 18)
    page = feedback.read_text("utf-8")
    assert "<mfrac>" in page and r"<code>\left( a</code>" in page
    assert not re.search(r"<script[^>]* src=.http", page)
    (root / "submitted/right/lab1/lab1.ipynb").write_text(hand_ins["end_less_lab1.ipynb"], "utf-8")
    assert "right: changed since it was graded" in to_do()
