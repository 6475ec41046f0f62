import threading
from pathlib import Path

import ipywidgets
import numpy as np
import pytest

import sparsekit as sk
from sparsekit import lab
from sparsekit.lab._job.job import Job
from sparsekit.lab._job.recording import Recording
from sparsekit.lab._workbench import bench as bench_module
from sparsekit.lab._workbench.export import vector_figure
from sparsekit.lab._workbench.menus import Offer
from sparsekit.lab._workbench.options import OptionsPanel
from sparsekit.lab._workbench.upload import LIMIT_MB, Upload

NAME = "it's <b>a take.wav"
DECLIP = sk.tasks.get_task("declip")


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """A bench on a stereo file, clipped at full scale, that skips the drawing."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        bench_module, "render", lambda view: {"score": view.text, "html": view.code}
    )
    x, sr = sk.example("plucks", sr=8000, duration=1)
    y = np.clip([2 * x, 1.5 * x], -1, 1)
    sk.save(NAME, y, sr)
    np.save("mask.npy", np.abs(y) == 1)
    return lab.Workbench(f'"{NAME}" ')


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"level": "None, 0.9"}, "by the given level"),
        ({"level": "[0.9, 0.8]", "preset": "speech"}, "level -0.8"),
        ({"mask": "mask.npy"}, "by the given mask"),
        ({"mask": "mask.npy", "practice": True}, "by the given mask"),
        ({"task": "denoise", "stretch": "0.4:0.6", "practice": True}, "from the stretch"),
        ({"task": "denoise", "sigma": "0.02"}, "as given"),
        ({"task": "denoise", "stretch": "0.4, 0.6"}, "from the stretch"),
        ({"task": "denoise", "stretch": "0, 0.2"}, "from the stretch"),
        ({"task": "denoise", "path": "", "practice": True}, "estimated"),
        ({"method": "social-sparse", "options": {"max_iterations": "5"}}, "social-sparse"),
    ],
)
def test_the_copied_call_gives_the_same_samples(bench, settings, words, monkeypatch):
    view = bench.set(start=0.3, seconds=0.5, **settings)
    assert words in view.text
    monkeypatch.chdir("..")
    script = {}
    exec(view.code, script)
    np.testing.assert_array_equal(script["r"].audio, view.clips["Restored"].squeeze())


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"path": "gone.wav"}, "No such file"),
        ({"path": "mask.npy"}, "mask.npy"),
        ({"level": "0,3"}, "ambiguous"),
        ({"level": "high"}, "must be numbers"),
        ({"level": "0.3", "mask": "mask.npy"}, "not both"),
        ({"mask": NAME}, "np.save"),
        ({"task": "denoise", "stretch": "2"}, "start, end"),
    ],
)
def test_mistakes_get_plain_words(bench, settings, words):
    with pytest.raises(sk.SparsekitError, match=f"That cannot be done.*{words}"):
        bench.set(**settings)


def test_a_truncated_file_is_reported(bench):
    Path("cut.wav").write_bytes(Path(NAME).read_bytes()[:30_000])
    assert "truncated" in bench.set(path="cut.wav").text


def test_pins_compare_runs_of_the_same_audio(bench):
    first = bench.run
    bench.pin()
    assert bench.run is first
    view = bench.set(level="0.7")
    np.testing.assert_array_equal(view.clips["Pin 1"], first.restoration.audio)
    assert [row["Settings"] for row in view.table] == [
        "declip auto, level=0.7, quick",
        "declip auto, quick",
    ]
    view = bench.set(start=0.5)
    assert "Pin 1" not in view.clips and "other audio" in view.table[1]["Run"]


def test_saving_never_overwrites_or_clips(bench):
    bench.set(seconds=0.5, mask="mask.npy")
    original = Path(NAME).read_bytes()
    with pytest.raises(sk.SparsekitError, match="exists already"):
        bench.save(NAME)
    assert Path(NAME).read_bytes() == original
    bench.save("excerpt.wav")
    np.testing.assert_array_equal(sk.load("excerpt.wav")[0], bench.run.restoration.audio)
    assert "turned down" in bench.save("whole.flac", whole=True)
    assert sk.load("whole.flac")[0].shape == (2, 8000)
    with pytest.raises(sk.SparsekitError, match="cannot write"):
        bench.save("no/folder.wav", whole=True)


def test_the_whole_file_is_saved_in_the_background_and_can_be_stopped(bench):
    bench._saver.target.value = "a&b.wav"
    bench._saver.save_whole()
    bench._saver.thread.join()
    assert "a&amp;b.wav" in bench._saver.status.value
    bench._saver.target.value = "stopped.wav"
    bench._saver.working.observe(lambda _: bench._saver.stop.click(), "value")
    bench._saver.save_whole()
    bench._saver.thread.join()
    assert bench._saver.status.value == "Stopped." and not Path("stopped.wav").exists()


def test_a_long_save_keeps_its_name_and_is_never_thrown_away(bench):
    saver, refusals = bench._saver, []

    def meanwhile(change):
        if "%" in change.new and not refusals:
            saver.parts["save"].click()
            refusals.append(saver.status.value)
            Path("out.wav").write_text("another program's")

    saver.target.value = "out.wav"
    saver.working.observe(meanwhile, "value")
    saver.save_whole()
    saver.thread.join()
    assert "is being written" in refusals[0] and "out-2.wav" in saver.status.value
    assert Path("out.wav").read_text() == "another program's"
    np.testing.assert_array_equal(sk.load("out-2.wav")[0], bench.run.restoration.audio)
    assert not list(Path().glob(".sparsekit*"))


def test_a_pin_is_saved_brought_back_and_removed(bench):
    runs = []
    for settings in [{"level": "0.9", "options": {"effort": 0.31234}}, {"method": "a-spade"}]:
        runs.append(bench.set(**settings).values["run"])
        bench.pin()
    bench._receive({"ask": "hear", "label": "Pin 1"})
    bench._saver.save_passage()
    bench._saver.save_whole()
    bench._saver.thread.join()
    for name in ("it's _b_a take-auto-0s.wav", "it's _b_a take-auto.wav"):
        np.testing.assert_array_equal(sk.load(name)[0], runs[0].restoration.audio)
    assert "declip auto, level=0.9" in bench._saver.status.value

    bench.set(task="denoise", quick=False, start=0.2)
    _, use, remove = bench._pins.children[0].children
    use.click()
    assert bench.run.job == runs[0].job
    assert bench.controls["options"].controls["effort"].value == pytest.approx(0.31234)
    remove.click()
    assert bench.pins == (runs[1],) and "Pin 1" not in bench.view.clips
    np.testing.assert_array_equal(bench.view.clips["Pin 2"], runs[1].restoration.audio)
    assert bench._heard() is bench.run


def test_what_belongs_to_a_file_leaves_with_it_and_comes_back(bench):
    first = bench.set(level="0.9", start=0.2).values["run"]
    bench.pin()
    bench._saver.save_passage()
    Path("other.wav").write_bytes(Path(NAME).read_bytes())
    view = bench.set(path="other.wav")
    assert bench.settings["level"] == bench._saver.status.value == "" and not view.table
    with pytest.raises(sk.SparsekitError, match="No such file"):
        bench.set(path="mistyped.wav")
    assert "other.wav" not in bench._report_tab.html and bench._scope is None
    view = bench.set(path=NAME)
    assert bench.run.job == first.job and "Pin 1" in view.clips and bench.pins == (first,)
    assert "Saved" in bench._saver.status.value


def test_pins_do_not_restart_a_stopped_run(bench):
    bench.pin()
    bench._stop()
    requests = bench._newest
    bench._pins.value = ()
    assert bench._newest == requests and bench._screen.stopped and bench.view is None
    assert "Pin 1" not in bench._scope.clips and NAME not in bench._report_tab.html


def test_few_options_are_unfolded_and_one_that_is_set_is_among_them():
    def in_sight():
        return [name for name, row in panel._rows.items() if not row.layout.display]

    panel = OptionsPanel()
    panel.offer(Offer(DECLIP, "social-sparse"), "", True)
    assert in_sight() == ["frame_ms", "pattern", "shrinkage"]
    panel.value = {"alpha": 0.98765}
    assert in_sight()[3:] == ["alpha"] and panel.controls["alpha"].value == 0.98765
    panel._more.value = True
    assert in_sight() == list(panel.controls)


def test_a_parameter_reaches_the_method(bench):
    bench.set(method="plain-cosparse", preset="speech")
    controls = bench.controls["options"].controls
    assert controls["frame_ms"].value == 32
    controls["growth"].value = 0.1
    assert bench.run.restoration.settings["growth"] == 0.1
    assert "preset='speech', quick=True, growth=0.1)" in bench.run.code
    assert "Quick form" in bench.view.values["brief"]
    controls["max_iterations"].value = "3"
    settings = bench.set(quick=False).values["run"].restoration.settings
    assert (settings["quick"], settings["growth"], settings["max_iterations"]) == (False, 0.1, 3)


def test_an_idle_option_is_disabled_with_its_reason_and_left_out():
    panel = OptionsPanel()
    panel.offer(Offer(DECLIP, "ista-pew"), "", False)
    panel.put({"momentum_rule": "constant", "momentum": 0.5})
    assert panel.value["momentum"] == 0.5
    panel.controls["momentum_rule"].value = "growing"
    assert panel.controls["momentum"].disabled and "momentum" not in panel.value
    assert "growing" in panel.idle["momentum"]


@pytest.fixture
def long_file(tmp_path):
    """Forty seconds, which clip a little at 10 s and badly at 30 s."""
    time = np.arange(40 * 8000) / 8000
    loudness = 0.3 + 0.6 * (np.abs(time - 10) < 0.5) + 1.5 * (np.abs(time - 30) < 0.5)
    tones = np.sin(1300 * time) + 0.4 * np.sin(777 * time)
    sk.save(tmp_path / "long.wav", np.clip(loudness * tones, -1, 1), 8000)
    return tmp_path / "long.wav"


def test_the_damage_is_judged_once_and_the_preview_is_what_is_saved(long_file, monkeypatch):
    plans, plan = [], Job.plan
    monkeypatch.setattr(Job, "plan", lambda *args: plans.append(1) or plan(*args))
    bench = lab.Workbench(long_file)
    assert bench.run.job.start == bench.settings["start"] == pytest.approx(28.5, abs=0.11)
    bench.save(target := long_file.with_name("out.wav"), whole=True)
    for start in (9.3, 0, 29.9):
        heard = bench.set(start=start).clips["Restored"]
        np.testing.assert_array_equal(heard[0], sk.load(target, offset=start, duration=3)[0])
    bench.set(method="a-spade", start=0)
    assert len(plans) == 1
    assert bench.set(start=1, path=str(long_file)).values["run"].job.start == 1


def test_a_file_shows_at_once_and_a_click_does_not_restart_the_judging(long_file, monkeypatch):
    monkeypatch.setattr(bench_module, "_PATIENCE_S", 0)
    monkeypatch.setattr(bench_module, "watched_shell", object)
    plans, plan, judging, go_on = [], Job.plan, threading.Event(), threading.Event()

    def slow_plan(job, source, sr):
        plans.append(source.progress(0.1))
        judging.set()
        go_on.wait(30)
        return plan(job, source, sr)

    monkeypatch.setattr(Job, "plan", slow_plan)
    bench = lab.Workbench(long_file)
    assert judging.wait(30) and "file as it is" in bench._screen._view["score"]
    bench._receive({"ask": "move", "to": 10})
    go_on.set()
    assert bench.view.values["run"].job.start == 8.5 and len(plans) == 1


def test_a_point_of_the_map_tab_is_used_exactly_and_the_map_stays(bench, capsys):
    bench.set(method="plain-cosparse", seconds=0.5, level="0.9", options={"growth": 0.3})
    bench._tabs.selected_index = 2
    tab = bench._map
    tab.menus[0].value, tab.menus[1].value, tab.values[0].value = "frame_ms", "quick", "long"
    tab.start()
    assert tab.map is None and "must be a number" in tab._words.value
    tab.values[0].value = "16.12345"
    tab.start()
    made, heard = tab.map, tab.map.pick(frame_ms=16.12345, quick=False)
    exec(heard.code, {})
    assert float(capsys.readouterr().out) == heard.values["score"]
    tab.use()
    settings = bench.run.restoration.settings
    assert (settings["frame_ms"], settings["quick"], settings["growth"]) == (16.12345, False, 0.3)
    np.testing.assert_array_equal(bench.run.restoration.audio, heard.clips["Restored"])
    assert bench._tabs.selected_index == 0
    bench._tabs.selected_index = 2
    assert tab.map is made and tab.values[0].value == "16.12345"
    bench.set(path="")
    assert tab.map is None and made.comm is None


def test_a_recording_gives_back_any_stretch(tmp_path, rng):
    audio = rng.uniform(-1, 1, (3, 600_001)).astype(np.float32)
    sk.save(tmp_path / "three.wav", audio, 8000)
    recording = Recording(str(tmp_path / "three.wav"), lambda _: None)
    for start, stop in [(0, 1), (262_143, 262_145), (100, 600_001), (599_999, 700_000)]:
        np.testing.assert_array_equal(recording.between(start, stop), audio[:, start:stop])
    np.testing.assert_array_equal(recording.high.max(axis=1), audio.max(axis=1))


@pytest.mark.parametrize(("start", "stop"), [(0, 8000), (3000, 3012), (0, 100)])
def test_a_figure_can_be_made_at_any_zoom(bench, start, stop):
    scope = bench.set(start=0.3, seconds=0.5)._scope
    assert b"Damaged" in vector_figure(scope, "svg", start, stop, 1, ["Damaged", "Restored"])


class Started(Exception):
    pass


@pytest.mark.parametrize("method", sk.methods.list_methods(), ids=lambda m: f"{m.task}-{m.name}")
def test_every_method_preset_and_option_is_on_offer(method):
    panel, task = OptionsPanel(), sk.tasks.get_task(method.task)
    offer = Offer(task, method.name)
    for preset in [*method.presets, ""]:
        for quick in (True, False):
            panel.offer(offer, preset, quick)
            assert not panel.value
    options = {"quick": True}

    def stop(fraction):
        raise Started

    choice = {"task": task, "method": method.name, "options": options}
    with pytest.raises(Started):
        Job(example="drums", seconds=0.1, practice=20, **choice).run(stop)

    for name in method.options.keys() - {"quick", *panel.controls}:
        assert method.options[name].check(print) is print
    for name, control in panel.controls.items():
        option = method.options[name]
        if isinstance(control, ipywidgets.Dropdown):
            ends = control._options_values
        elif isinstance(control, ipywidgets.Text):
            ends = [str(end) for end in (option.low, option.high) if np.isfinite(end)]
        else:
            ends = [False, True] if option.kind is bool else [option.low, option.high]
        for control.value in ends:
            chosen = method.settings(**offer.keywords("", False, panel.chosen))[name]
            if option.kind in (int, float, bool) and control.value != "":
                assert chosen == pytest.approx(option.kind(float(control.value)), rel=5e-3)


def test_upload_joins_pieces_and_keeps_earlier_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    upload = Upload()
    for tail, kept in [(b"cd", "_a.wav"), (b"cd", "_a.wav"), (b"xy", "_a-2.wav")]:
        header = {"name": "../a.wav", "size": 4}
        assert upload.receive({**header, "offset": 0}, b"ab") == {"next": 2}
        upload.receive({**header, "offset": 2}, tail)
        assert Path(upload.path) == Path("uploads", kept)
        assert Path(upload.path).read_bytes() == b"ab" + tail
    reply = upload.receive({"name": "a.wav", "size": LIMIT_MB * 10**6 + 1, "offset": 0}, b"ab")
    assert "too large" in reply["message"] and "path" in reply["message"]
