"""What leaves the workbench: the passage, the whole file, and figures."""

import io
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sparsekit._display.plots import COLOURS, figure, heatmap
from sparsekit._display.scope import Scope, Track
from sparsekit.audio.files import AudioReader, open_writer
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.lab._workbench.runs import Attempt
from sparsekit.methods.blocks import Plan

_MOST_SAMPLES = 60_000_000  # ten minutes of 48 kHz stereo
_PIN_COLOURS = ("#cc79a7", "#e69f00", "#56b4e9", "#7f5fd0", "#8a9a1b")  # as in scope.js


def save_passage(run: Attempt, path: str) -> str:
    """Write the restored passage. Returns what to tell the user."""
    return _write(run, path, lambda: [run.restoration.audio], [])


def save_whole(
    run: Attempt, plan: Plan | None, path: str, progress: Callable[[float], None] | None
) -> str:
    """Write the whole file, restored under the judgement and the settings of the run."""
    job = run.job
    if not job.path:
        raise SparsekitError("there is no whole file: an example is in use")
    if plan:
        pieces = job.pieces(plan)
        message = _write(run, path, lambda: pieces.blocks(progress=progress), plan.notes)
        return " ".join([message, *pieces.notes])
    reader = AudioReader(job.path)
    if (reader.length or 0) * reader.channels > _MOST_SAMPLES:
        raise SparsekitError("the file is too long to be damaged for practice as a whole")
    whole = replace(job, start=0.0, seconds=None)
    note = "The whole file was damaged for practice anew, so it differs from the passage."
    return _write(run, path, lambda: [whole.run(progress)[0].audio], [note])


def _write(
    run: Attempt, path: str, blocks: Callable[[], Iterable[np.ndarray]], notes: Sequence[str]
) -> str:
    if not path:
        raise SparsekitError("type a file name first")
    if Path(path).exists():
        raise SparsekitError(f"{path!r} exists already and was left as it is; choose another name")
    r, original = run.restoration, run.job.path if Path(run.job.path).is_file() else None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SparsekitWarning)
        # The writer refuses a bad target on entry, before the work.
        with open_writer(path, r.sr, len(np.atleast_2d(r.audio)), tags_from=original) as writer:
            for block in blocks():
                writer.write(block)
    lost = [str(w.message) for w in caught if str(w.message).startswith("not carried")]
    lowered = f", turned down by {-writer.gain_db:.1f} dB so that the restored peaks fit"
    said = [f"Saved {path}{lowered if writer.gain_db else ''}.", *notes]
    return " ".join(said + [f"Not carried over: {line.rpartition(': ')[2]}." for line in lost])


def vector_figure(
    scope: Scope, kind: str, start: int, stop: int, channel: int, labels: Sequence[str]
) -> bytes:
    """The zoomed view as SVG or PDF: one waveform, and a spectrogram of each thing in it."""
    sr, near = scope.whole.sr, scope.start <= start and stop <= scope.stop
    clips = {k: (Track(v, sr), scope.start) for k, v in scope.clips.items() if k in labels}
    rest = {label: (track, 0) for label, track in scope.tracks.items()}
    tracks = (clips | rest) if not near else clips
    if not tracks:
        raise SparsekitError("every curve is hidden")
    shown = list(tracks if near else rest)
    fig, axes = figure(1 + len(shown), sharex=True, height=2.4 + 1.3 * len(shown))
    curves = []
    for label, (track, origin) in tracks.items():
        first, last = max(start - origin, 0), min(stop - origin, track.length)
        if first >= last:
            continue
        begins, seconds = scope.origin + (origin + first) / sr, (last - first) / sr
        low, high = (edge[channel] for edge in track.extremes(first, last))
        times = begins + np.arange(len(low)) * seconds / len(low)
        curves.append((label, times, low, high))
        if label in shown:
            ax, power = axes[1 + shown.index(label)], track.spectra(first, last)[channel]
            image = heatmap(ax, power**0.5, sr, seconds, top=scope.top, start=begins, title=label)
            ax.label_outer()
    # Whichever reaches further goes behind: the restored peaks, or the noise.
    for label, times, low, high in sorted(curves, key=lambda c: -np.abs(c[2:]).mean()):
        pinned = label.startswith("Pin")
        colour = COLOURS.get(label.lower(), COLOURS["damaged"])
        style = {"color": _PIN_COLOURS[int(label[4:]) - 1] if pinned else colour, "linewidth": 0.8}
        if np.array_equal(low, high):
            axes[0].plot(times, low, marker="." if len(low) < 100 else "", label=label, **style)
        else:
            face = "none" if pinned or label == "Clean" else colour
            edge = {"edgecolor": style["color"], "linewidth": 0.4, "zorder": 1 + (face == "none")}
            axes[0].fill_between(times, low, high, facecolor=face, label=label, **edge)
    axes[0].set(ylabel="Amplitude", xlim=scope.origin + np.array([start, stop]) / sr)
    axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=len(tracks))
    axes[0].set_title(f"Channel {channel + 1}" if len(scope.channels) > 1 else "", loc="left")
    axes[-1].ticklabel_format(axis="x", useOffset=False)
    fig.colorbar(image, ax=axes[1:], label="Level (dB)", aspect=12 * len(shown), pad=0.01)
    fig.savefig(file := io.BytesIO(), format=kind, dpi=200)
    return file.getvalue()
