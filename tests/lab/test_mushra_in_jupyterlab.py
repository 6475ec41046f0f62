"""A scripted listener takes a test in real JupyterLab, knowing only what is played."""

import os
import re
from pathlib import Path

import nbformat
import numpy as np
import pytest

from sparsekit.study import ListeningTest, read_ratings

expect = pytest.importorskip("playwright.sync_api", reason="needs playwright").expect

NAME = "<img src=x> =Zoë"
# Each condition is a tone of its own, so its pitch tells which one really goes to the loudspeaker.
PITCHES = {"reference": 200, "system-x": 400, "system-y": 800}
SCORES = {200: 100, 400: 0, 800: 50}
EAVESDROP = """() => {
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when, offset) {
  const x = this.buffer.getChannelData(0), seconds = this.buffer.duration;
  const rises = x.filter((value, i) => value > 0.01 && x[i - 1] <= 0.01).length;
  window.heard = { offset, seconds, pitch: 100 * Math.round(rises / seconds / 100) };
  start.call(this, when, offset);
};
}"""


def test_blind_switching_saving_and_resuming(page, jupyter, run_all):
    folder, _ = jupyter
    t = np.arange(20 * 8000) / 8000
    tones = {name: np.sin(2 * np.pi * pitch * t) for name, pitch in PITCHES.items()}
    ListeningTest({"first": tones, "second": tones}, 8000, anchors=[]).save(folder / "tones.npz")
    cells = ["from sparsekit import lab\nlab.Mushra('tones.npz', 'scripted')", "pass"]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / "mushra.ipynb")
    received, problems = [], []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda f: received.append(f)))
    page.on("pageerror", lambda error: problems.append(error))
    run_all("mushra.ipynb")
    page.evaluate(EAVESDROP)
    widget = page.locator(".sk-mushra")
    canvas, sliders = widget.locator("canvas"), widget.get_by_role("slider")

    def click(label):
        widget.get_by_role("button", name=label, exact=True).click()

    def sign_in():
        widget.get_by_label("Your name").fill(NAME)
        page.keyboard.press("Enter")

    def rate(position):
        click("ABC"[position])
        score = SCORES[page.evaluate("heard.pitch")]
        if score == 50:
            sliders.nth(position).click()
        else:
            sliders.nth(position).press("End" if score else "Home")
        expect(widget.get_by_role("status").last).to_have_text(f"{position + 1} of 3 saved")

    sign_in()
    click("Begin the test")
    expect(widget).to_contain_text("Page 1 of 2")

    canvas.click()  # half-way
    picture = canvas.evaluate("canvas => canvas.toDataURL()")
    for key in "rabc":  # the letters must reach the widget, and not insert cells
        page.keyboard.press(key)
        assert page.evaluate("heard.offset") > 9.9
        page.keyboard.press("Space")
        canvas.click()
        assert canvas.evaluate("canvas => canvas.toDataURL()") == picture
    expect(page.locator(".jp-CodeCell")).to_have_count(2)
    canvas.drag_to(canvas, target_position={"x": 1, "y": 9})
    click("Reference")
    assert page.evaluate("heard") == pytest.approx({"offset": 0, "seconds": 10, "pitch": 200}, 0.02)

    rate(0)
    assert read_ratings(folder / "scripted")["score"].count() == 1
    click("Next")
    expect(widget.get_by_role("alert")).to_have_text("Please also rate B, C.")
    rate(1), rate(2)
    if pictures := os.environ.get("SPARSEKIT_SCREENSHOTS"):
        widget.screenshot(path=Path(pictures) / "mushra.png")
    click("Next")
    expect(widget).to_contain_text("Page 2 of 2")
    rate(0)

    page.locator(".jp-CodeCell .cm-content").first.click()
    page.keyboard.press("Shift+Enter")  # a new widget, which knows only the file
    sign_in()
    expect(widget).to_contain_text(NAME)
    widget.get_by_role("button", name=re.compile("Resume.*1 of 2 pages")).click()
    expect(widget.get_by_role("status").last).to_have_text("1 of 3 saved")
    rate(1), rate(2)
    assert "system-" not in widget.evaluate("element => element.outerHTML")
    click("Finish")
    expect(widget).to_contain_text(f"Thank you, {NAME}")

    traffic = b"".join(frame.encode() if isinstance(frame, str) else frame for frame in received)
    assert b"scores" in traffic and not re.search(rb"system-[xy]", traffic)
    assert not problems
    ratings = read_ratings(folder / "scripted")
    assert set(ratings["listener"]) == {NAME}
    wanted = [SCORES[PITCHES[condition]] for condition in ratings["condition"]]
    assert list(ratings["score"]) == pytest.approx(wanted, abs=1)
