import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from sparsekit.errors import SparsekitError
from sparsekit.lab._site import catalogue, lessons
from sparsekit.lab.site import _main, build_site

pytestmark = pytest.mark.filterwarnings(  # Sphinx and its plug-ins warn one another
    "ignore::DeprecationWarning", "ignore::PendingDeprecationWarning"
)
ROOT = Path(__file__).parents[2]
TINY = "01_tiny"
PROSE = r"""# 01 · Tiny

$x_i^2$, `steps.keep_largest`, a xylophone and [the notation][start].

[start]: 00_start_here.ipynb#Notation

| Size | Norm |
| --- | --- |
| $|z|$ | $\|z\|$ |

<details><summary>Answers</summary>

1. **Yes**, $\mu$.

</details>"""
CODE = """from sparsekit.lab.course.lesson01 import exercises, widgets
display(widgets.clipping())
exercises.is_consistent.check(...)"""
QUIZ = """from sparsekit.lab._quiz import Question, Quiz
Quiz(*(Question(f"Is {n} odd?", {"It is": "It has a rest."}, {"No": "Halve it."}) for n in "13"))"""
PATHS = """import tempfile, sparsekit
with tempfile.TemporaryDirectory() as folder:
    print(f"{folder}/take.wav", sparsekit.__file__, "base64/tmp/base64")"""


def marked(kind, cell):
    cell.metadata.slideshow = {"slide_type": kind}
    return cell


def write_lesson(folder, name, prose, code=""):
    cells = [new_markdown_cell(prose), new_code_cell(code)]
    nbformat.write(new_notebook(cells=cells), folder / f"{name}.ipynb")


def write_tiny_lesson(folder):
    cells = [
        marked("slide", new_markdown_cell(PROSE)),
        marked("notes", new_markdown_cell("Ask for a show of hands.")),
        marked("slide", new_code_cell(CODE)),
        marked("fragment", new_code_cell("def halve(z):\n    return z / 2")),
        marked(
            "skip", new_markdown_cell("## Questions\n\nA digression on [PEW](glossary.md#pew).")
        ),
        new_code_cell(PATHS),
        marked("slide", new_code_cell(QUIZ)),
    ]
    notebook = new_notebook(cells=cells, metadata={"sparsekit": {"core": True}})
    nbformat.write(notebook, folder / f"{TINY}.ipynb")


def text(path):
    return path.read_text(encoding="utf-8")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The manual, the reference and the text of every lesson. Only a tiny lesson is run."""
    folder = tmp_path_factory.mktemp("site")
    for path in ROOT.glob("notebooks/*.ipynb"):
        shutil.copy(path, folder)
    write_tiny_lesson(folder)
    execute = lessons.execute
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARSEKIT_EXAMPLES", "builtin")
        patch.setattr(
            lessons, "execute", lambda book, name: execute(book, name) if TINY in name else book
        )
        return build_site(folder, folder / "site", only=["01"]).parent


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Builds the lessons in tmp_path with no kernel: a cell prints its source in capitals."""

    def execute(notebook, name):
        notebook.cells[1].outputs = [new_output("stream", text=notebook.cells[1].source.upper())]
        return notebook

    monkeypatch.setattr(lessons, "execute", execute)
    return lambda **more: build_site(tmp_path, tmp_path / "site", manual=False, **more).parent


def test_a_lesson_has_its_outputs_equations_folds_and_links(site):
    html = text(site / f"{TINY}.html")
    for part in ["data:image/png", "data:audio/flac", "Worked solution", "<msubsup>"]:
        assert part in html
    assert re.search(r"Answers</summary>.*?<strong>Yes.*?<math.*?</details>", html, re.DOTALL)
    assert len(re.findall(r"<td><p><math", html)) == 2
    assert 'href="00_start_here.html#notation"' in html
    assert 'href="api/sparsekit.steps.html#sparsekit.steps.keep_largest"' in html
    assert 'href="docs/glossary.html#pew"' in html


def test_a_page_shows_no_folder_of_the_machine_that_built_it(site):
    assert "…/take.wav …/sparsekit/__init__.py base64/tmp/base64" in text(site / f"{TINY}.html")


def test_the_front_page_plays_a_restoration_and_puts_the_core_first(site):
    menu, _, page = text(site / "index.html").partition("<article")
    places = [menu.rindex(part) for part in ["Core lessons", f"{TINY}.html", "Branches", '"02_']]
    assert places == sorted(places)
    for part in ["data:audio/flac", '"try/index.html"', f'"slides/{TINY}.html"', '"README.html"']:
        assert part in page


def test_a_deck_is_turned_heard_and_answered_by_keys_alone_with_no_network(site, page):
    from playwright.sync_api import expect

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
        return page.locator(".slide:visible").inner_text()

    page.context.set_offline(True)
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto((site / f"{TINY}.html").as_uri())
    page.get_by_role("link", name="Slides for this lesson").click()
    expect(page.locator("#count")).to_have_text("1 / 4")
    assert "digression" not in page.content() and "take.wav" not in page.content()
    assert "show of hands" not in press() and "show of hands" in press("n")
    assert re.search("halve|import", press("ArrowRight")) is None
    expect(page.locator(".sk-time")).to_have_text(re.compile(r"^0\.0 "))
    press("Space")
    expect(page.locator(".sk-time")).to_have_text(re.compile(r"^(?!0\.0 )\d"))
    assert page.locator(".slide:visible").evaluate("s => s.scrollHeight <= s.clientHeight")
    assert "def halve" in press("PageDown")
    assert press("ArrowRight").startswith("Questions") and "Is 3 odd" not in press()
    assert re.search("Right. It has a rest|No. Halve it", press("Tab", "Enter"))
    assert "Is 3 odd" in press("ArrowRight") and page.url.endswith("#4")
    assert "xylophone" in press("Home")


def test_the_search_finds_a_function_by_its_abbreviation(site, page):
    page.goto((site / "search.html").as_uri() + "?q=PEW")
    first = page.locator("#search-results a").first.get_attribute("href")
    assert first == "api/sparsekit.steps.html#sparsekit.steps.persistent_empirical_wiener"


def test_the_index_lists_under_a_lesson_only_the_equations_that_it_uses(site):
    taught = {}
    for section in text(site / "api/equations.html").split("<h2>")[1:]:
        if lesson := re.match(r'<a [^>]*href="\.\./((\w+?)_\w+)\.html', section):
            files = [ROOT / f"notebooks/{lesson[1]}.ipynb"]
            files += ROOT.glob(f"sparsekit/lab/course/lesson{lesson[2]}/*.py")
            source = "".join(map(text, files))
            names = re.findall(r'<dt><a [^>]*\.(\w+)" title', section.partition("Related, but")[0])
            assert [name for name in names if name not in source] == [], lesson[1]
            taught |= dict.fromkeys(names, lesson[2])
    assert taught["clip"] == "01" and taught["quantize"] == "18"
    assert {catalogue.named(name).place for name in ("add_gaps", "gap_sdr")} == {"18"}


def test_every_page_is_listed_sets_its_equations_and_loads_nothing_from_the_web(site):
    index = text(site / "index.html")
    sources = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("docs/**/*.md"), ROOT / "README.md"]
    for source in sources:
        name = source.relative_to(ROOT).with_suffix(".html").as_posix().removeprefix("notebooks/")
        assert f'href="{name}"' in index
        prose = re.sub(r"(?s)<(pre|code|script)\b.*?</\1>", "", text(site / name))
        assert re.findall(r".{0,30}\$.{0,30}", prose) == [], name
    for page in site.rglob("*.html"):
        assert not re.search(r'(src|<link[^>]*href)="(https?:)?//', text(page)), page


def test_every_public_function_has_its_equation_example_source_and_lesson(site):
    found = {}
    for page in site.glob("api/sparsekit*.html"):
        for html in text(page).split('<dl class="py function">')[1:]:
            found[re.search(r'id="([^"]+)"', html)[1]] = html.partition('<dl class="py ')[0]
    functions = [entry for entry in catalogue.entries() if entry.kind == "function"]
    assert set(found) == {entry.name for entry in functions} >= {"sparsekit.declip"}
    lacking = []
    for entry in functions:
        html = found[entry.name]
        is_part = entry.room in ("sparsekit.steps", "sparsekit.solvers", "sparsekit.reference")
        wanted = ["&gt;&gt;&gt;", r'href="\.\./_modules/']
        wanted += ["(Taught in|Related to) lesson <a" + ("" if is_part else "|Explained in <a")]
        wanted += ["sk-equation"] if entry.equation else []
        lacking += [(entry.name, part) for part in wanted if not re.search(part, html)]
    assert not lacking, f"{lacking}: see _TEACHES in {catalogue.__file__}"
    soft = found["sparsekit.steps.soft_threshold"]
    assert "S<sub>μ</sub>(z) = z · (1 − μ/|z|)₊" in soft and "../05_shrinkages.html" in soft
    lab = re.sub("<.*?>", "", text(site / "api/sparsekit.lab.html"))
    assert "class Live(function" in lab and "(*args, **kwargs)" not in lab
    assert "#sparsekit.steps.soft_threshold" in text(site / "api/equations.html")


def test_sound_folds_and_search_work_from_a_folder_on_a_phone(site, page):
    from playwright.sync_api import expect

    requests, errors = [], []
    page.context.set_offline(True)
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto((site / "search.html").as_uri() + "?q=xylophone")
    page.locator("#search-results a", has_text="Tiny").click()
    page.locator(".sk-play").click()
    expect(page.locator(".sk-time")).to_have_text(re.compile(r"^(?!0\.0 )\d"))
    expect(page.get_by_text("Yes", exact=True)).to_be_hidden()
    page.get_by_text("Answers", exact=True).click()
    expect(page.locator("details math").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert [url for url in requests if not url.startswith((site.as_uri(), "data:", "blob:"))] == []
    assert errors == []


def test_a_build_leaves_logging_as_it_was(tmp_path):
    write_lesson(tmp_path, "00_a", "# A")
    code = f"""import logging, sparsekit.lab.site as site
site.build_site({str(tmp_path)!r}, {str(tmp_path / "site")!r}, manual=False)
print(logging.root.handlers, logging.root.level)"""
    said = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert said.splitlines() == ["A", "[] 30"]


def test_a_broken_widget_stops_the_build(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARSEKIT_STRICT", "0")
    write_lesson(tmp_path, "00_a", "# A", "from sparsekit import lab\nlab.Live(lambda: 1 / 0)")
    with pytest.raises(SparsekitError, match="(?s)00_a.ipynb shows an error.*division by zero"):
        build_site(tmp_path, tmp_path / "site", manual=False)


@pytest.mark.parametrize(
    ("prose", "faults"),
    [
        (r"[x](07_gone.ipynb) [y](#Nowhere) $\nonsense$", ["07_gone", "nowhere", "nonsense"]),
        ('<a href="gone.html">x</a> <a href="index.html#gone">y</a>', ["gone.html", "#gone"]),
    ],
)
def test_faults_in_the_text_stop_the_build(tmp_path, build, prose, faults):
    write_lesson(tmp_path, "00_a", f"# A\n\n{prose}")
    with pytest.raises(SparsekitError) as raised:
        build()
    assert [fault for fault in ["00_a", *faults] if fault not in str(raised.value)] == []
    assert not list(tmp_path.glob("site/*.html"))


def test_building_again_replaces_only_what_is_outdated(tmp_path, build):
    out = tmp_path / "site"
    out.mkdir()
    (out / "notes.html").write_text("mine")
    older = '<!doctype html><link rel="icon" href="data:,"><title>sparsekit</title>'
    (out / "index.html").write_text(older)  # as the first release wrote it
    (tmp_path / "sheet.txt").write_text("a hand-out")
    write_lesson(tmp_path, "00_a", "[Not in this site](05_shrinkages.ipynb)", "first")
    write_lesson(tmp_path, "00b_b", "# B\n\n[Sheet](sheet.txt)", "first")
    build()
    assert "Not in this site" in text(out / "00_a.html") and list(out.rglob("sheet.txt"))

    write_lesson(tmp_path, "00_a", "# A", "second")
    write_lesson(tmp_path, "00b_b", "# B", "second")
    build(only=["00"])
    assert "SECOND" in text(out / "00_a.html") and "FIRST" in text(out / "00b_b.html")
    assert list(out.rglob("sheet.txt"))

    (tmp_path / "00b_b.ipynb").unlink()
    build()
    assert not (out / "00b_b.html").exists() and not list(out.rglob("sheet.txt"))
    assert text(out / "notes.html") == "mine"


def test_an_instructors_lessons_keep_their_decks_and_their_own_glossary(tmp_path, build):
    cells = [new_markdown_cell("# A [term](glossary.md#term)"), new_code_cell("first")]
    nbformat.write(new_notebook(cells=[marked("slide", c) for c in cells]), tmp_path / "00_a.ipynb")
    write_lesson(tmp_path, "01_b", "# B")
    (tmp_path / "glossary.md").write_text("# Words\n\n### Term\n\nSee [B](01_b.ipynb).")
    build()
    out = build(only=["01"])
    assert "FIRST" in text(out / "slides/00_a.html") and not (out / "slides/01_b.html").exists()
    assert "../docs/glossary.html#term" in text(out / "slides/00_a.html")
    assert "Words" in text(out / "docs/glossary.html")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("index.html", "mine", "index.html' is not part of a site"),
        ("_static/site.css", "mine", "site.css' is not part of a site"),
        ("sparsekit-site.json", json.dumps({"version": 2, "files": []}), "newer sparsekit"),
    ],
)
def test_a_file_that_is_not_ours_is_never_replaced(tmp_path, build, name, content, cause):
    write_lesson(tmp_path, "00_a", "# A")
    (tmp_path / "site" / name).parent.mkdir(parents=True)
    (tmp_path / "site" / name).write_text(content)
    before = contents(tmp_path / "site")
    with pytest.raises(SparsekitError, match=cause):
        build()
    assert contents(tmp_path / "site") == before


def test_the_command_names_what_is_wrong(tmp_path):
    def error(*arguments):
        with pytest.raises(SystemExit) as raised:
            _main(["--lessons", str(tmp_path), "--out", str(tmp_path / "site"), *arguments])
        return raised.value.code

    assert "no lessons" in error()
    (tmp_path / "00_a.ipynb").write_text("not a notebook")
    assert "no lesson '1'" in error("1")
    assert "cannot read the lesson" in error()
    write_lesson(tmp_path, "00_a", "# A")
    (tmp_path / "site").write_text("a file")
    assert "cannot write" in error()
