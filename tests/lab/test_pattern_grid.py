"""Drawing a pattern with the mouse and the keyboard, in real JupyterLab."""

import pytest

CELL = """
from sparsekit import lab
from sparsekit.lab.course.lesson07.grid import PatternGrid

def view(*, pattern):
    cells = [(t - 5, f - 5) for t, bins in enumerate(pattern) for f, on in enumerate(bins) if on]
    return lab.View(text=str(cells))

lab.Live(view, pattern=PatternGrid())
"""


def test_strokes_reach_the_kernel_as_frames_and_bins(page, run_cells):
    expect = pytest.importorskip("playwright.sync_api").expect
    run_cells(CELL)
    received = page.locator(".sk-result .sk-text")

    def cell(t, f):
        return page.get_by_role("button", name=f"frame {t}, bin {f}", exact=True)

    page.get_by_role("button", name="alone", exact=True).click()
    expect(received).to_have_text("[(0, 0)]")
    cell(2, 1).click()
    expect(received).to_have_text("[(0, 0), (2, 1)]")
    middle, later = cell(0, 0).bounding_box(), cell(2, 1).bounding_box()
    assert later["x"] > middle["x"] and later["y"] < middle["y"]  # as in a spectrogram

    cell(-3, 0).hover()
    page.mouse.down()
    page.mouse.move(middle["x"] + 9, middle["y"] + 9)  # in one jump, as a quick hand does
    page.mouse.up()
    expect(received).to_have_text("[(-3, 0), (-2, 0), (-1, 0), (0, 0), (2, 1)]")

    cell(2, 0).focus()
    page.keyboard.press("ArrowUp")
    page.keyboard.press("Space")
    expect(received).to_have_text("[(-3, 0), (-2, 0), (-1, 0), (0, 0)]")
    expect(cell(2, 1)).to_have_attribute("aria-pressed", "false")
