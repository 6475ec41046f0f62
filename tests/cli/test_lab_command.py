import os
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from sparsekit import _lesson_files
from sparsekit.cli import _lab, main

ROOT = Path(__file__).parents[2]
FIRST = "00_start_here.ipynb"


@pytest.fixture
def launched(monkeypatch, tmp_path):
    commands = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_lab, "_hand_over", lambda command: commands.append(command) or 0)
    return commands


@pytest.fixture
def installed(monkeypatch, tmp_path):
    package = tmp_path / "site-packages/sparsekit"
    for name in (FIRST, "01.ipynb", "solutions/01.py", ".ipynb_checkpoints/01.ipynb"):
        (package / "_lessons" / name).parent.mkdir(parents=True, exist_ok=True)
        (package / "_lessons" / name).write_text(name)
    monkeypatch.setattr(_lesson_files, "_PACKAGE", package)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_a_checkout_opens_its_own_notebooks(launched, tmp_path):
    assert main(["lab", "--no-browser", "--port", "9000"]) == 0
    (command,) = launched
    assert f"--ServerApp.root_dir={ROOT.resolve() / 'notebooks'}" in command
    assert {"--no-browser", "--port=9000", f"--LabApp.default_url=/lab/tree/{FIRST}"} < set(command)
    assert list(tmp_path.iterdir()) == []


def test_an_edited_lesson_is_kept_and_a_deleted_one_returns(installed, launched, tmp_path, capsys):
    folder = tmp_path / "my course/week 1"
    assert main(["lab", str(folder)]) == 0
    fresh = contents(folder)
    assert fresh == {name: name for name in (FIRST, "01.ipynb", "solutions/01.py")}
    (folder / FIRST).write_text("my answers")
    (folder / "solutions/01.py").unlink()
    assert main(["lab", str(folder)]) == 0
    assert contents(folder) == fresh | {FIRST: "my answers"}
    assert f"kept your {FIRST}" in capsys.readouterr().out
    assert f"--ServerApp.root_dir={folder}" in launched[1]


def test_starting_inside_the_lessons_makes_no_second_copy(installed, launched, monkeypatch):
    main(["lab"])
    monkeypatch.chdir("sparsekit-lessons")
    main(["lab"])
    assert launched[0] == launched[1]


def test_a_file_in_the_folders_place_is_reported(installed, launched, tmp_path, capsys):
    (tmp_path / "notes").write_text("mine")
    assert main(["lab", "notes"]) == 1
    assert "not a folder" in capsys.readouterr().err
    assert launched == []


SLOW_TO_STOP = """
import time
try:
    print("serving", flush=True)
    for _ in range(600):  # a signal that comes just before a sleep is seen only after it
        time.sleep(0.1)
except KeyboardInterrupt:
    time.sleep(1)
    print("kernels shut down")
"""
HAND_OVER = """
import signal, sys
from sparsekit.cli import _lab
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
_lab._CAN_EXEC = {can_exec}
sys.exit(_lab._hand_over([sys.executable, "-c", {server!r}]))
"""


@pytest.mark.skipif(os.name != "posix", reason="presses Ctrl-C by signalling a process group")
@pytest.mark.parametrize("can_exec", [True, False], ids=["posix", "windows"])
def test_ctrl_c_lets_the_server_finish(can_exec):
    command = [sys.executable, "-c", HAND_OVER.format(can_exec=can_exec, server=SLOW_TO_STOP)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as lab:
        assert lab.stdout.readline() == b"serving\n"
        os.killpg(lab.pid, signal.SIGINT)
        assert lab.communicate(timeout=60)[0] == b"kernels shut down\n"
    assert lab.returncode == 0


def test_the_wheel_holds_the_lessons_and_the_widgets_scripts(tmp_path, monkeypatch):
    build = pytest.importorskip("hatchling.build", reason="needs hatchling, from the test extra")
    monkeypatch.chdir(ROOT)
    with zipfile.ZipFile(tmp_path / build.build_wheel(str(tmp_path))) as wheel:
        names = set(wheel.namelist())
        wheel.extractall(tmp_path / "site")
    scripts = {p for kind in ("js", "css") for p in ROOT.glob(f"sparsekit/**/*.{kind}")}
    assert any(path.suffix == ".js" for path in scripts)
    assert {path.relative_to(ROOT).as_posix() for path in scripts} <= names

    subprocess.run(
        [sys.executable, "-m", "sparsekit", "lab", "--copy-only", str(tmp_path / "copy")],
        cwd=tmp_path / "site",  # which puts the wheel's package first on the path
        check=True,
    )
    lessons = {p.relative_to(ROOT / "notebooks") for p in ROOT.glob("notebooks/**/*.*")}
    lessons = {p for p in lessons if not any(part[0] in "._" for part in p.parts)}
    assert Path(FIRST) in lessons
    for name in lessons:
        assert f"sparsekit/_lessons/{name.as_posix()}" in names
        assert (tmp_path / "copy" / name).exists()


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_names_an_old_python_and_builds_nothing(tmp_path):
    old = tmp_path / "python"
    old.write_text('#!/bin/sh\n[ "$1" = --version ] && echo Python 3.9.2\n')
    old.chmod(0o755)
    made = subprocess.run(
        ["make", "-C", ROOT, "lab", f"PYTHON={old}", f"VENV={tmp_path / 'venv'}"],
        env=os.environ | {"MAKEFLAGS": ""},
        capture_output=True,
        text=True,
    )
    assert made.returncode != 0
    assert "needs Python 3.15 or later" in made.stderr
    assert "Python 3.9.2" in made.stderr
    assert not (tmp_path / "venv").exists()
