"""The Record button, with Chromium's fake microphone playing a file."""

import io
import shutil

import numpy as np
import pytest
import soundfile

from sparsekit._display.view import asset

SR = 44100
PAGE = f"""<div></div><script>{asset("record.js")}
const streams = [], ask = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
navigator.mediaDevices.getUserMedia = async (wish) => (streams[streams.length] = await ask(wish));
const onrecord = (take) => (window.wav = [...new Uint8Array(encodeWav(take))]);
createRecorder(document.querySelector("div"), {{ seconds: 1, onrecord }});
</script>"""


@pytest.fixture
def recorder(browser, tmp_path):
    """A function that opens the button in a browser whose microphone hears a clipped shout."""
    shout = np.clip(3 * np.sin(2 * np.pi * 220 * np.arange(SR) / SR), -1, 1)
    soundfile.write(tmp_path / "shout.wav", np.c_[shout / 10, shout], SR)
    (tmp_path / "page.html").write_text(f'<meta charset="utf-8">{PAGE}', encoding="utf-8")
    opened = []

    def open_page(answer):
        flags = ["--use-fake-device-for-media-stream", f"--use-fake-ui-for-media-stream={answer}"]
        flags += [f"--use-file-for-fake-audio-capture={tmp_path / 'shout.wav'}"]
        program = shutil.which("chromium") or shutil.which("chromium-browser")
        opened.append(browser.browser_type.launch(executable_path=program, args=flags))
        page = opened[-1].new_page()
        page.goto((tmp_path / "page.html").as_uri())
        return page

    yield open_page
    for each in opened:
        each.close()


def test_a_shout_keeps_its_flat_tops_and_the_microphone_is_released(recorder):
    page = recorder("allow")
    assert page.evaluate("streams.length") == 0
    page.get_by_role("button", name="Record").click()
    wav = page.wait_for_function("window.wav").json_value()
    assert page.locator("meter").evaluate("meter => meter.value") > -1
    samples, rate = soundfile.read(io.BytesIO(bytes(wav)))
    assert len(samples) == rate
    assert np.mean(samples[samples > 0] == samples.max()) == pytest.approx(0.78, abs=0.03)
    assert "at full scale" in page.get_by_role("status").inner_text()
    assert page.evaluate("streams.map((stream) => stream.active)") == [False]


def test_a_refusal_is_explained(recorder):
    page = recorder("deny")
    page.get_by_role("button", name="Record").click()
    page.get_by_text("The microphone was refused. Allow it").wait_for()
    assert page.get_by_role("button").inner_text() == "Record"
