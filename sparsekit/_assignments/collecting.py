"""From a download to submitted/ID/LAB/LAB.ipynb, with a list of what is in doubt."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from nbgrader.api import Gradebook
from nbgrader.coursedir import CourseDirectory
from nbgrader.utils import rmtree

from sparsekit._assignments.hand_ins import (
    HandIn,
    cells_of,
    find_hand_ins,
    is_archive,
    without_extension,
)
from sparsekit._assignments.owners import ClassList, Owner, find_owners
from sparsekit._assignments.tables import LEAVE_OUT, read_class_list, read_owners, write_table
from sparsekit._atomic import atomic_write
from sparsekit.errors import SparsekitError


@dataclass
class Collection:
    """What `collect` did for each student, and the reason for each file that is in doubt."""

    done: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)


def place(course: CourseDirectory, step: str, student: str, lab: str) -> Path:
    """A student's folder for one of nbgrader's steps, such as "submitted"."""
    return Path(course.format_path(getattr(course, f"{step}_directory"), student, lab))


def collect(course: CourseDirectory, archive: Path, *, force: bool, pattern: str) -> Collection:
    """It can be run again at any time. Only ``force`` replaces a copy that somebody has mended.

    ``pattern`` is the instructor's own regular expression for a ``student_id``, or empty.
    """
    lab, table = course.assignment_id, archive.with_name("owners.csv")
    released = place(course, "release", ".", ".").glob("*/*.ipynb")
    labs = {path.stem: dict(cells_of(path.read_bytes())) for path in released}
    if lab not in labs:
        raise SparsekitError(f"{lab} was not handed out: run nbgrader generate_assignment {lab}")
    hand_ins = list(find_hand_ins(archive))
    if not hand_ins:
        raise SparsekitError(f"there are no hand-ins in {str(archive)!r}")
    decisions = [row for row in read_owners(table) if row["owner"]]
    decided = {row["file"]: row["owner"] for row in decisions}
    known = _class_list(course)

    owners = find_owners(hand_ins, known)
    for index, hand_in in enumerate(hand_ins):
        unpacked = archive.with_name("extracted").joinpath(*map(_as_unpacked, hand_in.parts))
        told = pattern and re.match(pattern, str(unpacked))
        if student := decided.get(hand_in.path) or (told and told["student_id"]):
            owners[index] = Owner(known.find(student) or student)

    result = Collection()
    theirs = _sort(list(zip(hand_ins, owners, strict=True)), labs, lab, result)
    taken = [hand_in for hand_in in hand_ins if hand_in.path in decided]
    for student, versions in theirs.items():
        taken.append(_choose(student, versions, labs[lab], decided, result))
        if _submit(course, student, taken[-1], hand_ins, force):
            result.done[student] = taken[-1].path
        else:
            why = f"{student}'s copy in submitted/ differs; skip keeps that, --force replaces it"
            result.doubts[taken[-1].path] = f"not collected: {why}"
    for student in known.ids:
        if not place(course, "submitted", student, lab).exists():
            result.done[student] = "no hand-in"
    for copy in list(place(course, "submitted", ".", ".").glob(f"*/{lab}/{lab}.ipynb")):
        if (student := copy.parents[1].name) not in theirs:
            content = copy.read_bytes()
            for path in (hand_in.path for hand_in in taken if hand_in.content == content):
                if path in decided or student in path:  # an earlier run took it for theirs
                    _withdraw(course, student)
                    result.done[student] = f"removed, as {path} is not theirs"
                    break

    doubts = [{"file": path, "owner": "", "why": why} for path, why in result.doubts.items()]
    if (rows := decisions + doubts) != read_owners(table):
        write_table(table, ["file", "owner", "why"], rows)
    return result


def _as_unpacked(part: str) -> str:
    """nbgrader unpacks an archive into a folder of its name, and a pattern expects that."""
    return without_extension(part) if is_archive(part) else part


def _class_list(course: CourseDirectory) -> ClassList:
    """Those of students.csv, who are entered in the gradebook, and those of the other labs."""
    listed = read_class_list(Path(course.root, "students.csv"))
    with Gradebook(course.db_url, course.course_id) as gradebook:
        for student, details in listed.items():
            gradebook.update_or_create_student(student, **details)
        students = {}
        for s in gradebook.students:
            labs = [submission.name for submission in s.submissions]
            if s.id in listed or s.last_name or labs != [course.assignment_id]:
                first, last, email = s.first_name or "", s.last_name or "", s.email or ""
                aliases = [first + last, last + first, email, email.partition("@")[0]]
                students[s.id] = [*aliases, s.lms_user_id or ""]
    return ClassList(students)


def _sort(
    found: list[tuple[HandIn, Owner]],
    labs: dict[str, dict[str | None, str]],
    lab: str,
    result: Collection,
) -> dict[str, list[tuple[HandIn, Owner]]]:
    """Each student's notebooks. Other files matter only where no notebook came with them."""
    theirs, others = defaultdict(list), []
    for hand_in, owner in found:
        shared = {name: len(cells.keys() & dict(hand_in.cells)) for name, cells in labs.items()}
        closest = max(shared, key=lambda name: (shared[name], name == lab))
        if owner.student == LEAVE_OUT:
            continue
        if hand_in.content is None:
            others.append((hand_in, owner, hand_in.fault))
        elif closest != lab:
            others.append((hand_in, owner, f"it is the notebook of {closest}"))
        elif owner.student:
            theirs[owner.student].append((hand_in, owner))
        else:
            result.doubts[hand_in.path] = f"not collected: {owner.doubt}"
    folders = {h.parts[:-1] for h, _ in found if h.content is not None and _is_in_own_folder(h)}
    for hand_in, owner, fault in others:
        came_with_one = hand_in.content is None and hand_in.parts[:-1] in folders
        if owner.student not in theirs and not came_with_one:
            result.doubts[hand_in.path] = f"not collected: {fault}"
    return theirs


def _is_in_own_folder(hand_in: HandIn) -> bool:
    return len(hand_in.parts) > 1 and bool(re.fullmatch(r"lab\d+\.ipynb", hand_in.parts[-1]))


def _choose(
    student: str,
    versions: list[tuple[HandIn, Owner]],
    released: dict[str | None, str],
    decided: dict[str, str],
    result: Collection,
) -> HandIn:
    """The one that the instructor chose, or else the surest, the most answered, the newest."""

    def answers(hand_in: HandIn) -> int:
        return sum(name in released and text != released[name] for name, text in hand_in.cells)

    def merit(version: tuple[HandIn, Owner]) -> tuple[object, ...]:
        hand_in, owner = version
        numbers = [int(number) for number in re.findall(r"\d+", hand_in.path)]  # "(2)", "-1"
        is_lab = any(name in released for name, _ in hand_in.cells)
        sure = hand_in.path in decided, is_lab, not owner.doubt
        return *sure, answers(hand_in), hand_in.saved, numbers

    (chosen, owner), *rest = sorted(versions, key=merit, reverse=True)
    doubts = [owner.doubt] if owner.doubt else []
    for other, its_owner in rest:
        differs = other.cells != chosen.cells and (answers(other) or not other.cells)
        if its_owner.doubt not in ("", owner.doubt) or differs:
            why = its_owner.doubt or f"{student} handed in another version too"
            result.doubts[other.path] = f"not collected: {why}"
            doubts += [] if its_owner.doubt else ["it is one of several versions"]
    if doubts and chosen.path not in decided:
        result.doubts[chosen.path] = f"collected as {student}: {doubts[0]}"
    return chosen


def _submit(
    course: CourseDirectory, student: str, chosen: HandIn, hand_ins: list[HandIn], force: bool
) -> bool:
    """False if the copy that is there was mended, or came from a download that is gone."""
    lab = course.assignment_id
    copy = place(course, "submitted", student, lab) / f"{lab}.ipynb"
    if copy.exists():
        present = copy.read_bytes()
        if present == chosen.content:
            return True
        if not force and all(present != hand_in.content for hand_in in hand_ins):
            return False
        _forget_grading(course, student)
    copy.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(copy, overwrite=True) as scratch:
        scratch.write_bytes(chosen.content or b"")
    return True


def _withdraw(course: CourseDirectory, student: str) -> None:
    """Take back a copy that was collected under the wrong name. The download still has it."""
    folder = place(course, "submitted", student, course.assignment_id)
    (folder / f"{course.assignment_id}.ipynb").unlink()
    for empty in (folder, folder.parent):
        if not any(empty.iterdir()):
            empty.rmdir()
    _forget_grading(course, student)


def _forget_grading(course: CourseDirectory, student: str) -> None:
    """autograde skips what it finds graded. A marker's points are in the gradebook, and stay."""
    for step in ("autograded", "feedback"):
        if (made := place(course, step, student, course.assignment_id)).exists():
            rmtree(str(made))
