"""Our changes to nbgrader's steps. A course's nbgrader_config.py calls `configure`.

Instructors hold such files, so this module's name and that call are part of the stored format.
"""

import copy
import os
import sysconfig
import warnings
from pathlib import Path
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader import utils
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde
from nbgrader.plugins import ExportPlugin, ExtractorPlugin
from nbgrader.preprocessors import Execute, OverwriteCells, SaveAutoGrades
from traitlets import Bool

from sparsekit._assignments import marking, pages
from sparsekit._assignments.collecting import collect
from sparsekit._assignments.sandbox import SandboxedKernel
from sparsekit._assignments.tables import write_table
from sparsekit.errors import SparsekitError

# Version 1 found owners by this pattern. Any other is the instructor's own, and is obeyed.
_FIRST_PATTERN = (
    r"(?!.*(?:\.ipynb_checkpoints|__MACOSX)).*[/\\](?!extracted[/\\])(?P<student_id>\w[\w .@'-]*)"
    r"[-_/\\](?P<file_id>lab\d)[^/\\]*\.ipynb$"
)


def configure(c: Any, course: Path, *, sandbox: bool, memory_gb: float) -> None:
    """Complete nbgrader's settings ``c`` for the course in that folder."""
    # nbgrader looks for the program alembic on PATH, even if its environment was not activated.
    os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ.get("PATH", "")
    warnings.filterwarnings("ignore", "Object of type .* not in session")  # nbgrader's; harmless

    c.ZipCollectApp.extractor_plugin = Collect
    c.ZipCollectApp.extracted_directory = ".empty"  # nbgrader stops unless this one is
    c.ExecuteHandIn.sandbox = sandbox
    c.SandboxedKernel.course, c.SandboxedKernel.memory_gb = str(course), memory_gb
    ours = {OverwriteCells: RestoreCells, Execute: ExecuteHandIn, SaveAutoGrades: SaveMarks}
    for stage in ("sanitize_preprocessors", "autograde_preprocessors"):
        steps = c.Autograde.get(stage)
        steps = steps if isinstance(steps, list) else getattr(Autograde, stage).default()
        c.Autograde[stage] = [
            next((new for old, new in ours.items() if _stands_for(step, old, new)), step)
            for step in steps
        ]
    c.HTMLExporter.template_file, c.HTMLExporter.filters = pages.TEMPLATE, pages.FILTERS
    c.GenerateFeedback.force = True  # or a page would keep the marks that it was first made with
    c.ExportApp.plugin_class = Export


def _stands_for(step: Any, old: type, new: type) -> bool:
    """nbgrader's own step, or the copy of ours that a file of version 1 holds."""
    return step is old or getattr(step, "__name__", "") == new.__name__


class Collect(ExtractorPlugin):
    """All of zip_collect, whose own second half sees one name at a time and stops at a double."""

    def extract(self, archive_path: str, extracted_path: str) -> None:
        app, archive = self.parent, Path(archive_path)
        pattern = self.config.FileNameCollectorPlugin.get("named_regexp", "")
        pattern = "" if pattern == _FIRST_PATTERN else pattern
        try:
            result = collect(app.coursedir, archive, force=app.force, pattern=pattern)
        except SparsekitError as error:
            app.fail("%s", error)
        for student, what in sorted(result.done.items()):
            self.log.info("%s: %s", student, what)
        if result.doubts:
            self.log.warning(
                "In doubt:\n%s\nIn %s, give each an owner, or the word skip. Then collect again.",
                "\n".join(f"  {path}, {why}" for path, why in result.doubts.items()),
                os.path.relpath(archive.with_name("owners.csv")),
            )
        app.exit(0)


class RestoreCells(OverwriteCells):
    """nbgrader's own gives up on a hand-in with a copied cell, and on some with a deleted one."""

    def preprocess(self, nb: Any, resources: Any) -> Any:
        self._rewritten: list[tuple[Any, str]] = []
        nb, resources = super().preprocess(nb, resources)
        for cell, text in self._rewritten:  # an answer typed under its question is kept
            place = next(i for i, other in enumerate(nb.cells) if other is cell)
            _insert(nb, place + 1, new_markdown_cell(text))
        return nb, resources

    def preprocess_cell(self, cell: Any, resources: Any, cell_index: int) -> Any:
        before = copy.deepcopy(cell)
        cell, resources = super().preprocess_cell(cell, resources, cell_index)
        if cell.cell_type == "markdown" and cell.source != before.source:
            as_handed_out = before.metadata.nbgrader.get("checksum")
            if utils.compute_checksum(before) != as_handed_out:
                self._rewritten.append((cell, before.source.removeprefix(cell.source)))
        return cell, resources

    def add_missing_grade_cells(self, nb: Any, resources: Any) -> Any:
        names = [cell.metadata.get("nbgrader", {}).get("grade_id") for cell in nb.cells]
        for cell, name in zip(nb.cells, names, strict=True):
            if name is None:  # a copy, or a cell of another lab, is an ordinary cell
                cell.metadata.pop("nbgrader", None)
        released = self.gradebook.find_notebook(self.notebook_id, self.assignment_id)
        points = {cell.name: cell.max_score for cell in released.grade_cells}
        answers = {cell.name for cell in released.solution_cells}
        # Each goes just before the next cell that is there, and so after the student's own.
        place = len(nb.cells)
        for cell in reversed(released.source_cells):
            if cell.name in names:
                place = names.index(cell.name)
                continue
            if cell.name in points:
                missing = self.missing_cell_transform(cell, points[cell.name], cell.name in answers)
            elif cell.locked and cell.cell_type == "code":
                missing = new_code_cell(cell.source)
            else:
                continue
            self.log.warning("The cell %s is missing, and is put back.", cell.name)
            _insert(nb, place, missing)
            names.insert(place, cell.name)
        return nb, resources


def _insert(notebook: Any, place: int, cell: Any) -> None:
    cell["id"] = f"restored-{len(notebook.cells)}"
    if notebook.nbformat_minor < 5:  # which has no ids
        del cell["id"]
    notebook.cells.insert(place, cell)


class ExecuteHandIn(Execute):
    sandbox = Bool(True, help="Run each hand-in under bubblewrap").tag(config=True)

    def preprocess(self, nb: Any, resources: Any) -> Any:
        if self.sandbox:
            self.kernel_manager_class = SandboxedKernel
        else:
            self.log.warning("No sandbox: this hand-in runs with your rights. See README.md.")
        return super().preprocess(nb, resources)


class SaveMarks(SaveAutoGrades):
    """nbgrader gives 0 for an essay's cell that is empty, though the essay may stand elsewhere."""

    def preprocess(self, nb: Any, resources: Any) -> Any:
        self._written = marking.may_hold_an_essay(nb)
        return super().preprocess(nb, resources)

    def preprocess_cell(self, cell: Any, resources: Any, cell_index: int) -> Any:
        super().preprocess_cell(cell, resources, cell_index)
        if self._written and marking.is_essay(cell):
            name = cell.metadata.nbgrader.grade_id
            whose = name, self.notebook_id, self.assignment_id, self.student_id
            grade = self.gradebook.find_grade(*whose)
            grade.auto_score, grade.needs_manual_grade = None, True
            self.gradebook.find_comment(*whose).auto_comment = None  # not "No response."
            self.gradebook.db.commit()
        return cell, resources


class Export(ExportPlugin):
    """grades.csv, and a warning of every mark in it that is not final."""

    def export(self, gradebook: Gradebook) -> None:
        labs, students = ([*map(str, wanted)] for wanted in (self.assignment, self.student))

        def is_wanted(lab: str, student: str) -> bool:
            return lab in (labs or [lab]) and student in ("", *(students or [student]))

        path = Path(self.to or "grades.csv")
        try:
            to_do = marking.chores(self.parent.coursedir, gradebook)
            chores = [chore for chore in to_do if is_wanted(chore.lab, chore.student)]
            rows = marking.marks_table(gradebook, chores)
            wanted = [row for row in rows if is_wanted(row["assignment"], row["student_id"])]
            write_table(path, marking.COLUMNS, wanted)
        except SparsekitError as error:
            self.parent.fail("%s", error)
        self.log.info("Wrote %s. %s", path, "Some marks are not final." * bool(chores))
        (self.log.warning if chores else self.log.info)("%s", marking.report(chores))
