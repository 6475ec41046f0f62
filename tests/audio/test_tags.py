import io
import itertools
import shutil
import struct
import subprocess
from pathlib import Path

import av
import numpy as np
import pytest
from matplotlib.image import imsave

import sparsekit as sk
from sparsekit.audio._tags import model
from sparsekit.errors import SparsekitWarning

pytestmark = pytest.mark.filterwarnings("error")
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
SR = 16000
X = 0.5 * np.sin(np.arange(4000) / 7)
FIELDS = {
    "title": "Été 日本",
    "artist": "Żółć",
    "comment": "two\nlines",
    "date": "2024-03-05",
    "track": "3/12",
    "microphone": "ü=1",
}
BEXT = b"Scene 4".ljust(338, b"\0") + struct.pack("<Q", 2**33 + 1).ljust(264, b"\0")
CHUNKS = {
    b"bext": BEXT,
    b"iXML": b"<BWFXML/>",
    b"cue ": struct.pack("<3I4s3I", 1, 1, 99, b"data", 0, 0, 99),
    b"LIST": b"adtllabl\6\0\0\0\1\0\0\0A\0",
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def chunk(name, data):
    return name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)


def frame(name, data, version=4):
    sevens = bytes(len(data) >> shift & 127 for shift in (21, 14, 7, 0))
    return name.encode() + (sevens if version == 4 else len(data).to_bytes(4)) + b"\0\0" + data


def id3_of(frames, version=4, flags=0):
    body = b"".join(frames)
    return b"ID3" + bytes([version, 0, flags]) + frame("", body)[:4] + body


def text(name, value):
    return frame(name, b"\3" + value.encode())


def mp3_with(tag):
    sk.save("in.mp3", X, SR)
    Path("in.mp3").write_bytes(tag + Path("in.mp3").read_bytes())


def ffmpeg(words):
    subprocess.run(["ffmpeg", "-v", "error", *words.split()], check=True)


def wav_with(chunks):
    sk.save("in.wav", X, SR)
    body = Path("in.wav").read_bytes()[8:] + b"".join(itertools.starmap(chunk, chunks.items()))
    Path("in.wav").write_bytes(chunk(b"RIFF", body))


def as_ffmpeg_reads(name):
    with av.open(name) as file:
        fields = file.metadata | file.streams.audio[0].metadata
        pictures = [bytes(p) for p in file.demux() if p.stream.type == "video" and p.size]
    return {key.lower().removesuffix("-eng"): value for key, value in fields.items()}, pictures


@pytest.mark.parametrize("ending", ["wav", "rf64", "aiff", "flac", "ogg", "opus", "mp3", "m4a"])
def test_fields_and_cover_go_into_and_out_of_every_format_and_leave_the_audio(rng, ending):
    cover = io.BytesIO()
    imsave(cover, rng.random((200, 200, 3)))  # more than one Ogg page holds
    names = ["TIT2", "TPE1", "COMM", "TDRC", "TRCK", "TXXX"]
    lead = {"COMM": "eng\0", "TXXX": "microphone\0"}
    frames = [text(n, lead.get(n, "") + v) for n, v in zip(names, FIELDS.values(), strict=True)]
    frames.append(frame("APIC", b"\0image/png\0\3\0" + cover.getvalue()))
    wav_with({b"LIST": b"INFO" + chunk(b"INAM", FIELDS["title"].encode()), b"id3 ": id3_of(frames)})
    sk.save(f"bare.{ending}", X, SR)
    sk.save(f"out.{ending}", X, SR, tags_from="in.wav")
    sk.save("back.flac", X, SR, tags_from=f"out.{ending}")
    for name in (f"out.{ending}", "back.flac"):
        fields, pictures = as_ffmpeg_reads(name)
        assert FIELDS.items() <= fields.items()
        assert pictures == [cover.getvalue()]
    np.testing.assert_array_equal(sk.load(f"out.{ending}")[0], sk.load(f"bare.{ending}")[0])


def test_chunks_are_copied_even_in_place():
    wav_with(chunks := CHUNKS | {b"abcd": b"?"})
    sk.save("in.wav", X / 2, SR, tags_from="in.wav", overwrite=True)
    written = Path("in.wav").read_bytes()
    assert all(chunk(*item) in written for item in chunks.items())
    assert int.from_bytes(written[4:8], "little") == len(written) - 8


def test_a_time_code_survives_another_format_and_the_rest_is_named():
    wav_with(CHUNKS | {b"abcd": b"?", b"LIST": b"INFO" + chunk(b"ICMT", b"caf\xe9\0")})
    with pytest.warns(SparsekitWarning, match="broadcast-WAV chunk, iXML, markers, .*abcd"):
        sk.save("out.flac", X, SR, tags_from="in.wav")
    sk.save("back.wav", X, SR, tags_from="out.flac")
    assert BEXT[:346] in Path("back.wav").read_bytes()
    sk.save("again.wav", X, SR, tags_from="back.wav")  # FFmpeg takes the scene for the comment
    assert chunk(b"ICMT", "café\0".encode()) in Path("again.wav").read_bytes()


@pytest.mark.parametrize(("audio", "sr"), [(X[1:], SR), (X, 8000)])
def test_times_that_would_be_wrong_are_left_out(audio, sr):
    wav_with(CHUNKS)
    with pytest.warns(SparsekitWarning, match="time code .the rate or length differs"):
        sk.save("out.wav", audio, sr, tags_from="in.wav")
    assert "time_reference" not in as_ffmpeg_reads("out.wav")[0]


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize("ending", ["mp3", "wav", "aiff"])
def test_id3_frames_are_copied_as_they_are(ending, version):
    contents = {
        "TDRC": b"\0002001",
        "TDRL": b"\0002002",
        "TPE1": b"\0A\0B",
        "TSOP": b"\1" + "Zoë, The".encode("utf-16"),
        "TIPL": b"\0mix\0Ann",
        "PRIV": b"owner\0" + bytes(range(200)),
        "APIC": b"\0image/png\0\x0bthe composer\0 not decoded",
    }
    tag = id3_of([frame(*item, version) for item in contents.items()], version)
    mp3_with(tag)
    sk.save(f"out.{ending}", X, SR, tags_from="in.mp3")
    assert tag in Path(f"out.{ending}").read_bytes()


def test_across_formats_names_are_translated_and_the_rest_is_named():
    texts = {"TPE1": "A\0B", "TDRC": "2001", "TDRL": "2002", "TBPM": "120", "TSRC": "X1"}
    texts |= {"USLT": "eng\0la", "TCON": "17", "TIPL": "mix\0Ann", "TXXX": "REPLAYGAIN_PEAK\0001"}
    back = frame("APIC", b"\0image/png\0\4\0 not decoded")
    mp3_with(id3_of([*itertools.starmap(text, texts.items()), back]))
    with pytest.warns(SparsekitWarning, match="'out.flac': loudness .*, the ID3 frame 'TIPL'$"):
        sk.save("out.flac", X, SR, tags_from="in.mp3")
    comments = "ARTIST=A ARTIST=B DATE=2001 RELEASEDATE=2002 BPM=120 ISRC=X1 LYRICS=la GENRE=Rock"
    sk.save("again.flac", X, SR, tags_from="out.flac")
    sk.save("out.opus", X, SR, tags_from="out.flac")
    for name, comment in itertools.product(["again.flac", "out.opus"], comments.split()):
        assert struct.pack("<I", len(comment)) + comment.encode() in Path(name).read_bytes()
    sk.save("back.mp3", X, SR, tags_from="out.opus")
    written = Path("back.mp3").read_bytes()
    assert all(text(name, texts[name]) in written for name in ("TPE1", "TDRL", "TBPM", "TSRC"))
    assert b"image/png\0\4" in written
    with pytest.warns(SparsekitWarning, match="'out.m4a': a picture's type and description$"):
        sk.save("out.m4a", X, SR, tags_from="out.flac")


def test_an_old_id3_tag_gives_its_whole_date_and_its_picture():
    frames = [frame("TYER", b"\0002001", 3), frame("TDAT", b"\0000503", 3)]
    frames.append(frame("APIC", b"\1image/jpeg\0\3" + "é\0".encode("utf-16") + b"\xff\0\xff", 3))
    mp3_with(id3_of([part.replace(b"\xff", b"\xff\0") for part in frames], 3, flags=0x80))
    sk.save("out.flac", X, SR, tags_from="in.mp3")
    written = Path("out.flac").read_bytes()
    assert written.count(b"DATE=") == written.count(b"DATE=2001-03-05") == 1
    assert "é".encode() + (3).to_bytes(20) + b"\xff\0\xff" in written


def test_damaged_tags_are_named_and_cost_no_audio():
    mp3_with(id3_of([text("TIT2", "Kept"), b"\1 what is this"]))
    with pytest.warns(SparsekitWarning, match="damaged"):
        sk.save("out.flac", X, SR, tags_from="in.mp3")
    assert as_ffmpeg_reads("out.flac")[0] == {"title": "Kept"}


@needs_ffmpeg
def test_an_m4as_numbers_stay_numbers():
    numbers = "-metadata compilation=1 -metadata media_type=2 -metadata tmpo=99"
    ffmpeg(f"-f lavfi -i sine=d=0.2 {numbers} in.m4a")
    sk.save("out.m4a", X, SR, tags_from="in.m4a")
    old, new = Path("in.m4a").read_bytes(), Path("out.m4a").read_bytes()
    for name in (b"cpil", b"stik", b"tmpo"):
        assert old[old.index(name) - 4 :][:25] in new
    with pytest.warns(SparsekitWarning, match="the MP4 item 'stik'$"):
        sk.save("out.flac", X, SR, tags_from="in.m4a")
    assert as_ffmpeg_reads("out.flac")[0] == {"compilation": "1", "bpm": "99"}


@needs_ffmpeg
@pytest.mark.parametrize(
    ("name", "rate", "code", "seconds"),
    [
        ("in.mov", "25", "-timecode 01:00:00:05", 3600.2),
        ("in.mkv", "25", "-timecode 01:00:00:05", 3600.2),
        ("in.mov", "30000/1001", "-timecode 00:01:00;02", 1800 * 1.001 / 30),
        ("in.mov", "25", "", 0),
    ],
)
def test_a_videos_sound_keeps_its_place_on_the_videos_clock(name, rate, code, seconds):
    sources = f"-f lavfi -i color=d=1:r={rate}:s=16x16 -itsoffset 0.5 -f lavfi -i sine=d=0.5:r={SR}"
    ffmpeg(f"{sources} -c:v mpeg4 -c:a pcm_s16le {code} {name}")
    with pytest.warns(SparsekitWarning, match="the video$"):
        sk.save("out.wav", *sk.load(name), tags_from=name)
    assert int(as_ffmpeg_reads("out.wav")[0]["time_reference"]) == round((seconds + 0.5) * SR)
    with pytest.warns(SparsekitWarning, match="time code .the rate or length differs"):
        sk.save("part.wav", *sk.load(name, offset=0.1), tags_from=name)


@pytest.mark.parametrize("new", [b"", b"ab", b"abcdefghijk"])
def test_splice_moves_the_rest_either_way(monkeypatch, new):
    monkeypatch.setattr(model, "_STEP", 3)
    file = io.BytesIO(old := bytes(range(20)))
    model.splice(file, 4, 6, new)
    assert file.getvalue() == old[:4] + new + old[6:]
