"""The page that needs no install: its Python under CPython, and the whole in Chromium."""

import contextlib
import functools
import http.server
import threading
from urllib.parse import urlencode

import numpy as np
import pytest
import soundfile
import soxr

import sparsekit as sk
from sparsekit import steps
from sparsekit.errors import SparsekitError
from sparsekit.lab._site import runtime, try_page, visitor
from sparsekit.lab._site.try_page import DEFAULTS, SHRINKAGES

X, SR = sk.example("band", duration=0.2)


def run(x=X, sr=SR, progress=lambda share: None, **settings):
    return visitor.run(x, sr, DEFAULTS | settings, progress)


def test_the_editors_shrinkages_are_the_librarys(rng):
    z, pattern = rng.normal(size=(5, 9)) + 1j * rng.normal(size=(5, 9)), np.ones((3, 1))
    wanted = [
        steps.persistent_empirical_wiener(z, 1.5, pattern),
        steps.windowed_group_lasso(z, 1.5, pattern),
        *(f(z, 1.5) for f in (steps.empirical_wiener, steps.soft_threshold, steps.hard_threshold)),
    ]
    for code, expected in zip(SHRINKAGES.values(), wanted, strict=True):
        shrink, _ = visitor._visitors_shrinkage(code)
        np.testing.assert_allclose(shrink(z, np.array([[1.5]]), pattern), expected, atol=1e-12)


@pytest.mark.parametrize("pattern", ["tonal", "adaptive"])
def test_the_papers_settings_give_the_references_result(pattern):
    shares, method = [], "adaptive-sparse" if pattern == "adaptive" else "social-sparse"
    settings = {"effort": "papers", "model": "sparse", "pattern": pattern}
    clips = run(X[:50], 500, shares.append, **settings)["clips"]
    expected = sk.reference.declip(clips["Damaged"], 500, method)
    np.testing.assert_allclose(clips["Restored"], expected, atol=1e-9)
    assert shares == [n / len(shares) for n in range(len(shares))]


def test_each_choice_changes_the_result_and_improves_the_sound():
    choices = [{}, {"damage": "noise"}, {"model": "sparse"}, {"pattern": "rising"}]
    results = [run(**choice) for choice in [*choices, {"code": SHRINKAGES["Hard threshold"]}]]
    assert all(result["after"] > result["before"] + 2 for result in results)
    assert len({result["after"] for result in results}) == len(results)


@pytest.mark.parametrize(
    ("body", "line", "words"),
    [
        ("return z +", 2, "SyntaxError"),
        ("a = 1\n    return zz", 3, "NameError"),
        ("return steps.soft_threshold(z, -1)", 2, "at least 0"),
        ("raise SystemExit", 2, "SystemExit"),
        ("return z[0]", None, "returned shape (1025,)"),
        ("z * 2", None, "returned None"),
        ("return z / 0", None, "NaN or infinity"),
        ("pass\ndel shrink", None, "must define shrink"),
    ],
)
def test_a_slip_is_named_with_its_line(body, line, words):
    result = run(code=f"def shrink(z, mu):\n    {body}")
    assert words in result["error"] and result["line"] == line


def test_sound_with_nothing_to_restore_says_so():
    assert "silent" in run(np.zeros(2000))["error"]
    assert "No clipping" in run(np.r_[X / 2, 1], damage="none")["error"]


def test_a_recording_whose_tops_were_rippled_by_resampling_is_restored():
    x = soxr.resample(X, SR, 44100)
    y = soxr.resample(sk.clip(soxr.resample(X, SR, 48000), level=0.3), 48000, 44100)
    restored = np.abs(y).max() * run(y, 44100, damage="none")["clips"]["Restored"]
    assert sk.sdr_gain(x, y, restored) > 3


def test_a_package_with_the_wrong_checksum_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(runtime, "cache", lambda: tmp_path)
    (tmp_path / runtime.PYODIDE.file).write_text("cut short")
    with pytest.raises(SparsekitError, match="Pyodide .* is missing, because SPARSEKIT_OFFLINE"):
        runtime.fetch()


@contextlib.contextmanager
def serving(folder):
    """The address of a static server on the loopback, and the list of what it is asked for."""
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *arguments):
            asked.append(f"{self.command} {self.path}")

    handler = functools.partial(Handler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", asked
        server.shutdown()


def test_without_pyodide_the_page_plays_and_says_what_is_missing(tmp_path, monkeypatch, page):
    monkeypatch.setattr(runtime, "cache", lambda: tmp_path / "empty")
    assert "Pyodide" in try_page.write(tmp_path / "try")
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto((tmp_path / "try/index.html").as_uri())
    page.get_by_role("button", name="Restored").click()
    page.wait_for_function("() => document.querySelector('#player').dataset.position > 0")
    assert "is missing" in page.inner_text("#obstacle") and page.is_disabled("#run")
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site") / "try"
    if missing := try_page.write(folder):
        pytest.skip(f"{missing}; run `make pyodide`")
    return folder


@pytest.fixture(scope="module")
def _tab(browser, folder):
    with serving(folder.parent) as (address, asked), browser.new_page() as page:
        page.set_default_timeout(120_000)
        yield page, f"{address}try/", asked


@pytest.fixture
def visit(_tab):
    """A function that follows a link. The tests share one tab, as Python takes seconds to start."""
    page, address, _ = _tab

    def follow(**settings):
        page.goto(f"{address}#{urlencode({'seconds': 1} | settings)}")
        return page

    return follow


def restore(page):
    page.press("#run", "Enter")
    page.get_by_role("button", name="Restore", exact=True).wait_for()
    return page.inner_text("#error") if page.is_visible("#error") else ""


@pytest.mark.parametrize("settings", [{}, {"damage": "noise", "model": "sparse", "sound": "voice"}])
def test_the_browser_gives_cpythons_result(visit, folder, settings):
    page = visit(**settings)
    assert restore(page) == ""
    x, sr = soundfile.read(folder / f"sounds/{(DEFAULTS | settings)['sound']}.flac")
    expected = run(x[:sr], sr, **settings)
    assert expected["after"] > expected["before"] + 5
    assert float(page.get_attribute("#result", "data-sdr")) == pytest.approx(
        expected["after"], abs=0.1
    )
    assert sum(file.stat().st_size for file in folder.rglob("*")) < 30e6


def test_a_clipped_file_is_restored_at_its_own_rate_and_is_not_sent(visit, _tab, tmp_path):
    page, asked = visit(damage="none"), _tab[2]
    x = sk.example("plucks", sr=22050, duration=0.2)[0]
    soundfile.write(tmp_path / "<b>take.flac", np.c_[0 * x, x.clip(-0.3, 0.3)], 22050)
    page.get_by_text("Python is ready.").wait_for()
    asked.clear()
    page.set_input_files("#file", tmp_path / "<b>take.flac")
    page.get_by_text("“<b>take.flac” lasts 0.2 s").wait_for()
    assert (
        restore(page) == "" and float(page.inner_text("#score").split()[4]) > 2
    )  # the peak's rise
    assert asked == []


def test_a_links_code_waits_for_a_click_and_reaches_no_other_server(visit, tmp_path):
    with serving(tmp_path) as (other, asked):
        code = "import js\nprint('ran')\nr = js.XMLHttpRequest.new()\n"
        code += f"r.open('GET', {other!r}, False)\nr.send()"
        page = visit(code=code, model="none such")
        page.get_by_text("This code came with the link").wait_for()
        assert page.input_value("textarea") == code and page.inner_text("#run") == "Restore"
        assert page.inner_text("#printed") == ""
        assert restore(page).startswith("Line 5: r.send()")
        assert page.inner_text("#printed").strip() == "ran" and asked == []
    page.click("#share")
    assert page.input_value("#link").endswith(urlencode({"seconds": 1, "code": code}))


def test_an_endless_loop_can_be_stopped(visit):
    page = visit(code="print('looping')\nwhile True: pass")
    page.click("#run")
    page.locator("#printed", has_text="looping").wait_for()
    page.get_by_role("button", name="Stop", exact=True).click()
    page.select_option("[name=shrinkage]", "Hard threshold")
    assert restore(page) == "" and "an improvement" in page.inner_text("#score")
