"""Under pytest, each lesson's checks in tests/lessons run between its cells, in nbval's kernel."""

import os
from collections import defaultdict
from pathlib import Path

import pytest

CHECKS = Path(__file__).parent / "tests" / "lessons"


@pytest.hookimpl(tryfirst=True)  # before nbval starts the kernel, which inherits the variable
def pytest_runtest_setup(item):
    os.environ["SPARSEKIT_STRICT"] = "1" if item.path.suffix == ".ipynb" else "0"


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    checks = CHECKS / f"lesson{collector.path.name.partition('_')[0]}.py"
    if collector.path.suffix == ".ipynb" and checks.exists() and report.result:
        report.result = list(with_checks(report.result, checks))
    return report


def with_checks(cells, checks):
    def in_kernel(cell, name, source):
        content = type(cell.cell)(cell.cell, source=source)
        options = defaultdict(bool, check=False)
        return cell.from_parent(
            cell.parent, name=name, cell_num=cell.cell_num, cell=content, options=options
        )

    checker = f"__import__('runpy').run_path({str(CHECKS / 'checker.py')!r})['Checker']"
    start = f"_checker = {checker}({str(cells[0].path)!r}, {str(checks)!r}, get_ipython())"
    yield in_kernel(cells[0], "Checks", start)
    for cell in cells:
        yield cell
        yield in_kernel(cell, f"After {cell.cell.id}", f"_checker.after({cell.cell.id!r})")
