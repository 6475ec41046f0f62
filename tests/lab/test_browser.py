"""Real JupyterLab in real Chromium. Set SPARSEKIT_SCREENSHOTS to a folder to keep pictures."""

import io
import os
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from sparsekit import lab

expect = pytest.importorskip("playwright.sync_api", reason="needs playwright").expect

# Notes what really goes to the loudspeaker: where each sound starts, and how loud it is.
EAVESDROP = """() => {
const start = AudioBufferSourceNode.prototype.start;
window.heard = [];
AudioBufferSourceNode.prototype.start = function (when, offset) {
  const energy = this.buffer.getChannelData(0).reduce((sum, x) => sum + x * x, 0);
  heard.push({ offset, energy });
  start.call(this, when, offset);
};
}"""
DECLIPPING = """
import sparsekit as sk
from sparsekit import lab
sound = lab.sound("music")

def view(sdr):
    y = sk.clip(sound.x, sdr=sdr)
    return lab.before_after(y, (y + sound.x) / 2, sound.sr, clean=sound.x)

lab.Live(view, sdr=lab.slider("SDR (dB)", 1, 25, 5))
"""
PLANE = """
from sparsekit import lab

def view(v):
    fig, axes = lab.figure(1, 2, height=6)
    axes[1].set(xlim=(-4, 4), ylim=(-2, 2), aspect="equal")
    axes[1].plot(*v, "o")
    return lab.View(figure=fig, text="{:.1f} {:.1f}".format(*v))

lab.Live(view, v=lab.point("v", (1, 1), axes=1))
"""


def photograph(element, name):
    if folder := os.environ.get("SPARSEKIT_SCREENSHOTS"):
        element.page.evaluate("document.activeElement.blur()")
        element.screenshot(path=Path(folder) / f"{name}.png")


def last_heard(page):
    return page.evaluate("heard.at(-1)")


def test_plain_player_switches_in_place_at_one_gain(page):
    tone = np.sin(0.1 * np.arange(20 * 8000))
    page.set_content(lab.player({"Loud": 3 * tone, "<i>Soft": tone}, 8000)._repr_html_())
    page.evaluate(EAVESDROP)
    expect(page.get_by_role("button", name="<i>Soft")).to_be_visible()
    page.locator(".sk-player canvas").click()
    page.keyboard.press("Space")
    page.keyboard.press("2")
    loud, soft = page.evaluate("heard")
    assert 9.9 < loud["offset"] <= soft["offset"]
    assert loud["energy"] / soft["energy"] == pytest.approx(9, rel=1e-3)


def test_a_slider_changes_the_plot_and_the_sound(page, run_cells):
    run_cells(DECLIPPING, "lab.player({'Clean': sound.x}, sound.sr)")
    widget = page.locator(".widget-vbox:has(.sk-status)").first
    expect(page.locator(".sk-player")).to_have_count(2)  # the plain one came alive too
    page.evaluate(EAVESDROP)
    player, picture = widget.locator(".sk-player"), widget.locator("img")
    expect(player).to_have_attribute("data-loads", "1")
    widget.get_by_role("button", name="Restored", exact=False).first.click()
    page.keyboard.press("Space")
    page.keyboard.press("2")  # a digit must reach the player, and not turn the cell into a heading
    page.keyboard.press("Space")
    before, old_picture = last_heard(page), picture.get_attribute("src")
    page.keyboard.press("Space")
    player.locator("canvas").click()
    photograph(widget, "lab")
    position = float(player.get_attribute("data-position"))

    widget.locator(".noUi-handle").drag_to(widget.locator(".widget-readout"))
    expect(widget.locator(".sk-text")).to_contain_text("SDR 25.0 dB")
    expect(player).not_to_have_attribute("data-loads", "1")
    assert picture.get_attribute("src") != old_picture
    expect(player.locator("[aria-pressed=true]")).to_contain_text("Damaged")
    widget.get_by_role("button", name="Play").click()
    assert last_heard(page)["offset"] == pytest.approx(position) and position > 0.5
    assert last_heard(page)["energy"] > 1.5 * before["energy"]  # less is clipped away

    widget.locator(".noUi-handle").drag_to(widget.locator(".widget-label"))
    page.keyboard.press("1")
    expect(player.locator("[aria-pressed=true]")).to_contain_text("Clean")
    page.keyboard.press("Space")
    expect(player.locator(".sk-play")).to_have_text("Play")

    unsaved = page.locator(".lm-TabBar-tab.jp-mod-dirty")
    expect(unsaved).to_have_count(1)
    page.keyboard.press("Control+s")  # the widget has the keyboard, and must let this through
    expect(unsaved).to_have_count(0)
    page.keyboard.press("2")
    expect(player.locator("[aria-pressed=true]")).to_contain_text("Damaged")
    page.keyboard.press("Shift+Enter")
    expect(page.locator(".jp-CodeCell .jp-InputPrompt").first).to_have_text("[3]:")


def test_a_point_follows_the_mouse_and_the_arrow_keys(page, run_cells):
    run_cells(PLANE)
    handle, received = page.locator(".sk-point"), page.locator(".sk-result .sk-text")
    handle.hover()
    page.mouse.down()
    page.mouse.move(0, 1600, steps=5)
    page.mouse.up()
    expect(received).to_have_text("-2.0 -2.0")
    page.keyboard.press("ArrowUp")
    expect(received).to_have_text("-2.0 -1.9")
    photograph(page.locator(".sk-live"), "point")
    box, picture = handle.bounding_box(), page.locator(".sk-picture img")
    pixels = imread(io.BytesIO(picture.screenshot(style=".sk-point {display: none}")))
    rows, columns = np.nonzero(pixels[..., 2] - pixels[..., 0] > 0.5)  # the blue marker
    corner = picture.bounding_box()
    drawn = corner["x"] + columns.mean(), corner["y"] + rows.mean()
    assert drawn == pytest.approx((box["x"] + 12, box["y"] + 12), abs=3)


def test_a_reopened_lesson_says_to_run_the_cells_again(page, jupyter, run_cells):
    expect = pytest.importorskip("playwright.sync_api").expect
    folder, address = jupyter
    run_cells(
        "from sparsekit import lab\n"
        "lab.Live(lambda n: lab.View(text=f'n is {n}'), n=lab.slider('n', 0, 9, 4))"
    )
    expect(page.locator(".sk-text")).to_have_text("n is 4")
    page.keyboard.press("Control+s")
    saved = folder / page.url.partition("?")[0].rpartition("/")[2]
    while "n is 4" not in saved.read_text("utf-8"):
        page.wait_for_timeout(100)
    (folder / "reopened.ipynb").write_bytes(saved.read_bytes())  # under a new name: a new kernel
    page.wait_for_timeout(500)
    page.goto(address("reopened.ipynb"))
    lost = page.locator(".jp-OutputArea-output", has_text="model not found")
    expect(lost).to_be_attached()
    expect(lost).to_be_hidden()
    words, visibility = lost.evaluate(
        "(e) => { const s = getComputedStyle(e, '::before'); return [s.content, s.visibility] }"
    )
    assert "run the cells again" in words and visibility == "visible"
