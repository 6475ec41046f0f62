import shutil
import subprocess
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile

import sparsekit as sk
from sparsekit.audio import _layouts
from sparsekit.audio.files import AudioReader
from sparsekit.cli import main

pytestmark = pytest.mark.filterwarnings("error")
SR = 48000


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tracks(channels, subwoofer=None):
    """A pitch of its own in each channel, far above what a subwoofer's channel passes."""
    hertz = 1000 + 300 * np.arange(channels)
    if subwoofer is not None:
        hertz[subwoofer] = 60
    return 0.3 * np.sin(2 * np.pi * hertz[:, None] * np.arange(4801) / SR) * np.hanning(4801)


def as_ffmpeg_reads(name):
    with av.open(name) as file:
        layout = file.streams.audio[0].codec_context.layout
        packed = av.AudioResampler(format="flt")
        parts = [p.to_ndarray() for frame in file.decode(audio=0) for p in packed.resample(frame)]
    return np.hstack(parts).reshape(-1, layout.nb_channels).T, layout.name


def assert_each_channel_is_whole(x, name):
    for y in (sk.load(name)[0], as_ffmpeg_reads(name)[0]):
        assert min(map(sk.sdr, x[:, :4600], y[:, :4600], strict=True)) > 10  # FFmpeg cuts an Ogg


@pytest.mark.parametrize("ending", ["wav", "rf64", "aiff", "flac", "opus", "m4a"])
@pytest.mark.parametrize("channels", [3, 4, 5, 6, 7, 8])
def test_tracks_without_a_layout_stay_whole_and_get_no_subwoofer(ending, channels):
    sk.save(f"a.{ending}", x := tracks(channels), SR)
    assert_each_channel_is_whole(x, f"a.{ending}")
    layout = AudioReader(f"a.{ending}").layout
    assert layout == (_layouts.AAC[channels][0] if ending == "m4a" else None)


def test_a_wav_of_many_channels_is_extensible():
    sk.save("a.wav", tracks(3), SR)
    assert soundfile.info("a.wav").format == "WAVEX"


@pytest.mark.parametrize(
    ("ending", "layout"),
    [(e, n) for e in ("wav", "rf64", "aiff", "flac") for n in ("quad", "4.0", "5.1", "7.1(wide)")]
    + [(e, n) for e in ("ogg", "opus") for n in ("3.0", "quad", "5.0", "5.1", "6.1", "7.1")]
    + [("m4a", n) for names in list(_layouts.AAC.values())[2:] for n in names],
)
def test_a_layout_is_kept(ending, layout):
    speakers = [channel.name for channel in av.AudioLayout(layout).channels]
    x = tracks(len(speakers), speakers.index("LFE") if "LFE" in speakers else None)
    sk.save("in.wav", x, SR, layout=layout)
    sk.save(f"a.{ending}", x, SR, tags_from="in.wav")
    assert AudioReader(f"a.{ending}").layout == as_ffmpeg_reads(f"a.{ending}")[1] == layout
    assert_each_channel_is_whole(x, f"a.{ending}")


@pytest.mark.parametrize(
    ("ending", "layout"), [("ogg", None), ("opus", "5.1"), ("m4a", "5.1(side)")]
)
def test_a_full_track_in_a_subwoofers_place_is_told(ending, layout):
    with pytest.warns(sk.SparsekitWarning, match="channel 4 is a subwoofer's"):
        sk.save(f"a.{ending}", tracks(6), SR, layout=layout)


@pytest.mark.parametrize(("ending", "layout"), [("opus", "3.1"), ("wav", "ambisonic 1")])
def test_a_layout_that_the_format_lacks_is_named(ending, layout):
    with pytest.warns(sk.SparsekitWarning, match=f"the speaker layout {layout}"):
        sk.save(f"a.{ending}", x := tracks(4), SR, layout=layout)
    assert_each_channel_is_whole(x, f"a.{ending}")


def test_a_command_keeps_the_layout_without_the_tags():
    sk.save("in.wav", tracks(4), SR, layout="quad")
    assert main(["inpaint", "in.wav", "out.wav", "--no-tags"]) == 0
    assert as_ffmpeg_reads("out.wav")[1] == "quad"


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_another_encoders_independent_opus_is_not_reordered():
    soundfile.write("in.wav", (x := tracks(6)).T, SR)
    words = "ffmpeg -v error -i in.wav -mapping_family 255 -b:a 700k a.opus"
    subprocess.run(words.split(), check=True)
    assert Path("a.opus").read_bytes().partition(b"OpusHead")[2][10] == 255
    assert_each_channel_is_whole(x, "a.opus")
