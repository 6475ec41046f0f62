"""In real JupyterLab, every widget's keys work, and none of them reaches the notebook."""

import re

import pytest

expect = pytest.importorskip("playwright.sync_api", reason="needs playwright").expect

CELLS = [
    """
import numpy as np, sparsekit as sk
from sparsekit import lab, study
from sparsekit.lab.course.lesson07.grid import PatternGrid
sr, quick = 8000, "block-threshold"
x = np.sin(0.1 * np.arange(2 * sr))
y = sk.add_noise(x, snr=10, seed=0)
sounds = {"reference": x} | {str(n): x + n * (y - x) for n in (1, 2, 3)}
lab.Mushra(study.ListeningTest({"tone": sounds}, sr, anchors=[]), "keys", practice=False)
""",
    "lab.player({'Clean': x, 'Noisy': y}, sr)",
    "sk.denoise(y, sr, quick, sigma=0.2)",
    "lab.ParameterMap(x, sr, task='denoise', method=quick, grid={'frame_ms': [32, 64]})",
    "lab.Live(lambda pattern: lab.View(text=f'{np.sum(pattern):g} on'), pattern=PatternGrid())",
    "pass",
]
# To the notebook these mean: insert, cut, paste, delete, retype, merge, move and select cells.
SHORTCUTS = ["a", "b", "x", "v", "d", "d", "m", "1", "Shift+M", "j", "k", "Shift+ArrowUp"]
SHORTCUTS += ["ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight"]


@pytest.fixture(scope="module")
def notebook(browser, open_cells):
    page = browser.new_page(viewport={"width": 1100, "height": 2000})
    open_cells(page, *CELLS)
    yield page
    page.close()


def output(page, number):
    return page.locator(".jp-CodeCell").nth(number).locator(".jp-OutputArea")


def keeps_its_keys(widget, *parts):
    """Press the notebook's shortcuts on each part, as a reader who has tabbed to it would."""
    page = widget.page
    for part in parts:
        widget.locator(part).first.focus()
        for key in SHORTCUTS:
            page.keyboard.press(key)
            assert widget.locator(":focus").count() == 1, f"{key} on {part} left the widget"
        assert page.locator(".jp-Cell").count() == page.locator(".jp-CodeCell").count()
        assert page.locator(".jp-Cell").count() == len(CELLS)


def test_the_listening_test(notebook):
    widget, keys = output(notebook, 0), notebook.keyboard
    widget.get_by_label("Your name").click()
    keys.type("a script\n")
    slider = widget.get_by_label("Score of B")
    slider.click()
    for key in ["End", "ArrowDown", "ArrowDown", "ArrowUp", "PageDown"]:
        keys.press(key)
    expect(widget.locator("output").nth(1)).to_have_text("89")
    expect(widget.locator(".sk-mushra-status")).to_have_text("1 of 4 saved")
    keys.type("dd")
    expect(widget.locator("[aria-pressed=true]")).to_have_text("D")
    keys.press("Tab")
    expect(widget.get_by_role("button", name="B", exact=True)).to_be_focused()
    keeps_its_keys(widget, ".sk-mushra", "input", ".sk-sound", ".sk-main")


def test_escape_hands_the_keys_back_to_the_notebook(notebook):
    output(notebook, 0).locator(".sk-mushra-title").click()
    notebook.keyboard.press("Escape")
    notebook.keyboard.press("ArrowDown")
    expect(notebook.locator(".jp-CodeCell").nth(1)).to_have_class(re.compile("jp-mod-active"))


def test_the_player(notebook):
    widget = output(notebook, 1)
    widget.get_by_role("button", name="Noisy").focus()
    for key, label in [("1", "Clean"), ("2", "Noisy")]:
        notebook.keyboard.press(key)
        expect(widget.locator("[aria-pressed=true]")).to_contain_text(label)
    keeps_its_keys(widget, ".sk-player", ".sk-play", ".sk-clips button")


def test_the_scope(notebook):
    widget = output(notebook, 2)
    canvas = widget.locator(".sk-plot canvas")
    canvas.click()
    for key in ["+", "ArrowRight", "-"]:
        before = canvas.evaluate("canvas => canvas.toDataURL()")
        notebook.keyboard.press(key)
        changed = "([canvas, before]) => canvas.toDataURL() !== before"
        notebook.wait_for_function(changed, arg=[canvas.element_handle(), before])
    keeps_its_keys(widget, ".sk-plot canvas", ".sk-tools button")


def test_the_map(notebook):
    widget = output(notebook, 3)
    expect(widget).to_contain_text("The best.")
    widget.locator(".sk-spot").first.press("Enter")
    expect(widget.locator(".sk-play")).to_have_text("Pause")
    notebook.keyboard.press("1")
    expect(widget.locator(".sk-clips button").first).to_have_attribute("aria-pressed", "true")
    widget.locator(".sk-play").click()
    keeps_its_keys(widget, ".sk-spot", ".sk-copy", ".sk-play")


def test_the_pattern_grid(notebook):
    widget = output(notebook, 4)
    widget.get_by_role("button", name="alone", exact=True).click()
    expect(widget.locator(".sk-text")).to_have_text("1 on")
    widget.get_by_role("button", name="frame 0, bin 0", exact=True).focus()
    for key in ["ArrowRight", "Space", "ArrowUp", "Enter"]:
        notebook.keyboard.press(key)
    expect(widget.locator(".sk-text")).to_have_text("3 on")
    keeps_its_keys(widget, ".sk-grid-cells button", ".sk-grid-side button")
