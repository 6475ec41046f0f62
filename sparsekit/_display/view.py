"""What a widget or a cell shows: a figure, clips to compare, and words."""

import base64
import io
import json
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from sparsekit._checks import as_audio, as_rate
from sparsekit._console import for_console
from sparsekit._display.picture import Layouts, encode_figure, planes
from sparsekit._display.scope import MOST_CHANNELS, Scope
from sparsekit.errors import SparsekitError

SCOPE_SCRIPTS = "scope-draw.js", "scope.js"
_LONGEST_CLIP_S = 30
_LARGEST_SAMPLE = 1e12  # its square still fits a float32


@dataclass(kw_only=True, eq=False, repr=False)
class View:
    """A result to look at and to hear. As a cell's last value it needs no kernel to be played.

    Attributes
    ----------
    figure : Figure, optional
    clips : {label: audio}
        Signals at rate ``sr``, for the comparison player. They share one volume.
    text, credit : str
        Plain text: what to notice, and whose recording it is.
    table : [{column: value}]
    code : str
        Shown with a button that copies it.
    values : dict
        Not shown: the numbers behind the view, for a lesson or a test to check.
    """

    figure: Figure | None = None
    clips: Mapping[str, ArrayLike] = field(default_factory=dict)
    sr: int = 16000
    text: str = ""
    credit: str = ""
    table: Sequence[Mapping[str, Any]] = ()
    code: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    _scope: Scope | None = None  # where scripts run, it takes the place of the figure

    def __repr__(self) -> str:
        return for_console(self.text or f"<View: {', '.join(self.clips) or 'no sound'}>")

    def _repr_html_(self) -> str:
        return page_html(render(self))


def player(clips: Mapping[str, ArrayLike], sr: int, *, credit: str = "", text: str = "") -> View:
    """The comparison player: it switches between clips without losing the play position.

    Examples
    --------
    >>> player({"Clean": [0.1, 0.9], "Clipped": [0.1, 0.5]}, 16000)
    <View: Clean, Clipped>
    """
    return View(clips=clips, sr=sr, credit=credit, text=text)


def shared_gain(peak: float) -> float:
    """The gain for clips whose highest peak is ``peak``.

    It is a steady −6 dB over the usual range, so that moving a slider does not change the volume
    and restored peaks above 1 have room. Only very loud or very quiet sets are brought into range.
    """
    return 0.5 if peak == 0 or 0.05 <= peak <= 1.9 else (0.95 if peak > 1 else 0.25) / peak


def playable(clips: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The clips with whatever a reader's edit can break put right, and a remark on each flaw."""
    sounds, remarks = {}, []
    for label, clip in clips.items():
        samples = np.asarray(clip)
        if clip is None or clip is ... or not samples.size:
            samples = np.zeros(1)
        if samples.dtype.kind == "c":
            samples = samples.real
            remarks.append(f"“{label}” is complex; its real part is used.")
        if samples.dtype.kind == "f":
            usable = np.abs(samples) < np.float64(_LARGEST_SAMPLE)
            if not usable.all():
                samples = np.where(usable, samples, 0)
                count = f"{np.count_nonzero(~usable)} of {usable.size} samples"
                remarks.append(f"In “{label}”, {count} are NaN or overflow; they are set to 0.")
        sounds[label] = samples
    return sounds, remarks


def render(view: View, layouts: Layouts | None = None) -> dict[str, Any]:
    """Everything the browser needs, encoded."""
    if not isinstance(view, View):
        raise SparsekitError(f"a widget's function must return a View, not {type(view).__name__}")
    scope = view._scope
    heard = {k: v[scope.channels] for k, v in scope.clips.items()} if scope else view.clips
    sounds, flaws = playable(heard)
    clips, rate, gain, remark = _encode_clips(sounds, as_rate(view.sr), drawn=scope is not None)
    small_print = " ".join(filter(None, [view.credit and f"{view.credit}.", remark]))
    html = f'<div class="sk-small">{escape(small_print)}</div>' if small_print else ""
    text = " ".join(filter(None, [view.text, *flaws]))
    score = f'<div class="sk-text">{escape(text)}</div>' if text else ""
    score += _table_html(view.table) if len(view.table) else ""
    if view.code:
        html += f'<div class="sk-code"><pre>{escape(view.code)}</pre>'
        html += '<button class="sk-copy" type="button">Copy</button></div>'
    parts: dict[str, Any] = {
        "clips": clips,
        "rate": rate,
        "score": score,
        "html": html,
        "image": "",
    }
    if scope:
        parts["scope"] = scope.encode() | {"gain": gain}
    if view.figure is not None:
        titles = filter(None, [ax.get_title() or ax.get_ylabel() for ax in view.figure.axes])
        parts["image"] = _data_url(*encode_figure(view.figure, layouts))
        parts["planes"] = planes(view.figure)
        parts["alt"] = "Plot: " + "; ".join(titles)
        parts["width"] = round(100 * view.figure.get_figwidth())
    return parts


def page_html(parts: Mapping[str, Any], heading: str = "") -> str:
    """Rendered parts as self-contained HTML. ``heading`` is HTML to go above them."""
    html = f'<style>{asset("lab.css")}</style><div class="sk-view tex2jax_ignore mathjax_ignore">'
    html += heading
    if parts.get("image"):
        html += f'<img src="{parts["image"]}" alt="{escape(parts["alt"])}" width="{parts["width"]}"'
        html += f' data-scope="{escape(json.dumps(parts["scope"]))}">' if "scope" in parts else ">"
    html += parts.get("score", "")
    if parts.get("clips"):
        html += f'<div class="sk-plain-audio" data-rate="{parts["rate"]}">'
        for clip in parts["clips"]:
            label, url = escape(clip["label"]), _data_url("audio/flac", clip["data"])
            html += f'<div><audio controls preload="none" title="{label}" src="{url}"></audio> '
            html += f"{label}</div>"
        html += "</div>"
    html += f"{parts.get('html', '')}</div>"
    if parts.get("clips") or "sk-copy" in parts.get("html", ""):
        scripts = ["keys.js", "player.js", *(SCOPE_SCRIPTS if "scope" in parts else ()), "page.js"]
        html += f"<script>(() => {{\n{''.join(map(asset, scripts))}}})();</script>"
    return html


@cache
def asset(name: str) -> str:
    return (Path(__file__).parent / "static" / name).read_text(encoding="utf-8")


def _encode_clips(
    clips: Mapping[str, Any], sr: int, *, drawn: bool
) -> tuple[list[dict[str, Any]], int, float, str]:
    """FLAC files, their rate and gain, and small print. A scope needs every channel and sample."""
    if not clips:
        return [], 16000, 1, ""
    signals = [
        clip if drawn else np.atleast_2d(as_audio(clip, f"the clip {name!r}"))
        for name, clip in clips.items()
    ]
    most_channels, highest_rate = (MOST_CHANNELS, 96000) if drawn else (2, 48000)
    remarks = ["Keys: space plays, digits switch, arrows seek."]
    if drawn:
        remarks = [
            "Space plays, digits switch. Click the picture, then scroll to zoom; drag to pan."
        ]
    if any(signal.shape[1] > _LONGEST_CLIP_S * sr for signal in signals):
        remarks.append(f"Only the first {_LONGEST_CLIP_S} s are played.")
    remarks += [
        f"“{name}” is silent." for name, s in zip(clips, signals, strict=True) if not s.any()
    ]
    if any(len(signal) > most_channels for signal in signals):
        remarks.append("The channels are mixed to mono.")
    signals = [signal[:, : _LONGEST_CLIP_S * sr] for signal in signals]
    frames = [s.T if len(s) <= most_channels else s.mean(axis=0)[:, None] for s in signals]
    # Silence after the shorter clips gives all one time axis, and a decoder enough to work on.
    length = max(sr // 20, *map(len, frames))
    frames = [np.pad(clip, ((0, length - len(clip)), (0, 0))) for clip in frames]
    rate = min(max(sr, 8000), highest_rate)  # what every browser plays
    if rate != sr:
        import soxr

        frames = [soxr.resample(np.ascontiguousarray(clip), sr, rate) for clip in frames]
        remarks += [f"The passage is drawn resampled to {rate} Hz."] if drawn else []
    gain = shared_gain(max(float(np.abs(clip).max()) for clip in frames))
    encoded = []
    for label, clip in zip(clips, frames, strict=True):
        file = io.BytesIO()
        soundfile.write(file, gain * clip.astype(float), rate, format="FLAC", subtype="PCM_16")
        encoded.append({"label": str(label), "data": file.getvalue()})
    shared = f"One volume for all clips: {20 * np.log10(gain):+.0f} dB.".replace("-", "−")
    return encoded, rate, gain, " ".join([shared, *remarks])


def _table_html(rows: Sequence[Mapping[str, Any]]) -> str:
    def cell(value: Any) -> str:
        rounded = isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral)
        return f"<td>{escape(f'{value:.1f}' if rounded else str(value))}</td>"

    columns = list(dict.fromkeys(column for row in rows for column in row))
    head = "".join(f"<th>{escape(str(column))}</th>" for column in columns)
    body = "".join(f"<tr>{''.join(cell(row.get(c, '')) for c in columns)}</tr>" for row in rows)
    return f'<div class="sk-scroll"><table><tr>{head}</tr>{body}</table></div>'


def _data_url(media_type: str, data: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(data).decode()}"
