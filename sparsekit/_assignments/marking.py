"""What still needs a person, and a table of marks that says so."""

import hashlib
import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbgrader import utils
from nbgrader.api import Gradebook
from nbgrader.coursedir import CourseDirectory
from traitlets.config import PyFileConfigLoader

from sparsekit._assignments.collecting import place
from sparsekit._assignments.hand_ins import cells_of
from sparsekit._assignments.tables import read_owners

COLUMNS = ["assignment", "duedate", "timestamp", "student_id", "last_name", "first_name", "email"]
COLUMNS += ["raw_score", "late_submission_penalty", "score", "max_score", "to_do"]
_STAMP = "sparsekit-marks-"


class Chore(NamedTuple):
    lab: str
    student: str  # empty if it is nobody's in particular
    what: str


def is_essay(cell: Any) -> bool:
    return utils.is_grade(cell) and utils.is_solution(cell)


def may_hold_an_essay(notebook: Any) -> bool:
    """Whether there is text of the student's, or anything of theirs after the last test."""
    tests = [i for i, c in enumerate(notebook.cells) if utils.is_grade(c) and not is_essay(c)]
    for index, cell in enumerate(notebook.cells):
        marks = cell.metadata.get("nbgrader", {})
        is_given = utils.is_locked(cell) or marks.get("checksum", "") == _checksum(cell)
        is_code_for_a_test = cell.cell_type == "code" and index < max(tests, default=0)
        if cell.source.strip() and not is_given and not is_code_for_a_test:
            return True
    return False


def _checksum(cell: Any) -> str | None:
    return utils.compute_checksum(cell) if utils.is_solution(cell) else None


def stamp(submission: Any) -> str:
    """Changes with any mark or comment. A page of feedback holds the one it was made from."""
    facts = sorted((grade.name, grade.score) for grade in submission.grades)
    facts += sorted((comment.name, comment.comment or "") for comment in submission.comments)
    digest = hashlib.sha256(ascii((facts, submission.late_submission_penalty)).encode())
    return f"{_STAMP}{digest.hexdigest()[:16]}"


def chores(course: CourseDirectory, gradebook: Gradebook) -> Iterator[Chore]:
    """Everything that makes an exported mark or a page of feedback less than final."""
    for lab in (assignment.name for assignment in gradebook.assignments):
        table = Path("downloaded", lab, "owners.csv")
        for row in read_owners(course.root / table):
            if not row["owner"]:
                yield Chore(lab, "", f"{row['file']}, {row['why']}. Decide in {table.as_posix()}")
        graded = {s.student.id: s for s in gradebook.assignment_submissions(lab)}
        folders = place(course, "submitted", ".", ".").glob(f"*/{lab}")
        handed_in = {folder.parent.name for folder in folders}
        for student in sorted({*graded, *handed_in}):
            for what in _for_one(course, lab, student, graded.get(student)):
                yield Chore(lab, student, what)


def _for_one(course: CourseDirectory, lab: str, student: str, submission: Any) -> Iterator[str]:
    submitted, graded, feedback = (
        place(course, step, student, lab) / f"{lab}.{suffix}"
        for step, suffix in [("submitted", "ipynb"), ("autograded", "ipynb"), ("feedback", "html")]
    )
    if not submitted.exists():
        remove = f"nbgrader db student remove {shlex.quote(student)} --force"
        yield f"has no hand-in in submitted/; if this is no student, run {remove}"
        return
    if not (submission and submission.notebooks and graded.exists()):
        yield "not graded: run autograde, and if that fails, mend the copy in submitted/"
        return
    marks, notebook = submission.notebooks[0], nbformat.read(graded, 4)
    answers = {cell.name for cell in marks.notebook.solution_cells}
    texts = {cell.source for cell in notebook.cells}
    cells = cells_of(submitted.read_bytes())
    if any(text not in texts for name, text in cells if name is None or name in answers):
        yield "changed since it was graded: run autograde with --force"
    for grade in marks.grades:
        # An essay's 0 is no mark if it only says that the essay's own cell was left empty.
        overlooked = grade.name in answers and may_hold_an_essay(notebook)
        if grade.manual_score is None and (grade.needs_manual_grade or overlooked):
            yield f"'{grade.name}' is not marked, and counts as 0 of {grade.max_score:g}"
        elif grade.needs_manual_grade:
            yield f"'{grade.name}' was marked before it was graded again: confirm it with Resolve"
    if marks.flagged:
        yield "flagged in Formgrader"
    if feedback.exists() and _is_stale(feedback.read_text("utf-8", "replace"), marks):
        yield "the feedback is older than the marks: run generate_feedback with --force"


def _is_stale(page: str, marks: Any) -> bool:
    if _STAMP in page:
        return stamp(marks) not in page
    total = re.search(r"\(Score: (-?[\d.]+) / ", page)  # version 1 left no stamp
    score = marks.score - (marks.late_submission_penalty or 0)
    return not total or float(total[1]) != round(score, 2)


def marks_table(gradebook: Gradebook, to_do: list[Chore]) -> Iterator[dict[str, Any]]:
    """nbgrader's own columns, and after them ``to_do``."""
    for lab in gradebook.assignments:
        submissions = {s.student.id: s for s in lab.submissions}
        for student in gradebook.students:
            submission = submissions.get(student.id)
            points = submission.score if submission else 0.0
            penalty = submission.late_submission_penalty if submission else 0.0
            theirs = [c.what for c in to_do if (c.lab, c.student) == (lab.name, student.id)]
            when = lab.duedate, submission and submission.timestamp
            who = student.id, student.last_name, student.first_name, student.email
            score = points, penalty, max(0.0, points - penalty), lab.max_score
            row = lab.name, *when, *who, *score, "; ".join(theirs)
            yield dict(zip(COLUMNS, row, strict=True))


def report(to_do: list[Chore]) -> str:
    lines = [f"  {', '.join(filter(None, (c.lab, c.student)))}: {c.what}" for c in to_do]
    return "\n".join(["These still need a person:", *lines]) if lines else "Nothing needs a person."


def check(folder: Path) -> list[Chore]:
    """The chores of the course in a folder, of any version."""
    settings = PyFileConfigLoader("nbgrader_config.py", str(folder)).load_config()
    course = CourseDirectory(config=settings)
    with Gradebook(course.db_url, course.course_id) as gradebook:
        return list(chores(course, gradebook))
