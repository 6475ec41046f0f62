import numpy as np
import pytest
import soundfile

import sparsekit as sk
from sparsekit.cli import main
from sparsekit.cli._times import read_labels

SR = 8000
X = sk.example("plucks", sr=SR, duration=0.4)[0]
GAP = np.isin(np.arange(len(X)), range(1200, 1240))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    for name, value in (("in/zeros", 0), ("in/nan", np.nan), ("click", 0.9)):
        soundfile.write(f"{name}.wav", np.where(GAP, value, X), SR, "FLOAT")
    soundfile.write("8-bit.wav", X / 8, SR, "PCM_U8")
    np.save("mask.npy", GAP)
    (tmp_path / "labels.txt").write_text("0.150000\t0.155000\tclick\n")


@pytest.mark.parametrize(
    "words",
    [
        "in/zeros.wav out.wav",
        "in/nan.wav out.wav",
        "click.wav out.wav --gaps 0.15:0.152,0.152:0.153 --gaps 0.153:0.155",
        "click.wav out.wav --labels labels.txt",
        "click.wav out.wav --mask mask.npy",
    ],
)
def test_every_way_to_name_a_gap_gives_the_librarys_result(words, capsys):
    assert main(["inpaint", *words.split()]) == 0
    np.testing.assert_array_equal(sk.load("out.wav")[0], sk.inpaint(X, SR, mask=GAP).audio)
    assert "at 0.150 s: 5 ms" in capsys.readouterr().out


def test_a_folder_is_mended_and_a_sound_file_gets_advice(capsys):
    assert main(["inpaint", "in", "out"]) == 0 and "Restored: 2" in capsys.readouterr().out
    assert main(["inpaint", "out/nan.wav", "again.wav"]) == 0
    assert "--gaps START:END" in capsys.readouterr().out


def test_an_8_bit_file_is_dequantised_and_the_result_is_left_alone(capsys):
    assert main(["dequantize", "8-bit.wav", "out.wav"]) == 0
    assert "8 bits" in capsys.readouterr().out
    np.testing.assert_array_equal(sk.load("out.wav")[0], sk.dequantize(*sk.load("8-bit.wav")).audio)
    assert main(["dequantize", "out.wav", "again.wav"]) == 0
    assert "nothing restored" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("inpaint click.wav out.wav --gaps 0:0.3", 1, "250 ms"),
        ("inpaint click.wav out.wav --gaps 5:5.1", 1, "lasts 0.400 s"),
        ("inpaint click.wav out.wav --gaps 0.1", 2, "START:END"),
        ("inpaint click.wav out.wav --labels click.wav", 1, "not a text file"),
        ("inpaint click.wav out.wav --labels none.txt", 1, "cannot read"),
        ("inpaint in out.d --gaps 0:0.1", 1, "one recording"),
        ("dequantize click.wav out.wav --step 0.1,0.1", 1, "2 channels"),
        ("dequantize in/nan.wav out.wav", 1, "sparsekit inpaint"),
        ("dequantize 8-bit.wav out.wav --method janssen", 1, "but not dequantize"),
        ("declip click.wav out.wav --method a-spade --joint", 1, "the methods that have it are"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(words, status, cause, capsys, tmp_path):
    assert main(words.split()) == status and cause in capsys.readouterr().err
    assert not list(tmp_path.glob("*out*"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "1.5\t1.52\tcafé, 2; 3\n\\\t100\t200\n61\t61.01\t\n",
        "1,5\t1,52\r\n61\t61,01",
        "# by ear\n 1.5  1.52 a;b\n\n1:01 1:01.01",
        "Clicks\nstart,end\n1.5, 1.52,a;b\n,\n61,61.01",
        'Label;"End (s)";"Start (s)"\nx;1,52;1,5\ny;61,01;61',
        '"1,5","1,52"\n"0:01:01","61.01 s"',
        "#,start,end\n1,1.5,1.52\n2,61,61.01",
        "Nr,Onset,Offset\n1,1.5,1.52\n2,61,61.01\nTotal,62.5,62.53",
        "id start end\n1 1.5 1.52\n2 61 61.01",
        "name Start Time (s) End Time (s)\ndoor 1.5 1.52\n#2 61 s 61.01 s",
        "1.5s 1.52s\n61 s 61.01 s door",
        "1.5 - 1.52\n1:01-1:01.01 door",
        "Name,StartTime,EndTime\n#1,1.5,1.52\n# 3,7,7.1\n#2,61,61.01",
        "\tstart\tend\tscore\n\t1.5\t1.52\t9\n1\t61\t61.01\t99",
        "2024-03-05, side 2\ntmin;tmax\n1,5;1,52\n61;61,01",
        "Clicks from start to end\n#7.5 7.6\n1.5 1.52 3\n# 10 ms each\n61 61.01",
    ],
)
def test_labels_are_read_as_editors_and_spreadsheets_save_them(text, encoding, tmp_path):
    (tmp_path / "gaps").write_bytes(text.encode(encoding))
    np.testing.assert_allclose(read_labels("gaps"), [(1.5, 1.52), (61, 61.01)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.5\t1.5\tpoint", "line 1: .*a gap must end after"),
        ("1.5,1.6\nsoon,2", "line 2"),
        ("1.5\n", "line 1"),
        ("#VALUE!,1.6\n2,2.1", "line 1"),
        ("-1.5,1.6\n2,2.1", "line 1"),
        ("1,5,1,52", "decimals with a point"),
        ("start,length\n0.01,0.02", "a start and an end"),
        ("start_ms,end_ms\n1,2", "in seconds"),
        ("start_msec,end_msec\n1.5,1.6", "line 1: .*in seconds"),
        ("id startSample endSample\n1 1.5 1.6", "line 1: .*in seconds"),
        ("start,end\n(ms),(ms)\n1.5,1.6", "line 2: .*in seconds"),
        ("time,duration\n0.01,0.02", "line 1: .*a start and an end"),
        ("1,1.1,1.12\n2,2.1,2.12", "line 1: .*row's number"),
        ("Nr;Anfang;Schluss\n1;1,1;1,12", "line 2: .*row's number"),
        ("#1,1.5,1.52\n2,2.1", "line 1"),
        ("1.5ms 1.52ms\n2 2.1", "line 1"),
        ("about 1.5 until 1.52\n2 2.1", "line 1"),
        ("", "lists no gap"),
    ],
)
def test_labels_that_are_unclear_are_refused(text, cause, tmp_path):
    (tmp_path / "gaps").write_text(text)
    with pytest.raises(sk.SparsekitError, match=cause):
        read_labels("gaps")
