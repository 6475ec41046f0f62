import io
import re
import subprocess
import sys
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
import soundfile

import sparsekit as sk
from sparsekit import lab
from sparsekit._display.view import render, shared_gain
from sparsekit.lab import _sounds

HOSTILE = '<img src=x onerror="alert(1)"></script>'
TONE = np.sin(0.1 * np.arange(4000))


def played(view):
    return [soundfile.read(io.BytesIO(clip["data"]))[0] for clip in render(view)["clips"]]


@pytest.mark.parametrize("peak", [1e-5, 0.3, 1, 1.9, 40])
def test_clips_share_one_gain_with_headroom(peak):
    loud, quiet = played(lab.player({"a": peak * TONE, "b": peak * TONE / 10}, 16000))
    assert 0.1 < np.abs(loud).max() < 0.96
    np.testing.assert_allclose(quiet, loud / 10, atol=1e-4)


def test_volume_holds_still_while_peaks_grow():
    assert shared_gain(0.4) == shared_gain(1.0) == shared_gain(1.8)


@pytest.mark.parametrize("sr", [100, 192_000])
def test_any_rate_and_unequal_lengths_are_playable(sr):
    view = lab.player({"a": TONE[:300], "b": TONE[:1], "c": np.zeros((6, 100))}, sr)
    assert 8000 <= render(view)["rate"] <= 48000
    assert len({len(clip) for clip in played(view)}) == 1


def test_text_stays_text():
    fig, ax = lab.figure()
    ax.set_title(HOSTILE)
    words = {"text": HOSTILE, "credit": HOSTILE, "code": HOSTILE, "table": [{HOSTILE: HOSTILE}]}
    html = lab.View(figure=fig, clips={HOSTILE: TONE}, **words)._repr_html_()
    assert "<img src=x" not in html and html.count("</script>") == 1
    assert not re.search(r"https?://", html)


def test_a_bad_clip_is_named():
    with pytest.raises(sk.SparsekitError, match="'Restored'"):
        render(lab.player({"Restored": "loud"}, 16000))


@pytest.mark.parametrize(
    ("factor", "words"),
    [(np.nan, "NaN"), (np.inf, "overflow"), (1e200, "overflow"), (0, "silent"), (1 + 1j, "real")],
)
def test_what_an_edit_breaks_gets_a_remark(factor, words):
    broken = (TONE + 2) * factor
    for view in lab.player({"Mine": broken}, 16000), lab.before_after(TONE, broken, 16000):
        parts = render(view)
        assert words in parts["score"] + parts["html"]


def test_a_kept_layout_gives_the_same_picture_and_follows_wider_labels():
    def view(top):
        fig, axes = lab.figure(1, 2)
        axes[0].plot([0, top])
        return lab.View(figure=fig)

    layouts = {}
    for top in (1, 1, 50_000):
        assert render(view(top), layouts)["image"] == render(view(top))["image"]
    assert len(layouts) == 2


def test_spectrograms_share_a_scale_on_which_a_full_sine_is_0_db():
    before = dict(matplotlib.rcParams)
    _, axes = lab.figure(1, 2)
    sine = np.sin(2 * np.pi * np.arange(4000) / 16)
    lab.spectrograms(axes, {"a": sine, "b": sine / 100}, 16000)
    first, second = (ax.images[0] for ax in axes)
    assert first.get_clim() == second.get_clim()
    assert [first.get_array().max(), second.get_array().max()] == pytest.approx([0, -40], abs=0.01)
    assert dict(matplotlib.rcParams) == before


def test_a_long_waveform_keeps_its_peaks():
    x = np.zeros(100_000)
    x[54_321] = 3
    _, ax = lab.figure()
    lab.waveform(ax, x, 16000)
    assert ax.dataLim.y1 == 3


def test_restoration_shows_the_damage_and_the_player():
    r = sk.declip(sk.clip(TONE, level=0.5), 16000, method="plain-cosparse", growth=0.1)
    html = replace(r, notes=(HOSTILE,))._repr_html_()
    assert "samples are clipped" in html and html.count("<audio controls") == 3
    assert "<img src=x" not in html


@pytest.mark.parametrize("channels", [2, 6])
def test_long_audio_stays_small_and_plays_what_changed(channels, rng):
    damaged = 0.1 * rng.standard_normal((channels, 48000 * 30), np.float32)
    restored = damaged.copy()
    restored[-1, 48000 * 27] = 1
    view = lab.before_after(damaged, restored, 48000)
    assert np.max(view.clips["Restored"]) == 1
    assert f"Channel {channels} of {channels}" in view.text
    assert len(view._repr_html_()) < 3e6


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("audio", [np.zeros(500), np.ones(1)])
def test_silence_and_a_single_sample_can_be_shown(audio):
    assert "No clipping was found" in sk.declip(audio, 16000)._repr_html_()


def test_source_is_the_real_code_with_a_short_docstring():
    shown = lab.source(sk.clip)._repr_markdown_()
    assert "return np.clip(clean, -tau, tau)" in shown and "hard clipping" in shown
    assert "Parameters" not in shown


def test_builtin_sound_is_announced_once(monkeypatch, capsys):
    monkeypatch.setenv("SPARSEKIT_EXAMPLES", "builtin")
    _sounds._cast.cache_clear()
    _sounds._announce_builtin.cache_clear()
    assert [lab.sound("percussive").name, lab.sound("melody").name] == ["drums", "glide"]
    assert capsys.readouterr().out.count("\n") == 1
    _sounds._cast.cache_clear()


def test_lab_leaves_pyplot_alone():
    check = "import sys, sparsekit.lab; sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
