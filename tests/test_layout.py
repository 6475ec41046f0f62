"""Who may import whom. The source is read, so imports inside functions count too."""

import ast
import graphlib
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A room imports from itself and from lower floors. Every other root module is on floor 0.
FLOORS = {
    **{"steps": 1, "audio": 1, "metrics": 1},
    **{"solvers": 2, "reference": 2, "_signals": 2, "_display": 2},
    "methods": 3,
    "tasks": 4,
    "": 4.5,  # sparsekit/__init__.py, which gathers the floors below
    **{"study": 5, "_assignments": 5, "lab": 6},  # the lessons show the studies
    **{"cli": 7, "__main__": 8},
}
ADDRESS = "sparsekit.methods.blocks"  # released names that now live a floor higher
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("sparsekit", "benchmarks", "data_scripts")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ".ipynb_checkpoints" not in path.parts
}


def room(name):
    package, _, rest = name.partition(".")
    return rest.partition(".")[0] if package == "sparsekit" else package


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def names_in(node, package):
    """The dotted names imported under a node, but for those that importing the file never runs."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        above = package.rsplit(".", node.level - 1)[0] if node.level else None
        yield from (".".join(filter(None, [above, node.module, a.name])) for a in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'"):
        for child in ast.iter_child_nodes(node):
            yield from names_in(child, package)


@cache
def imports():
    """(importer, imported module, imported name) for every import from sparsekit."""
    found = []
    for module, path in MODULES.items():
        package = ".".join(path.relative_to(ROOT).parts[:-1])
        for name in names_in(ast.parse(path.read_text("utf-8")), package):
            if name.partition(".")[0] == "sparsekit":
                found.append((module, name if name in MODULES else name.rpartition(".")[0], name))
    return found


def inner_imports():
    """Those within the package, less the root's names that load on first use, and `ADDRESS`."""
    lazy = {("sparsekit", "sparsekit.study"), (ADDRESS, "sparsekit.tasks")}
    pairs = {(a, b) for a, b, _ in imports() if a.partition(".")[0] == "sparsekit"}
    return sorted(pairs - lazy)


def test_every_import_names_a_module_and_every_room_has_a_floor():
    assert [(a, name) for a, b, name in imports() if b not in MODULES] == []
    assert {path.parent.name for path in ROOT.glob("sparsekit/*/__init__.py")} <= set(FLOORS)


def test_no_module_imports_what_is_private_to_another_room():
    """The root's own modules, such as `_checks`, are shared."""
    assert [
        f"{a} imports {name}"
        for a, b, name in imports()
        if room(a) != room(b) and any(map(is_private, name.split(".")[2:]))
    ] == []


def test_floors_import_only_downwards():
    assert [
        f"{a} imports {b}"
        for a, b in inner_imports()
        if room(a) != room(b) and room(b) in FLOORS and FLOORS[room(b)] >= FLOORS.get(room(a), 0)
    ] == []


def test_there_are_no_import_circles():
    graph = graphlib.TopologicalSorter()
    for a, b in inner_imports():
        graph.add(b, a)
    try:
        graph.prepare()
    except graphlib.CycleError as error:
        pytest.fail(" imports ".join(error.args[1]))


def test_the_reference_is_made_of_public_steps():
    used = {b for a, b in inner_imports() if a == "sparsekit.reference"}
    assert used == {"sparsekit.steps", "sparsekit.errors"}
    assert "steps._" not in MODULES["sparsekit.reference"].read_text("utf-8")


def test_restoring_loads_neither_study_nor_lab():
    code = "import sys, sparsekit; sparsekit.declip; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "sparsekit.methods" in loaded
    assert {"sparsekit.study", "sparsekit.lab"}.isdisjoint(loaded)


def test_the_package_does_not_use_the_old_address_of_long_files():
    assert [a for a, b in inner_imports() if b == ADDRESS] == []


def test_maps_know_nothing_of_the_workbench_and_what_they_share_knows_neither():
    order = ["_job", "_map", "_workbench"]
    place = {f"sparsekit.lab.{name}": index for index, name in enumerate(order)}
    pairs = [(a.rpartition(".")[0], b.rpartition(".")[0]) for a, b in inner_imports()]
    assert [(a, b) for a, b in pairs if a in place and b in place and place[a] < place[b]] == []
