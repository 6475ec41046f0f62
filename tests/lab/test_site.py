import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from sparsekit.errors import SparsekitError
from sparsekit.lab.site import build_site


def write_lesson(folder, name, prose, code=""):
    cells = [new_markdown_cell(prose), new_code_cell(code)]
    nbformat.write(new_notebook(cells=cells), folder / f"{name}.ipynb")


def test_pages_stand_alone_and_link_up(tmp_path):
    code = """from sparsekit.lab.course.lesson01 import exercises, widgets
display(widgets.clipping())
exercises.is_consistent.check(...)"""
    write_lesson(tmp_path, "00_a", "# 00 · A\n$x_i^2$ and [next](01_b.ipynb#Part)")
    write_lesson(tmp_path, "01_b", "# 01 · B\n## Part", code)
    index = build_site(tmp_path, tmp_path / "site")
    pages = {path.name: path.read_text(encoding="utf-8") for path in index.parent.iterdir()}
    assert set(pages) == {"index.html", "00_a.html", "01_b.html"}
    for html in pages.values():
        assert set(re.findall(r'<a href="([^"#]+)', html)) <= set(pages)
        assert not re.search(r'(src|href)="https?:', html)
    assert "<msubsup>" in pages["00_a.html"] and 'href="01_b.html#Part"' in pages["00_a.html"]
    for part in ['id="Part"', "data:image/png", "data:audio/flac", "Worked solution"]:
        assert part in pages["01_b.html"]


def test_a_broken_widget_stops_the_build(tmp_path):
    write_lesson(tmp_path, "00_a", "# A", "from sparsekit import lab\nlab.Live(lambda: 1 / 0)")
    with pytest.raises(SparsekitError, match="00_a.ipynb shows an error.*division by zero"):
        build_site(tmp_path, tmp_path / "site")


def test_an_empty_folder_is_an_error(tmp_path):
    with pytest.raises(SparsekitError, match="no lessons"):
        build_site(tmp_path, tmp_path / "site")
