"""The form of every lesson, as docs/writing-lessons.md describes it. nbval runs them."""

import ast
import importlib
import itertools
import re
import symtable
from pathlib import Path

import nbformat
import pytest

from sparsekit import lab

FOLDER = Path(__file__).parents[3] / "notebooks"
PATHS = sorted(FOLDER.glob("*.ipynb"))
GLOSSARY = (FOLDER / "glossary.md").read_text("utf-8")
TERMS = [term.replace(" ", "-") for term in re.findall(r"^### (.+)", GLOSSARY, flags=re.M)]
each_lesson = pytest.mark.parametrize("path", PATHS, ids=lambda path: f"lesson{path.stem}")


def number_of(path):
    return path.name.partition("_")[0]


def text_of(path, kind):
    cells = nbformat.read(path, as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == kind)


def links_of(path):
    prose = re.sub(r"\$\$.*?\$\$|\$.*?\$|`.*?`", "", text_of(path, "markdown"), flags=re.S)
    return re.findall(r"\]\(([^)\s]+)\)", prose)


@each_lesson
def test_no_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    for cell in notebook.cells:
        assert not (cell.get("outputs") or cell.get("execution_count") or cell.get("attachments"))


@each_lesson
def test_sections(path):
    prose, code = text_of(path, "markdown"), text_of(path, "code")
    assert prose.startswith(f"# {number_of(path)} · ")
    headings = re.findall(r"^## (.+)", prose, flags=re.M)
    assert headings[0] == "Objectives"
    closing = [heading for heading in headings if heading != "Quick questions"][-2:]
    assert closing == ["Summary", "Questions for a reading group"]
    assert "**Next:**" in prose.rpartition("\n## ")[2]
    assert "lab.source(" in code, "no real code is shown"


def code_nodes(path):
    code = re.sub(r"^\s*[%!][a-z].*", "", text_of(path, "code"), flags=re.M)  # magics
    return list(ast.walk(ast.parse(code)))


def calls_of(path, prefix):
    calls = [node for node in code_nodes(path) if isinstance(node, ast.Call)]
    return [call for call in calls if ast.unparse(call.func).startswith(prefix)]


@each_lesson
def test_claims_are_checked_and_never_stop_a_reader(path):
    assert not [ast.unparse(node) for node in code_nodes(path) if isinstance(node, ast.Assert)]
    assert not calls_of(path, "np.testing."), "use a claim"
    checks = FOLDER.parent / f"tests/lessons/lesson{number_of(path)}.py"
    assert "claim(" in checks.read_text("utf-8"), "no claim is checked"
    assert not calls_of(path, "lab.claim"), f"claims belong in {checks.name}"


@each_lesson
def test_a_function_of_the_notebook_drives_a_widget(path):
    defined = {node.name for node in code_nodes(path) if isinstance(node, ast.FunctionDef)}
    handed = {
        node.id
        for call in calls_of(path, ("widgets.", "lab.Live"))
        for node in ast.walk(call)
        if isinstance(node, ast.Name)
    }
    assert defined & handed


@each_lesson
def test_every_question_has_an_answer(path):
    """Each numbered list outside the objectives and the summary is followed by a fold."""
    unanswered, section = [], ""
    for cell in nbformat.read(path, as_version=4).cells:
        prose = cell.source if cell.cell_type == "markdown" else ""
        assert prose.count("<details") == prose.count("</details>"), prose[:80]
        for fold in re.findall(r"<details.*?</details>", prose, flags=re.S):
            assert re.search(r"</summary>\n\n.*\S.*\n\n</details>", fold, flags=re.S), fold[:80]
        prose = re.sub(r"<details.*?</details>", "<details>", prose, flags=re.S)
        for line in re.sub(r"```.*?```", "", prose, flags=re.S).splitlines():
            if line.startswith("<details>"):
                unanswered = []
            elif re.match(r"#+ |1\. ", line):
                assert not unanswered
                if line.startswith("#"):
                    section = line.lstrip("# ")
                elif section not in ("Objectives", "Summary"):
                    unanswered = [line]
    assert not unanswered
    assert "<details" in text_of(path, "markdown").rpartition("\n## ")[2], "no leader's notes"


@each_lesson
def test_every_exercise_is_set(path):
    module = importlib.import_module(f"sparsekit.lab.course.lesson{number_of(path)}.exercises")
    names = {item.name for item in vars(module).values() if isinstance(item, lab.Exercise)}
    assert set(re.findall(r"exercises\.(\w+)\.check\(", text_of(path, "code"))) == names
    assert len(re.findall(r"^##+ Exercise ", text_of(path, "markdown"), flags=re.M)) == len(names)


@each_lesson
def test_links_resolve(path):
    """Lessons get copied elsewhere, so they link only within their folder and to the web."""
    for link in links_of(path):
        if link.startswith("glossary.md"):
            assert link.partition("#")[2] in ("", *TERMS), link
        elif not link.startswith("https://"):
            name, _, anchor = link.partition("#")
            target = FOLDER / name if name else path
            assert target in PATHS, link
            headings = re.findall(r"^#+ (.+)", text_of(target, "markdown"), flags=re.M)
            assert not anchor or anchor in [h.replace(" ", "-") for h in headings], link
    onward = text_of(path, "markdown").rpartition("**Next:**")[2]
    assert path == PATHS[-1] or ".ipynb" in onward, "no link to a next lesson"


def test_terms_have_one_anchor_in_jupyter_on_github_and_on_the_site():
    assert all(re.fullmatch(r"[a-z0-9-]+", term) for term in TERMS)
    assert sorted(set(TERMS)) == TERMS


def test_the_first_lesson_maps_them_all():
    assert {path.name for path in PATHS[1:]} <= set(links_of(PATHS[0]))


CORE = [
    p for p in PATHS if nbformat.read(p, as_version=4).metadata.get("sparsekit", {}).get("core")
]
each_core_lesson = pytest.mark.parametrize("path", CORE[1:], ids=lambda p: f"lesson{p.stem}")


def test_the_core_leads_from_one_lesson_to_the_next():
    assert [number_of(path) for path in CORE] == ["00", "01", "03", "06", "07", "08"]
    for path, following in itertools.pairwise(CORE):
        onward = text_of(path, "markdown").rpartition("**Next:**")[2]
        assert re.search(r"\((.+?)\)", onward)[1] == following.name


@each_core_lesson
def test_a_core_lesson_has_five_questions_and_no_bare_widget(path):
    module = importlib.import_module(f"sparsekit.lab.course.lesson{number_of(path)}.exercises")
    assert len(module.quiz.questions) == 5 and "exercises.quiz" in text_of(path, "code")
    widgets = importlib.import_module(module.__name__.replace("exercises", "widgets"))
    for call in calls_of(path, "widgets."):
        returned = getattr(widgets, call.func.attr).__annotations__["return"]
        assert call.args or returned is not lab.Live, ast.unparse(call)


@each_core_lesson
def test_optional_sections_can_be_skipped(path):
    """No other cell reads a name that only an optional section has set."""
    needed, optional, depth = set(), set(), None  # the depth of the optional heading
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "markdown":
            for marks, heading in re.findall(r"^(#+) (.+)", cell.source, flags=re.M):
                if depth is None or len(marks) <= depth:
                    depth = len(marks) if heading.endswith("(optional)") else None
            continue
        table = symtable.symtable(cell.source, cell.id, "exec")
        made = {s.get_name() for s in table.get_symbols() if s.is_local()}
        (needed if depth is None else optional).update(made)
        if depth is None:
            read = {n.id for n in ast.walk(ast.parse(cell.source)) if isinstance(n, ast.Name)}
            assert not read & optional - needed, cell.id
    assert optional, "nothing is marked as optional"
