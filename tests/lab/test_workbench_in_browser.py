"""The workbench as a user meets it: one laptop-sized page and one kernel for all, in order."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

import sparsekit as sk
from sparsekit.lab._workbench.upload import LIMIT_MB

expect = pytest.importorskip("playwright.sync_api", reason="needs playwright").expect

SR = 8000
MEASURE = (Path(__file__).parent / "course/measure.js").read_text(encoding="utf-8")
EAVESDROP = """() => {
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when, offset) {
  window.heard = [this.loopStart, this.loopEnd, this.buffer.numberOfChannels];
  window.playing = this;
  this.onended = () => playing === this && (window.playing = null);
  start.call(this, when, offset);
};
}"""
# A restoration waits for as long as the file "hold" exists, and each is noted in "runs".
CELL = """
import os, time
from sparsekit import lab
from sparsekit.lab._job.session import Session
restore = Session.restore

def watched(self, job, plan, progress):
    began = time.monotonic()
    while os.path.exists("hold"):
        progress(min(0.99, (time.monotonic() - began) / 600))
        time.sleep(0.05)
    with open("runs", "a") as runs:
        runs.write(".")
    return restore(self, job, plan, progress)

Session.restore = watched
lab.Workbench("long.wav")
"""


def take(seconds=60):
    """Stereo that clips from 40 to 42 s, at a level for each channel."""
    time = np.arange(seconds * SR) / SR
    tones = np.sin(2 * np.pi * np.outer([211, 373], time)) + 0.4 * np.sin(2 * np.pi * 97.3 * time)
    levels = np.array([[0.8], [0.6]])
    return np.clip(tones * np.where(np.abs(time - 41) < 1, 1, 0.2), -levels, levels)


@pytest.fixture(scope="module")
def bench(browser, jupyter, open_cells):
    """Its browser has a microphone, which hears a clipped shout."""
    sk.save(jupyter[0] / "long.wav", take(), SR)
    shout = np.clip(2 * np.sin(2 * np.pi * 220 * np.arange(44100) / 44100), -1, 1)
    soundfile.write(jupyter[0] / "shout.wav", shout, 44100)
    flags = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
    flags += [f"--use-file-for-fake-audio-capture={jupyter[0] / 'shout.wav'}"]
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    listening = browser.browser_type.launch(executable_path=program, args=flags)
    page = listening.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(120_000)
    open_cells(page, CELL)
    expect(page.locator(".sk-scope")).to_have_attribute("data-drawn", "Damaged,Restored")
    page.evaluate(EAVESDROP)
    yield page.locator(".sk-bench")
    listening.close()


def press(widget, name):
    widget.get_by_role("button", name=name, exact=True).click()


def settled(bench):
    expect(bench.locator(".sk-busy")).to_have_count(0)


def zoomed(widget):
    """The first and last sample on show."""
    return widget.locator(".sk-scope").evaluate(
        "async e => (await new Promise(requestAnimationFrame), [+e.dataset.first, +e.dataset.last])"
    )


def downloaded(bench, name):
    with bench.page.expect_download() as download:
        press(bench, name)
    return Path(download.value.path())


def photograph(widget, name):
    if folder := os.environ.get("SPARSEKIT_SCREENSHOTS"):
        widget.screenshot(path=Path(folder) / f"{name}.png")


def test_it_opens_at_the_damage_and_zooms_without_restoring(bench, jupyter):
    assert np.divide(zoomed(bench), SR) == pytest.approx([39.5, 42.5], abs=0.11)
    expect(bench).to_contain_text("Quick is on")
    runs, canvas = (jupyter[0] / "runs").read_text(), bench.locator(".sk-plot canvas")
    press(bench, "Whole")
    assert zoomed(bench) == [0, 60 * SR]
    press(bench, "Passage")
    canvas.click()
    bench.page.mouse.wheel(0, -3000)
    bench.page.wait_for_function(
        "(d => d.last - d.first < 13)(document.querySelector('.sk-scope').dataset)"
    )
    first, _ = zoomed(bench)
    canvas.drag_to(canvas, source_position={"x": 500, "y": 90}, target_position={"x": 100, "y": 90})
    assert 5 < zoomed(bench)[0] - first < 12
    photograph(bench, "samples")
    assert (jupyter[0] / "runs").read_text() == runs


def test_the_player_follows_the_zoom_and_the_channel(bench):
    press(bench, "Passage")
    press(bench, "Zoom in")
    bench.get_by_label("Channel", exact=True).select_option("Channel 2")
    bench.get_by_label("alone").check()
    bench.locator(".sk-plot canvas").press("1")
    expect(bench.locator(".sk-scope")).to_have_attribute("data-spectrogram", "Damaged")
    press(bench, "Play")
    bench.page.wait_for_function("Math.abs(heard[1] - heard[0] - 1) < 0.01 && heard[2] === 1")
    press(bench, "Pause")


def test_pins_are_drawn_together_and_exported(bench):
    press(bench, "Pin this run")
    expect(bench.locator(".sk-scope")).to_have_attribute("data-drawn", "Damaged,Restored,Pin 1")
    for typed, words in [("loud", "must be numbers"), ("0.5", "by the given level")]:
        bench.get_by_label("Clipping levels").fill(typed)
        bench.page.keyboard.press("Enter")
        expect(bench.locator(".sk-outcome")).to_contain_text(words)
    settled(bench)
    first, last = zoomed(bench)
    assert last - first == pytest.approx(SR)  # a new result keeps the zoom
    figure = downloaded(bench, "SVG").read_text(encoding="utf-8")
    assert "<svg" in figure and "Pin 1" in figure and "Channel 2" in figure
    assert downloaded(bench, "PDF").read_bytes().startswith(b"%PDF")


def test_what_is_heard_is_what_is_saved(bench, jupyter):
    press(bench, "Passage")
    first, last = map(round, zoomed(bench))
    current, _ = sk.load(downloaded(bench, "Download audio"))
    bench.locator(".sk-plot canvas").press("4")
    expect(bench.locator(".sk-heard")).to_contain_text("Pin 1 (auto)")
    heard, _ = sk.load(downloaded(bench, "Download audio"))
    assert not np.array_equal(heard, current)
    bench.get_by_label("as", exact=True).fill("restored.wav")
    expect(bench.get_by_label("as", exact=True)).to_have_value("restored.wav")
    press(bench, "Save whole file")
    expect(bench).to_contain_text("Saved")
    saved, _ = sk.load(downloaded(bench, "Download it"))
    np.testing.assert_array_equal(heard, saved[:, first:last])
    assert np.abs(heard).max() > 1 and saved.shape == (2, 60 * SR)
    press(bench, "Save passage")
    expect(bench).to_contain_text("exists already")


def test_the_settings_of_a_maps_point_are_what_is_then_heard(bench):
    bench.get_by_role("tab", name="Map").click()
    expect(bench).to_contain_text("Start runs")
    bench.get_by_placeholder("values, with commas").first.fill("23.4567")
    bench.page.wait_for_timeout(500)  # a box reports at most so often
    press(bench, "Start")
    bench.locator(".sk-spot").first.click()
    bench.page.wait_for_function("window.playing")
    press(bench, "Use these settings")
    bench.page.wait_for_function("!window.playing")
    expect(bench.get_by_label("frame_ms", exact=True)).to_have_value("23.4567")
    expect(bench.locator(".sk-heard")).to_contain_text("Restored (auto)")  # and no longer the pin
    settled(bench)
    expect(bench.locator(".sk-spot")).to_have_count(2)


def test_a_click_on_the_overview_moves_the_passage(bench):
    canvas = bench.locator(".sk-plot canvas")
    canvas.click(position={"x": 46 + (canvas.bounding_box()["width"] - 90) / 4, "y": 15})
    expect(bench.locator(".sk-outcome")).to_contain_text("holds no clipping")
    bench.page.wait_for_function("document.querySelector('.sk-scope').dataset.first < 2e5")
    first, last = zoomed(bench)
    assert first < 15 * SR < last


def test_long_work_can_be_stopped_and_everything_fits(bench, jupyter):
    (hold := jupyter[0] / "hold").touch()
    bench.get_by_label("Task").select_option("denoise")
    bench.get_by_label("Method").select_option("adaptive-cosparse")  # it has the most options
    expect(bench.locator(".sk-outcome .sk-long")).to_contain_text("min left")
    expect(bench.get_by_text("post_filter_on")).to_be_hidden()
    bench.get_by_role("button", name="More options").click()
    press(bench, "Stop")
    expect(bench.locator(".sk-outcome .sk-long")).to_contain_text("Stopped.")
    settled(bench)
    bench.get_by_label("post_filter", exact=True).uncheck()
    expect(bench.get_by_label("post_filter_on")).to_be_disabled()
    expect(bench.get_by_text("unused: post_filter is off")).to_be_visible()
    bench.locator(".sk-options").evaluate("list => list.scrollTo(0, 0)")
    assert bench.evaluate(MEASURE) == []
    bench.get_by_label("post_filter_on").scroll_into_view_if_needed()
    bottom = bench.evaluate("e => e.getBoundingClientRect().bottom")
    for part in (bench.get_by_label("post_filter_on"), bench.locator(".sk-outcome .sk-player")):
        assert part.evaluate("e => e.getBoundingClientRect().bottom") < bottom
    photograph(bench, "workbench")
    bench.get_by_label("Method").select_option("auto")
    hold.unlink()
    expect(bench.locator(".sk-outcome")).to_contain_text("Noise")
    settled(bench)


def test_a_shout_is_recorded_and_found_clipped(bench, jupyter):
    press(bench, "Record")
    expect(bench.get_by_label("Level in dB")).to_be_visible()
    bench.page.wait_for_function("document.querySelector('meter').value > -1")
    bench.page.wait_for_timeout(500)
    press(bench, "Stop recording")
    expect(bench.get_by_label("Your file")).to_have_value(re.compile("recording.wav"))
    bench.get_by_label("Task").select_option("declip")
    expect(bench.get_by_label("Clipping levels")).to_have_value("")
    expect(bench.locator(".sk-outcome")).to_contain_text("of the samples are clipped")
    x, _ = sk.load(jupyter[0] / "uploads/recording.wav")
    assert np.mean(x[x > 0] == x.max()) == pytest.approx(2 / 3, abs=0.05)


def test_uploads(bench, tmp_path):
    with (tmp_path / "huge.wav").open("wb") as huge:
        huge.truncate((LIMIT_MB + 1) * 10**6)
    bench.locator("input[type=file]").set_input_files(tmp_path / "huge.wav")
    expect(bench).to_contain_text("too large to upload")
    sk.save(tmp_path / "take.wav", np.pad(take(1)[0], (0, 1_400_000)), 48000, subtype="DOUBLE")
    bench.locator("input[type=file]").set_input_files(tmp_path / "take.wav")  # over 10 MB
    expect(bench.locator(".sk-recorder")).not_to_contain_text("Recorded")
    bench.get_by_text("Report and code").click()
    expect(bench.locator(".sk-code")).to_contain_text("take.wav")


def test_a_restoration_zooms_on_a_page_without_kernel_or_network(page):
    r = sk.declip(take(), SR, progress=False)
    page.context.set_offline(True)
    page.set_content(r._repr_html_())
    expect(page.locator(".sk-scope")).to_have_attribute("data-drawn", "Damaged,Restored")
    first, last = zoomed(page)
    assert first <= 40 * SR and 42 * SR <= last < 60 * SR
    press(page, "Whole")
    assert zoomed(page) == [0, 60 * SR]
    photograph(page.locator(".sk-view"), "restoration")
    press(page, "Passage")
    for _ in range(8):
        press(page, "Zoom in")
    assert np.diff(zoomed(page)) == pytest.approx(12)
    # The browser's spectrogram has the course's scale: a full sine is 0 dB, in the right row.
    scripts = Path(sk.__file__).parent / "_display/static/scope-draw.js"
    page.add_script_tag(path=scripts)
    red = page.evaluate("""() => {
      const sine = Array.from({ length: 2000 }, (_, i) => Math.sin(i * Math.PI / 4));
      const image = spectrogramOf(sine, 8000, 10 ** (-45 / 20), 0);
      const pixels = image.getContext("2d").getImageData(20, 0, 1, 256).data;
      return [...pixels.filter((_, i) => i % 4 === 0)];
    }""")
    assert (np.argmax(red), max(red)) == (192, pytest.approx(183, abs=2))  # magma at −45 of 90 dB
