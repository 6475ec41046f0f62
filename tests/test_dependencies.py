import ast
import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
LOADED_BY_NAME = {"furo", "jupyterlab", "myst-nb"}  # a program, and the site's plug-ins


def modules(requirements):
    names = (re.match(r"[\w-]+", requirement)[0] for requirement in requirements)
    return {"sklearn" if name == "scikit-learn" else name for name in names}


def imported():
    names = set()
    for path in ROOT.glob("sparsekit/**/*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {"sparsekit"}


def test_we_require_what_we_import_and_nothing_else():
    extras = PROJECT["optional-dependencies"]
    optional = modules(extras["pesq"] + extras["dask"] + extras["teach"])
    optional |= {name.replace("-", "_") for name in optional}
    assert imported() - optional == modules(PROJECT["dependencies"]) - LOADED_BY_NAME


def test_every_requirement_has_a_lower_bound_and_no_cap():
    assert [r for r in PROJECT["dependencies"] if not re.fullmatch(r"[\w-]+>=[\d.]+", r)] == []
