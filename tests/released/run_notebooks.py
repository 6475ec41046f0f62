"""Students hold copies of the released lessons, so these must run with today's library.

They take minutes: pytest collects this file only when it is named, as `.ci/run released` does.
"""

import ast
import subprocess
from pathlib import Path

import nbformat
import pytest

from sparsekit.lab.site import build_site

RELEASES = ("35d4e7c", "2266cb2")


def git(*arguments):
    command = ["git", "-C", Path(__file__).parents[2], *arguments]
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout


try:
    LESSONS = [
        (r, n) for r in RELEASES for n in git("ls-tree", "--name-only", f"{r}:notebooks").split()
    ]
except OSError, subprocess.CalledProcessError:
    pytest.skip(f"needs git, and a clone whose history holds {RELEASES}", allow_module_level=True)


class WithoutAsserts(ast.NodeTransformer):
    """A result may improve, so a condition need not hold; but what it reads must still be there."""

    def visit_Assert(self, node):
        return ast.Expr(node.test)


@pytest.mark.parametrize(("release", "name"), LESSONS)
def test_a_released_lesson_runs(release, name, tmp_path):
    notebook = nbformat.reads(git("show", f"{release}:notebooks/{name}"), as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = ast.unparse(WithoutAsserts().visit(ast.parse(cell.source)))
    nbformat.write(notebook, tmp_path / name)
    build_site(tmp_path, tmp_path / "site", manual=False)  # raises if a cell or a widget fails
    assert (tmp_path / "site" / name).with_suffix(".html").is_file()
