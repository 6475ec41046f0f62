"""Widgets as a hosted notebook runs them."""

import io
import os
import sys
import threading
import types

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter

import sparsekit as sk
from sparsekit import lab, study
from sparsekit.lab.course.lesson01 import exercises
from sparsekit.lab.course.lesson07.grid import PatternGrid, centred

TONE = np.sin(0.1 * np.arange(16000))
SLIDER = """
import os, threading
os.environ["SPARSEKIT_WIDGET_THREADS"] = "0"
from sparsekit import lab

def view(n):
    fig, ax = lab.figure()
    ax.plot([0, n])
    text = f"{n} on {threading.current_thread().name}"
    return lab.View(figure=fig, clips={"Low": [0.1, 0.2], "High": [0.5, 0.9]}, text=text)

lab.Live(view, n=lab.slider("Count", 0, 9, 3))
"""
# As on a busy machine, the page is late to ask which widgets the kernel has.
ASK_LATE = """const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
  if (!String(message).includes("comm_info_request")) return send.call(this, message);
  setTimeout(() => send.call(this, message), 1500);
}"""


def counter():
    def view(n):
        return lab.View(text=f"{n} on {threading.current_thread().name}")

    return lab.Live(view, n=lab.slider("n", 0, 9, 0))


def refuse(thread):
    raise RuntimeError("can't start new thread")


@pytest.mark.parametrize("reason", ["switch", "colab", "no threads"])
def test_a_control_is_answered_without_a_thread(reason, monkeypatch):
    live = counter()
    if reason == "switch":
        monkeypatch.setenv("SPARSEKIT_WIDGET_THREADS", "0")
    elif reason == "colab":
        monkeypatch.setitem(sys.modules, "google.colab", types.ModuleType("google.colab"))
    else:
        monkeypatch.setattr(threading.Thread, "start", refuse)
    live.controls["n"].value = 4
    assert live.view.text == f"4 on {threading.current_thread().name}" and not live._screen.busy


def shown(widget):
    data, _ = DisplayFormatter().format(widget)
    assert data["application/vnd.jupyter.widget-view+json"]["model_id"] == widget.model_id
    return data["text/html"]


def test_widgets_display_as_a_widget_and_as_plain_html(tmp_path):
    assert "0 on" in shown(counter())
    grid = lab.Live(lambda pattern: lab.View(text=f"{np.sum(pattern)} on"), pattern=PatternGrid())
    assert grid.set(pattern=centred([[1, 1, 1]])).text in shown(grid)
    test = study.ListeningTest(
        {"tone": {"reference": TONE, "half": sk.clip(TONE, level=0.5)}}, 16000
    )
    assert "listening test" in shown(lab.Mushra(test, tmp_path))


def test_the_workbench_restores_and_saves_without_a_thread(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARSEKIT_WIDGET_THREADS", "0")
    sk.save(tmp_path / "in.wav", sk.clip(TONE[:4000], level=0.9), 16000)
    bench = lab.Workbench(tmp_path / "in.wav")
    bench.controls["task"].value = "denoise"
    assert "get_task('denoise')" in bench.view.code and "Denoised" in shown(bench)
    bench._saver.target.value = str(tmp_path / "out.wav")
    bench._saver.save_whole()
    assert len(sk.load(tmp_path / "out.wav")[0]) == 4000


def test_everything_prints_under_cp1252(monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    exercise = exercises.level_for_sdr
    print(*map(exercise.check, (..., 3, exercise.answer)), exercise.hint(), exercise.solution())
    print(lab.View(text="σ → 0"))
    lab.claim("μ ≤ 1", True)
    printed = console.buffer.getvalue()
    assert b"Right." in printed and b"sigma -> 0" in printed and b"\\u" not in printed


def test_a_slider_and_the_workbench_work_in_a_browser(page, run_cells):
    expect = pytest.importorskip("playwright.sync_api").expect
    page.add_init_script(ASK_LATE)
    run_cells(SLIDER, "lab.Workbench()")
    widget, bench = page.locator(".sk-live").first, page.locator(".sk-bench")
    expect(widget).to_contain_text("3 on ")
    handle = widget.locator(".noUi-handle, .ui-slider-handle")
    handle.drag_to(widget.locator(".widget-readout"))
    expect(widget).to_contain_text("9 on MainThread")
    page.keyboard.press("2")
    expect(widget.locator("[aria-pressed=true]")).to_contain_text("High")

    bench.get_by_role("button", name="Pin this run").click()
    expect(bench.locator(".sk-scope")).to_have_attribute("data-drawn", "Damaged,Restored,Pin 1")
    assert bench.bounding_box()["height"] <= 600
    if folder := os.environ.get("SPARSEKIT_SCREENSHOTS"):
        bench.screenshot(path=f"{folder}/hosted.png")


def test_an_interrupt_stops_work_that_has_no_thread(monkeypatch):
    monkeypatch.setenv("SPARSEKIT_WIDGET_THREADS", "0")

    def view(n):
        if n == 1:
            raise KeyboardInterrupt
        return lab.View(text=str(n))

    live = lab.Live(view, n=lab.slider("n", 0, 9, 0))
    live.controls["n"].value = 1
    assert live._screen.stopped and not (live._screen.busy or live._screen.stoppable)
    assert live.set(n=2).text == "2"
