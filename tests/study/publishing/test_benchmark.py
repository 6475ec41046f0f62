import numpy as np
import pandas as pd
import pytest
import soundfile

import sparsekit as sk
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study import benchmark, paired_tests, read_results, sweep_summary

QUIET = {"workers": 1, "progress": False}


def untouched(y, sr):
    return y


@pytest.fixture
def data(tmp_path):
    """Two made-up recordings, with made-up results for them and for one that is missing."""
    folder = tmp_path / "data/music"
    folder.mkdir(parents=True)
    for name, pace in {"x1.wav": 0.1, "x2.wav": 0.3}.items():
        soundfile.write(folder / name, 0.5 * np.sin(pace * np.arange(4000)), 8000)
    clipping = ["file,input_sdr,method,delta_sdr"]
    clipping += [f"x{n}.wav,10,a-spade,{n + 4}" for n in (1, 2, 3)]
    (folder / "published.csv").write_text("\n".join(clipping))
    gaps = ["file,gap_ms,start,length,weighted_l1,a_spain,janssen"]
    gaps += [f"x{n}.wav,5,{start * n},40,1,2,{start}" for n in (1, 2) for start in (100, 300)]
    (folder / "published-gaps.csv").write_text("\n".join(gaps))
    return folder.parent


def test_it_runs_on_the_files_that_it_finds_and_pairs_them_with_their_own_results(data, tmp_path):
    with pytest.warns(SparsekitWarning, match="2 of 10 recordings: x1.wav, x2.wav"):
        table = benchmark(
            "survey-music", {"mine": untouched}, data=data, levels=10, out=tmp_path / "out", **QUIET
        )
    tests = paired_tests(table, baseline="a-spade (published)")
    assert tests[["variant", "files", "difference"]].values.tolist() == [["mine", 2, -5.5]]
    assert ["Záviška" in credit for credit in table.published_in] == [False, False, True, True]
    pd.testing.assert_frame_equal(read_results(tmp_path / "out"), table)
    assert read_results(tmp_path / "out/results.csv").sdr_gain.tolist() == [0, 0, 5, 6]


def test_each_file_loses_its_own_published_gaps(data):
    seen = []

    def spy(y, sr, mask):
        assert not y[mask].any()
        seen.append(np.flatnonzero(np.diff(mask))[::2] + 1)
        return y

    table = benchmark("gaps", spy, data=data / "music", files="x", levels=5, **QUIET)
    assert np.array_equal(seen, [[100, 300], [200, 600]])
    assert sweep_summary(table)["mean"].tolist() == [0, 1, 2, 200]


def test_the_folder_tells_how_to_run_the_benchmark_again(data, tmp_path):
    options = {"data": data, "files": "x1", "levels": 10, "published": []}
    table = benchmark("survey-music", "auto", out=tmp_path / "out", **options, **QUIET)
    code = (tmp_path / "out/provenance.md").read_text("utf-8").split("```")[1]
    names = {}
    exec(code.removeprefix("python").removesuffix(")\n") + "workers=1)", names)
    assert names["table"].sdr.tolist() == table.sdr.tolist() != []


def test_another_recording_under_a_published_name_is_pointed_out(data):
    (data / "music/x1.wav").rename(data / "music/a08_violin.wav")
    with pytest.warns(SparsekitWarning, match="a08_violin.wav: not the file"):
        benchmark("survey-music", untouched, data=data, files="violin", levels=10, **QUIET)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"name": "survey"}, "survey-music"),
        ({"name": "speech"}, "data_scripts.fetch speech"),
        ({"levels": 4}, "but at 1, 3, 5"),
        ({"files": "tuba"}, "unknown recording"),
        ({"published": "aspade"}, "did you mean 'a-spade'"),
        ({"methods": {"a-spade (published)": untouched}, "files": ["x1"]}, "choose another"),
    ],
)
def test_mistakes_are_named(data, change, cause):
    with pytest.raises(SparsekitError, match=cause):
        benchmark(**{"name": "survey-music", "methods": untouched, "data": data} | change)


def test_a_damaged_list_of_results_is_named(data):
    (data / "music/published.csv").write_text("file,method\nx1.wav,nmf")
    with pytest.raises(SparsekitError, match="published.csv"):
        benchmark("survey-music", data=data)


def test_the_shipped_results_need_no_recordings(monkeypatch):
    monkeypatch.delenv("SPARSEKIT_DATA", raising=False)
    sizes = {name: len(benchmark(name)) for name in ("survey-music", "speech", "gaps")}
    assert sizes == {"survey-music": 5 * 7 * 8, "speech": 10 * 4 * 2, "gaps": 5 * 10 * 3}
    grades = benchmark("survey-music", published="ista-pew").peaq
    assert grades.mean() == pytest.approx(-1.67, abs=0.005)  # with the reliable samples put back


def test_the_published_gaps_are_cut_from_the_real_recording(data_dir):
    lines = pd.read_csv(data_dir / "music/published-gaps.csv")
    lines = lines.query("file == 'a08_violin.wav' and gap_ms == 5")
    x, _ = sk.load(data_dir / "music/a08_violin.wav")
    lost = sum(np.sum(x[a : a + n] ** 2) for a, n in zip(lines.start, lines.length, strict=True))
    table = benchmark("gaps", untouched, data=data_dir, files="violin", levels=5, **QUIET)
    assert table.input_sdr[0] == pytest.approx(10 * np.log10(np.sum(x**2) / lost), abs=1e-3)
    assert table.gap_sdr.iloc[-1] == pytest.approx(lines.janssen.mean())
