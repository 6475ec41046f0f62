"""Real JupyterLab in real Chromium. Set SPARSEKIT_SCREENSHOTS to a folder to keep pictures."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import numpy as np
import pytest

import sparsekit as sk
from sparsekit import lab
from sparsekit.lab._workbench.upload import LIMIT_MB

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
expect = playwright.expect
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")

PATIENCE_MS = 60_000
NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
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


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1100, "height": 1300})
    page.set_default_timeout(PATIENCE_MS)
    yield page
    page.close()


@pytest.fixture(scope="module")
def jupyter(tmp_path_factory):
    """A private server on a free loopback port: its folder, and the address of a notebook."""
    home, token = tmp_path_factory.mktemp("jupyter"), secrets.token_hex()
    folder = home / "lessons"
    folder.mkdir()
    (home / "config/labconfig").mkdir(parents=True)
    whole_notebook = {"@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"}}
    no_news = {"@jupyterlab/apputils-extension:notification": {"fetchNews": "false"}}
    overrides = json.dumps(whole_notebook | no_news)
    (home / "config/labconfig/default_setting_overrides.json").write_text(overrides)
    environment = os.environ | {
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_DATA_DIR": str(home / "data"),
        "JUPYTER_RUNTIME_DIR": str(home / "runtime"),
        "IPYTHONDIR": str(home / "ipython"),
        "JUPYTER_TOKEN": token,
        "SPARSEKIT_OFFLINE": "1",
        "SPARSEKIT_EXAMPLES": "builtin",
    }
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--port=0", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while "is running at" not in (home / "log").read_text():
            assert server.poll() is None and time.monotonic() < deadline, (home / "log").read_text()
            time.sleep(0.2)
        url = json.loads(next((home / "runtime").glob("jpserver-*.json")).read_text())["url"]
        yield folder, lambda name: f"{url}doc/tree/{name}?token={token}"
    finally:
        server.terminate()
        server.wait(60)


def run_all(page, address):
    page.goto(address)
    page.evaluate(EAVESDROP)
    expect(page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]")).to_be_visible()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
    expect(page.locator(".jp-CodeCell .jp-InputPrompt").last).to_have_text(re.compile(r"\d"))
    return page.locator(".widget-vbox:has(.sk-status)").first


def photograph(element, name):
    if folder := os.environ.get("SPARSEKIT_SCREENSHOTS"):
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


def test_a_slider_changes_the_plot_and_the_sound(page, jupyter):
    folder, address = jupyter
    shutil.copy(NOTEBOOKS / "00_start_here.ipynb", folder)
    widget = run_all(page, address("00_start_here.ipynb"))
    expect(page.locator(".sk-player")).to_have_count(4)  # the plain ones came alive too
    expect(page.get_by_text("Unsolved.")).to_have_count(2)
    player, picture = widget.locator(".sk-player"), widget.locator("img")
    expect(player).to_have_attribute("data-loads", "1")
    widget.get_by_role("button", name="Restored", exact=False).first.click()
    page.keyboard.press("Space")
    photograph(widget, "lab")
    page.keyboard.press("2")  # a digit must reach the player, and not turn the cell into a heading
    page.keyboard.press("Space")
    before, old_picture = last_heard(page), picture.get_attribute("src")
    page.keyboard.press("Space")
    player.locator("canvas").click()
    position = float(player.get_attribute("data-position"))

    widget.locator(".noUi-handle").drag_to(widget.locator(".widget-readout"))
    expect(widget.locator(".sk-text")).to_contain_text("SDR 25.0 dB")
    expect(player).not_to_have_attribute("data-loads", "1")
    assert picture.get_attribute("src") != old_picture
    expect(player.locator("[aria-pressed=true]")).to_contain_text("Damaged")
    widget.get_by_role("button", name="Play").click()
    assert last_heard(page)["offset"] == pytest.approx(position) and position > 0.5
    assert last_heard(page)["energy"] > 1.5 * before["energy"]  # less is clipped away


def test_workbench_from_upload_to_saved_file(page, jupyter, tmp_path):
    folder, address = jupyter
    cell = nbformat.v4.new_code_cell("from sparsekit import lab\nlab.Workbench()")
    notebook = nbformat.read(NOTEBOOKS / "12_workbench.ipynb", as_version=4)
    notebook.cells = [cell, nbformat.v4.new_code_cell("pass")]
    nbformat.write(notebook, folder / "bench.ipynb")
    widget = run_all(page, address("bench.ipynb"))

    with (tmp_path / "huge.wav").open("wb") as huge:
        huge.truncate((LIMIT_MB + 1) * 10**6)
    widget.locator("input[type=file]").set_input_files(tmp_path / "huge.wav")
    expect(widget).to_contain_text("too large to upload")

    x, sr = sk.example("plucks")
    take = np.concatenate([sk.clip(x, level=0.5), np.zeros(3_000_000, np.float32)])  # over 10 MB
    sk.save(tmp_path / "take.wav", take, sr)
    widget.locator("input[type=file]").set_input_files(tmp_path / "take.wav")
    expect(widget.locator(".sk-code")).to_contain_text("take.wav")
    expect(widget.locator(".sk-view.sk-busy")).to_have_count(0)
    widget.get_by_role("button", name="Pin this run").click()
    expect(widget.locator(".sk-player")).to_contain_text("Pin 1")

    for typed, shown, words in [("loud", ".sk-error", "numbers"), ("0.4", ".sk-code", "level=0.4")]:
        widget.get_by_label("Clipping levels").fill(typed)
        page.keyboard.press("Enter")
        expect(widget.locator(shown)).to_contain_text(words)
    widget.get_by_label("Method").select_option("social-cosparse")
    widget.get_by_label("Task").select_option("denoise")
    expect(widget.locator(".sk-code")).to_contain_text("sk.denoise(y, sr, method='auto')")
    expect(widget.locator(".sk-view.sk-busy")).to_have_count(0)
    for words in ("Saved", "exists already"):
        widget.get_by_role("button", name="Save excerpt").click()
        expect(widget).to_contain_text(words)
    assert len(sk.load(folder / "restored.wav")[0]) == 3 * sr
    widget.get_by_text("All parameters").click()
    expect(widget.get_by_text("frame_ms")).to_be_visible()
    photograph(widget, "workbench")
