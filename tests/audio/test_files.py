import errno
import os
import shutil
import struct
import subprocess

import numpy as np
import pytest
import soundfile

from sparsekit.audio import _chunks, _formats, _writing
from sparsekit.audio.files import AudioReader, load, open_writer, save
from sparsekit.audio.mishaps import through_codec
from sparsekit.errors import SparsekitError, SparsekitWarning

pytestmark = pytest.mark.filterwarnings("error")
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
SUFFIXES = ["wav", "rf64", "aiff", "flac", "ogg", "opus", "mp3", "m4a"]
LOSSY = SUFFIXES[4:]


def tones(length, sr=16000, channels=2, peak=0.5):
    """A different pitch in each channel, low enough for a surround file's bass channel."""
    hertz = 60 + 9 * np.arange(channels)[:, None]
    x = peak * np.sin(2 * np.pi * hertz * np.arange(length) / sr) * np.hanning(length + 2)[1:-1]
    return x[0] if channels == 1 else x


def sdr(x, y):
    assert x.shape == y.shape
    return 10 * np.log10(np.sum(x**2) / max(np.sum((x - y) ** 2), 1e-30))


def ffmpeg(source, target, *options):
    subprocess.run(["ffmpeg", "-v", "error", "-i", source, *options, target], check=True)


@pytest.mark.parametrize(
    ("container", "subtype", "sr", "channels", "least_sdr"),
    [
        ("WAV", "PCM_U8", 8000, 1, 30),
        ("WAV", "PCM_16", 44100, 2, 75),
        ("WAV", "PCM_24", 96000, 2, 120),
        ("WAV", "PCM_32", 192000, 2, 170),
        ("WAV", "FLOAT", 48000, 3, 140),
        ("WAV", "DOUBLE", 48000, 1, 300),
        ("WAV", "ULAW", 8000, 1, 30),
        ("WAV", "ALAW", 8000, 1, 30),
        ("WAVEX", "PCM_24", 192000, 8, 120),
        ("RF64", "PCM_16", 48000, 2, 75),
        ("AIFF", "PCM_16", 22050, 2, 75),
        ("FLAC", "PCM_24", 192000, 8, 120),
        ("OGG", "VORBIS", 44100, 2, 20),
        ("OGG", "OPUS", 48000, 2, 20),
        ("MP3", "MPEG_LAYER_III", 44100, 2, 20),
    ],
)
def test_every_format_is_read_by_its_content(tmp_path, container, subtype, sr, channels, least_sdr):
    x = tones(20011, sr, channels)
    soundfile.write(tmp_path / "take.raw", x.T, sr, subtype, format=container)
    y, rate = load(tmp_path / "take.raw")
    assert rate == sr
    assert sdr(x, y) > least_sdr


@needs_ffmpeg
@pytest.mark.parametrize(
    ("name", "channels", "options"),
    [
        ("a.m4a", 2, []),
        ("a.m4a", 8, []),
        ("a.m4a", 2, ["-c:a", "alac"]),
        ("a.mp3", 2, []),
        ("a.opus", 6, []),
        ("a.ogg", 6, []),
        ("a.mka", 8, ["-c:a", "pcm_s24le"]),
        ("a.mka", 1, ["-c:a", "pcm_u8"]),
    ],
)
def test_files_of_another_encoder_keep_length_and_channel_order(tmp_path, name, channels, options):
    x = tones(24017, 48000, channels)
    save(tmp_path / "a.wav", x, 48000, layout={6: "5.1", 8: "7.1"}.get(channels))
    ffmpeg(tmp_path / "a.wav", tmp_path / name, *options)
    assert sdr(x, load(tmp_path / name)[0]) > 15


def test_an_ogg_of_two_streams_is_read_past_the_first(tmp_path):
    for name in ("a.ogg", "b.ogg"):
        save(tmp_path / name, tones(20000), 16000)
    (tmp_path / "both").write_bytes(b"".join(p.read_bytes() for p in tmp_path.glob("*.ogg")))
    assert 40000 <= load(tmp_path / "both")[0].shape[1] <= 40000 + 2 * 1024  # codec padding


def test_the_flac_test_files_open_whole(data_dir):
    paths = list((data_dir / "formats").glob("*.flac"))
    assert paths
    for path in paths:
        x, sr = load(path)
        stated = int.from_bytes(path.read_bytes()[21:26]) % 2**36
        assert x.shape[-1] == stated or (stated == 0 and x.shape[-1] > sr)
        assert 0.1 < np.abs(x).max() <= 1


@pytest.mark.parametrize("suffix", ["wav", "m4a"])
@pytest.mark.parametrize("name", ["-", "é 音 🎵", "take:1", "50%d #?'", "a" * 240, "\udce9"])
def test_any_file_name_works(tmp_path, monkeypatch, name, suffix):
    monkeypatch.chdir(tmp_path)
    try:
        open(name, "wb").close()
    except OSError:
        pytest.skip("this file system refuses the name")
    save(f"{name}.{suffix}", tones(2000), 16000)
    os.replace(f"{name}.{suffix}", name)
    assert load(name)[0].shape == (2, 2000)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_truncated_file_gives_what_it_holds(tmp_path, rng, suffix, capfd):
    path = tmp_path / f"a.{suffix}"
    save(path, rng.uniform(-0.3, 0.3, (2, 48000)), 16000)
    whole, _ = load(path)
    os.truncate(path, path.stat().st_size * 2 // 3)
    with pytest.warns(SparsekitWarning, match="truncated") as caught:
        part, _ = load(path)
    assert len(caught) == 1
    assert 15000 < part.shape[1] < 36000
    np.testing.assert_allclose(part[:, :-1200], whole[:, : part.shape[1] - 1200], atol=1e-4)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF])
def test_a_wav_whose_header_was_never_finished_is_read_whole(tmp_path, size):
    path = tmp_path / "a.wav"
    save(path, tones(5000), 16000, subtype="PCM_16")
    data = bytearray(path.read_bytes())
    data[4:8] = data[40:44] = struct.pack("<I", size)
    path.write_bytes(data)
    assert sdr(tones(5000), load(path)[0]) > 70


def state_size(path, size, tail=b""):
    """Make the header say that there are ``size`` bytes of samples, and append to the file."""
    data = bytearray(path.read_bytes())
    order, name = (">", b"SSND") if data[:4] == b"FORM" else ("<", b"data")
    at = data.index(name) + 4
    if data[:4] == b"RF64":
        struct.pack_into("<QQ", data, 20, at + size, size)
    else:
        struct.pack_into(f"{order}I", data, at, size)
        struct.pack_into(f"{order}I", data, 4, min(at + size - 4, 2**32 - 1))
    path.write_bytes(data + tail)


@pytest.mark.parametrize(
    ("suffix", "subtype", "channels", "tail"),
    [
        ("wav", "PCM_16", 2, b""),
        ("wav", "PCM_U8", 1, b""),
        ("wav", "PCM_24", 3, b"\1\2"),  # the battery died within a sample
        ("wav", "PCM_32", 8, b""),
        ("wav", "FLOAT", 2, b"LIST\4\0\0\0INFOabcd\2\0\0\0ab"),
        ("wav", "ULAW", 1, b""),
        ("rf64", "PCM_24", 2, b""),
        ("aiff", "PCM_24", 2, b""),
    ],
)
def test_a_header_that_understates_loses_nothing(tmp_path, rng, suffix, subtype, channels, tail):
    path = tmp_path / f"a.{suffix}"
    save(path, rng.uniform(-0.2, 0.2, (channels, 40000)), 8000, subtype=subtype)
    whole, _ = load(path)
    state_size(path, 7208, tail)
    assert AudioReader(path).length == 40000
    with pytest.warns(SparsekitWarning, match="longer than its header says; using the 5.00 s"):
        np.testing.assert_array_equal(load(path)[0], whole, strict=True)


@pytest.mark.parametrize(
    ("size", "tail"),
    [
        (10002, b"LIST\4\0\0\0INFO"),
        (10002, b"abcd\3\0\0\0abc\0wxyz\1\0\0\0a"),
        (10002, b"id3 \xff\0\0\0ID3 and no more"),
        (10002, b"TAG" + b"x" * 125),
        (10002, bytes(500)),
        (0, b"LIST\4\0\0\0INFO"),
        (0xFFFFFFFF, b"LIST\4\0\0\0INFO"),
    ],
)
def test_what_follows_the_samples_is_no_audio(tmp_path, size, tail):
    save(tmp_path / "a.wav", tones(5001, channels=1), 16000, subtype="PCM_16")
    state_size(tmp_path / "a.wav", size, tail)
    assert sdr(tones(5001, channels=1), load(tmp_path / "a.wav")[0]) > 70


@pytest.mark.skipif(os.name == "nt", reason="needs sparse files")
@pytest.mark.parametrize("stated", [4000, 0xFFFFFFFF])
def test_a_wav_past_4_gib_has_its_whole_length(tmp_path, stated):
    path = tmp_path / "a.wav"
    save(path, np.full((2, 2000), 0.25), 16000, subtype="PCM_16")
    state_size(path, stated)
    with path.open("rb+") as file:
        file.seek(44 + 2**32 - 4000)
        file.write(b"\1\2" * 4000 + b"LIST\4\0\0\0INFO")
        assert _chunks.chunks_of(file)[-1].name == b"LIST"
    assert AudioReader(path).length == 2**30 + 1000


@needs_ffmpeg
@pytest.mark.parametrize("flags", ["frag_keyframe+empty_moov", "frag_keyframe", "faststart"])
def test_a_video_is_called_truncated_only_if_it_is(tmp_path, flags):
    path = tmp_path / "a.mp4"
    save(tmp_path / "a.wav", tones(32000), 16000)
    video = ["-f", "lavfi", "-i", "color=d=2:r=5:s=16x16", "-c:v", "libx264"]
    ffmpeg(tmp_path / "a.wav", path, *video, "-movflags", flags)
    assert 32000 <= load(path)[0].shape[1] == AudioReader(path).length <= 32000 + 2048
    os.truncate(path, path.stat().st_size * 2 // 3)
    with pytest.warns(SparsekitWarning, match="truncated"):
        load(path)


@pytest.mark.parametrize("suffix", ["wav", "mp3"])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"", "empty"),
        (b"Dear diary\n" * 200, "not audio"),
        (np.random.default_rng(0).bytes(50000), "not audio"),
        (b"RIFF\x24\0\0\0WAVEfmt ", "not audio"),
        (b"\0\0\0\x14ftypM4A \0\0\0\0M4A \0\0\x10\0mdat" + bytes(99), "before its index"),
    ],
    ids=["missing", "empty", "text", "random", "half a header", "no index"],
)
def test_what_is_not_audio_is_refused_with_the_cause(tmp_path, content, cause, suffix, capfd):
    if content is not None:
        (tmp_path / f"a.{suffix}").write_bytes(content)
    with pytest.raises(SparsekitError, match=cause):
        load(tmp_path / f"a.{suffix}")
    assert capfd.readouterr().err == ""


def test_a_playlist_is_not_followed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("a.wav", tones(5000), 16000)
    (tmp_path / "list").write_text("ffconcat version 1.0\nfile a.wav\n")
    with pytest.raises(SparsekitError, match="not audio"):
        load("list")


@pytest.mark.parametrize(
    ("samples", "cause"),
    [([], "no audio samples"), ([0] * 4000 + [np.nan], "NaN.*0.500 s"), ([np.inf], "infinite")],
    ids=["none", "nan", "inf"],
)
def test_unusable_samples_are_refused(tmp_path, samples, cause):
    soundfile.write(tmp_path / "a.wav", np.array(samples, float), 8000, "FLOAT")
    with pytest.raises(SparsekitError, match=cause):
        load(tmp_path / "a.wav")


def test_load_cuts_mixes_and_resamples(tmp_path):
    x, path = tones(96000), tmp_path / "a.wav"
    save(path, x, 16000)
    assert sdr(x[:, 64000:72000], load(path, offset=4, duration=0.5)[0]) > 120
    y, sr = load(path, sr=8000, mono=True)
    assert sr == 8000
    assert sdr(x.mean(axis=0)[::2], y) > 60
    with pytest.raises(SparsekitError, match="lasts 6.00 s"):
        load(path, offset=6)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(("length", "channels"), [(1153, 1), (9001, 2), (9001, 6), (9001, 8)])
def test_writing_keeps_rate_length_and_channels(tmp_path, suffix, length, channels):
    channels = min(channels, 2) if suffix == "mp3" else channels
    x = tones(length, 24000, channels)
    assert save(tmp_path / f"a.{suffix}", x, 24000) == 0
    y, sr = load(tmp_path / f"a.{suffix}")
    assert sr == 24000
    assert sdr(x, y) > (15 if suffix in LOSSY else 120)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("sr", [8000, 48000])
def test_a_few_samples_stay_a_few(tmp_path, suffix, sr):
    length = 1152 if suffix == "mp3" else 5
    save(tmp_path / f"a.{suffix}", np.full(length, 0.1), sr)
    assert load(tmp_path / f"a.{suffix}")[0].shape == (length,)


def test_wav_is_float_and_keeps_peaks_above_full_scale(tmp_path):
    x = tones(4000, peak=3).astype(np.float32)
    assert save(tmp_path / "a.wav", x, 16000) == 0
    np.testing.assert_array_equal(load(tmp_path / "a.wav")[0], x)


@pytest.mark.parametrize(
    ("suffix", "subtype"),
    [(s, None) for s in SUFFIXES[2:]] + [("wav", s) for s in ("PCM_U8", "PCM_32", "ULAW")],
)
def test_other_encodings_are_turned_down_and_say_by_how_much(tmp_path, suffix, subtype):
    x, path = tones(8000, peak=2), tmp_path / f"a.{suffix}"
    with pytest.warns(SparsekitWarning, match="turned down") as caught:
        gain = save(path, x, 16000, subtype=subtype)
    y, _ = load(path)
    assert f"{-gain:.2f} dB" in str(caught[0].message)
    assert 0.9 < np.abs(y).max() <= 1
    assert sdr(x * 10 ** (gain / 20), y) > 20


@pytest.mark.parametrize("suffix", LOSSY)
def test_a_codecs_own_overshoot_does_not_clip(tmp_path, rng, suffix):
    with pytest.warns(SparsekitWarning, match="turned down"):
        save(tmp_path / f"a.{suffix}", np.clip(rng.normal(0, 2, 8000), -1, 1), 16000)
    assert np.abs(load(tmp_path / f"a.{suffix}")[0]).max() <= 1


@pytest.mark.parametrize(("dtype", "subtype"), [("int16", "PCM_16"), ("int32", "PCM_32")])
def test_integer_samples_go_back_bit_for_bit(tmp_path, rng, dtype, subtype):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    codes = np.append(rng.integers(low, high, 999), [low, high]).astype(dtype)
    save(tmp_path / "a.wav", codes, 8000, subtype=subtype)
    save(tmp_path / "b.aiff", load(tmp_path / "a.wav")[0], 8000, subtype=subtype)
    np.testing.assert_array_equal(soundfile.read(tmp_path / "b.aiff", dtype=dtype)[0], codes)


@pytest.mark.parametrize(
    ("name", "sr", "channels", "options", "cause"),
    [
        ("a.opus", 44100, 2, {}, "not 44100 Hz"),
        ("a.mp3", 96000, 2, {}, "not 96000 Hz"),
        ("a.m4a", 192000, 2, {}, "not 192000 Hz"),
        ("a.mp3", 48000, 6, {}, "at most 2 channels"),
        ("a.flac", 88201, 2, {}, "only multiples of 10 Hz"),
        ("a.wav", 48000, 4, {"layout": "5.1"}, "6 channels, not 4"),
        ("a.wav", 48000, 4, {"layout": "round"}, "like 'quad'"),
        ("a.flac", 48000, 9, {}, "at most 8 channels"),
        ("a.flac", 48000, 2, {"subtype": "FLOAT"}, "choose from PCM_24"),
        ("a.aiff", 48000, 2, {"length": 10**9}, "4 GB"),
        ("a.mp3", 48000, 2, {"length": 1151}, "at least 1152"),
        ("a.txt", 48000, 2, {}, "must end in"),
        ("wav", 48000, 2, {}, "must end in"),
        ("nowhere/a.wav", 48000, 2, {}, "No such file"),
        (".", 48000, 2, {}, "folder"),
    ],
)
def test_what_cannot_be_written_is_refused_on_entry(tmp_path, name, sr, channels, options, cause):
    with pytest.raises(SparsekitError, match=cause):
        open_writer(tmp_path / name, sr, channels, **options).__enter__()
    assert list(tmp_path.iterdir()) == []


def test_a_wav_too_large_for_its_header_becomes_rf64(tmp_path, monkeypatch):
    monkeypatch.setattr(_formats, "MAX_CHUNK_BYTES", 8000)
    for length, magic in ((1000, b"RIFF"), (1001, b"RF64")):
        save(tmp_path / "a.wav", tones(length), 16000, overwrite=True)
        assert (tmp_path / "a.wav").read_bytes()[:4] == magic
        assert sdr(tones(length), load(tmp_path / "a.wav")[0]) > 120


def test_an_existing_file_survives_refusal_and_a_full_disk(tmp_path, monkeypatch):
    def fill_up(path, *_):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "a.wav"
    path.write_bytes(b"mine")
    with pytest.raises(SparsekitError, match="exists already"):
        save(path, tones(100), 16000)
    monkeypatch.setattr(_writing, "_encode_with_soundfile", fill_up)
    with pytest.raises(SparsekitError, match="No space left"):
        save(path, tones(100), 16000, overwrite=True)
    assert [p.read_bytes() for p in tmp_path.iterdir()] == [b"mine"]


@pytest.mark.parametrize("suffix", ["flac", "mp3"])
@pytest.mark.parametrize("size", [999, 20000, 10**6])
def test_blocks_join_up_to_the_whole_file(tmp_path, suffix, size):
    save(tmp_path / f"a.{suffix}", tones(40000), 16000)
    reader = AudioReader(tmp_path / f"a.{suffix}")
    blocks = list(reader.blocks(size))
    assert all(block.shape == (2, size) for block in blocks[:-1])
    np.testing.assert_array_equal(np.hstack(blocks), load(reader.path)[0])
    assert reader.length == 40000


def test_a_peak_in_the_last_block_turns_all_blocks_down(tmp_path):
    x = np.hstack([tones(20000), tones(3000, peak=2)])
    path = tmp_path / "a.flac"
    with pytest.warns(SparsekitWarning), open_writer(path, 16000, 2) as writer:
        for block in np.array_split(x, 7, axis=1):
            writer.write(block)
        assert not path.exists()
    assert sdr(x * 10 ** (writer.gain_db / 20), load(path)[0]) > 120


@needs_ffmpeg
@pytest.mark.parametrize("length", [7777, 8191, 8192, 8209])
def test_an_m4a_keeps_its_length_to_the_sample(tmp_path, length):
    x = tones(length, 44100, 1)
    save(tmp_path / "a.wav", x, 44100)
    save(tmp_path / "ours.m4a", x, 44100)
    ffmpeg(tmp_path / "a.wav", tmp_path / "theirs.m4a")
    for name in ("ours.m4a", "theirs.m4a"):
        assert sdr(x, load(tmp_path / name)[0]) > 15


@pytest.mark.parametrize("codec", ["mp3", "aac"])
@pytest.mark.parametrize("sr", [8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000])
def test_a_codec_adds_no_delay(codec, sr):
    x = np.random.default_rng(0).normal(0, 0.1, 3000)
    assert np.argmax(np.correlate(through_codec(x, sr, codec), x, "full")) == len(x) - 1
