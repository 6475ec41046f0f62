"""Hand-ins as they come: whose they are, and which are listed as in doubt."""

import csv
import io
import json
import os
import sysconfig
import tarfile
import zipfile

import pytest

from sparsekit import SparsekitError
from sparsekit._assignments.tables import read_class_list

pytest.importorskip("nbgrader", reason="needs the extra teach")

from nbgrader.api import Gradebook  # noqa: E402
from nbgrader.coursedir import CourseDirectory  # noqa: E402

from sparsekit._assignments.collecting import collect  # noqa: E402

CLASS = "id,first_name,last_name\ns1,Ada,Lovelace\ns2,Zoë,Müller\n"


def notebook(answer, cell="runs"):
    cells = [{"metadata": {"nbgrader": {"grade_id": cell}}, "source": [answer]}]
    return json.dumps({"cells": cells}).encode()


def packed(files):
    """From path to content, with every folder whose name ends in .zip made an archive."""
    loose, archives = {}, {}
    for path, content in files.items():
        outer, is_packed, inner = path.partition(".zip/")
        if is_packed:
            archives.setdefault(f"{outer}.zip", {})[inner] = content
        else:
            loose[path] = content
    for name, members in archives.items():
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for path, content in packed(members).items():
                archive.writestr(zipfile.ZipInfo(path), content)
        loose[name] = buffer.getvalue()
    return loose


@pytest.fixture(scope="module")
def gradebook(tmp_path_factory):
    """An empty one, which takes seconds to make."""
    path = tmp_path_factory.mktemp("empty") / "gradebook.db"
    with pytest.MonkeyPatch.context() as patch:  # as a course's settings do, for nbgrader's alembic
        patch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
        Gradebook(f"sqlite:///{path}", "c").close()
    return path.read_bytes()


@pytest.fixture
def download(tmp_path, gradebook):
    """Adds files and collects. Gives each student's answer, and the paths that are in doubt."""
    (tmp_path / "gradebook.db").write_bytes(gradebook)
    for lab, cell in [("lab1", "runs"), ("lab2", "projection")]:
        (tmp_path / "release" / lab).mkdir(parents=True)
        (tmp_path / "release" / lab / f"{lab}.ipynb").write_bytes(notebook("blank", cell))
    archive = tmp_path / "downloaded/lab1/archive"

    def download(files=(), force=False, pattern=""):
        files = files if isinstance(files, dict) else {path: notebook(path) for path in files}
        for path, content in packed(files).items():
            (archive / path).parent.mkdir(parents=True, exist_ok=True)
            (archive / path).write_bytes(content)
        course = CourseDirectory(root=str(tmp_path), course_id="c", assignment_id="lab1")
        doubts = collect(course, archive, force=force, pattern=pattern).doubts
        copies = {p.parents[1].name: p for p in tmp_path.glob("submitted/*/lab1/lab1.ipynb")}
        answers = {
            s: json.loads(p.read_bytes())["cells"][0]["source"][0] for s, p in copies.items()
        }
        return answers, {path.removeprefix("archive/") for path in doubts}

    return download


def test_the_usual_names_need_no_person(download):
    names = {
        "ivy": "ivy_lab1.zip/lab1/lab1.ipynb",
        "joe": "joe_lab1.zip/Desktop/lab1/lab1.ipynb",
        "kim": "kim/lab1 (2).ipynb",
        "le_roy": "all.zip/le_roy_lab1.ipynb",
        "max": "all.zip/max/lab1/lab1.ipynb",
        "ned": "Copy of ned_Lab 1.ipynb.json",
        "ada": "submissions.zip/lovelaceada_LATE_4711_123456_ada_lab1-1.ipynb",
        "s123": "submissions.zip/noetheremmy_4712_123457_s123_lab1.zip/lab1/lab1.ipynb",
        "zoe": "DSP-Lab 1-77.zip/Zoë Müller_81_assignsubmission_file_/zoe_lab1.ipynb",
        "tom": "DSP-Lab 1-77.zip/Tom Li_82_assignsubmission_file_tom_lab1.zip/lab1/lab1.ipynb",
        "uma": "gradebook.zip/Lab 1_uma_attempt_2026-10-01-09-30-00_uma_lab1.ipynb",
    }
    beside = ["labkit.py", "figures/1.png", ".ipynb_checkpoints/lab1-checkpoint.ipynb"]
    files = {f"ivy_lab1.zip/lab1/{name}": b"{}" for name in beside}
    files["ivy_lab1.zip/__MACOSX/lab1/._lab1.ipynb"] = b"\0"
    files["ivy_lab1.zip/lab1/Untitled.ipynb"] = notebook("scratch", None)
    files["joe_lab1.zip/Desktop/lab1/original/lab1.ipynb"] = notebook("blank")
    assert download(files | {path: notebook(path) for path in names.values()}) == (names, set())


@pytest.mark.parametrize(
    ("paths", "students"),
    [
        (["lab1.ipynb", "lab1/lab1.ipynb", "YOURID_lab1.ipynb", "lab1_final.ipynb"], []),
        (["lab1.zip/lab1/lab1.ipynb", "ada_lab1.pdf", "bob_lab1.zip", "eve_lab1.rar"], []),
        (["ivy.zip/lab1/lab1.ipynb"], ["ivy"]),
        (["ivy_lab1.zip/bob_lab1.ipynb"], ["ivy"]),
        (["lovelaceada_4711_123456_lab1.ipynb"], ["lovelaceada"]),
        (["lovelaceada_4711_123456_final_lab1.ipynb"], ["final"]),
        ([f"Li Na_{n}_assignsubmission_file/lab1.ipynb" for n in (1, 2)], ["Li Na_1", "Li Na_2"]),
        (["ada_lab1.ipynb", "Ada_lab1 (2).ipynb"], ["Ada"]),
    ],
)
def test_whatever_is_in_doubt_is_listed(download, paths, students):
    answers, doubts = download(paths)
    assert (sorted(answers), doubts) == (students, set(paths))


def test_nobody_takes_anothers_place(download):
    own, other = "bakerbob_1_1001_bob_lab1.ipynb", "adamseve_2_1002_bob_lab1.ipynb"
    assert download([own, other]) == ({"bob": own, "adamseve_2": other}, {other})


def test_a_bundle_is_no_student_and_another_lab_no_hand_in(download):
    files = {f"all.zip/{name}.ipynb": notebook(name) for name in ("ada_lab1", "lab1")}
    answers, doubts = download(files | {"bob_lab1.ipynb": notebook("x", "projection")})
    assert (answers, doubts) == ({"ada": "ada_lab1"}, {"all.zip/lab1.ipynb", "bob_lab1.ipynb"})


def test_a_tar_archive_is_read_and_writes_nothing(download, tmp_path):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        entry = tarfile.TarInfo("../../lab1.ipynb")
        entry.size = len(notebook("tar"))
        archive.addfile(entry, io.BytesIO(notebook("tar")))
    assert download({"ivy_lab1.tar.gz": buffer.getvalue()}) == ({"ivy": "tar"}, set())
    assert len(list(tmp_path.rglob("lab1.ipynb"))) == 2


def test_a_class_list_names_the_accounts_and_shows_up_strangers(download, tmp_path):
    paths = ["lovelaceada_1_1001_lab1.ipynb", "Zoe Muller_8_assignsubmission_file/lab1.ipynb"]
    download(paths)
    (tmp_path / "students.csv").write_text(CLASS, "utf-8")
    answers, doubts = download(["s3_lab1.ipynb"])
    assert answers == {"s1": paths[0], "s2": paths[1], "s3": "s3_lab1.ipynb"}
    assert doubts == {"s3_lab1.ipynb"}


def test_the_instructor_decides_and_a_mended_copy_stays(download, tmp_path):
    answers, _ = download(["lab1.ipynb", "ada_lab1.ipynb", "ada_lab1 (2).ipynb", "notes.pdf"])
    assert answers == {"ada": "ada_lab1 (2).ipynb"}
    table = tmp_path / "downloaded/lab1/owners.csv"
    rows = list(csv.reader(table.read_text().splitlines()))
    owners = {
        "archive/lab1.ipynb": "bob",
        "archive/ada_lab1.ipynb": "ada",
        "archive/ada_lab1 (2).ipynb": "skip",
        "archive/notes.pdf": "Skip",
    }
    lines = [f"{file};{owners.get(file, owner)};{why}" for file, owner, why in rows]
    table.write_text("\r\n".join(lines), "utf-8-sig")
    (graded := tmp_path / "autograded/ada/lab1").mkdir(parents=True)
    assert download() == ({"ada": "ada_lab1.ipynb", "bob": "lab1.ipynb"}, set())
    assert not graded.exists()
    (tmp_path / "submitted/bob/lab1/lab1.ipynb").write_bytes(notebook("mended"))
    answers, doubts = download(["ada_lab1 (3).ipynb"])
    assert (answers["bob"], doubts) == ("mended", {"lab1.ipynb", "ada_lab1 (3).ipynb"})
    assert download(force=True)[0]["bob"] == "lab1.ipynb"


def test_the_instructors_own_pattern_is_obeyed(download):
    pattern = r".*/(?P<student_id>\d+)~.*/(?P<file_id>lab\d)"
    assert download(["77~x.zip/lab1.ipynb"], pattern=pattern) == (
        {"77": "77~x.zip/lab1.ipynb"},
        set(),
    )


@pytest.mark.parametrize(
    "content",
    [
        CLASS.encode("utf-8-sig"),
        CLASS.replace(",", ";").encode("cp1252"),
        CLASS.replace(",", "\t").encode("utf-16"),
        'Audio, 2026\n\nStudent, Student ID\n"Lovelace, Ada", s1\nZoë Müller, s2\n,\n'.encode(),
    ],
)
def test_a_class_list_is_read_as_spreadsheets_save_it(tmp_path, content):
    (tmp_path / "list").write_bytes(content)
    assert read_class_list(tmp_path / "list") == {
        "s1": {"first_name": "Ada", "last_name": "Lovelace"},
        "s2": {"first_name": "Zoë", "last_name": "Müller"},
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [("s1,Ada\n", "titles with id"), (f"{CLASS}s1,A,B", "line 4: two"), ("id\n../a", "line 2")],
)
def test_a_class_list_that_is_unclear_is_refused(tmp_path, text, cause):
    (tmp_path / "list").write_text(text, "utf-8")
    with pytest.raises(SparsekitError, match=cause):
        read_class_list(tmp_path / "list")
