"""What leaves the workbench: the passage, the whole file, and figures."""

import io
import itertools
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from sparsekit._display.plots import COLOURS, figure, heatmap
from sparsekit._display.scope import Scope, Track
from sparsekit._work import Report
from sparsekit.audio.files import AudioReader, open_writer
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.lab._workbench.runs import PIN_COLOURS, Attempt

_MOST_SAMPLES = 60_000_000  # ten minutes of 48 kHz stereo
_being_written: set[Path] = set()


class Saved(NamedTuple):
    words: str = ""  # what to tell the user
    path: str = ""


def save(run: Attempt, path: str, whole: bool = False, progress: Report | None = None) -> Saved:
    """Write the passage, or the whole file under the judgement and the settings of the run."""
    job, plan = run.job, run.plan
    if not whole:
        return _write(run, path, "the passage", lambda: [run.restoration.audio], list)
    if not job.path:
        raise SparsekitError("there is no whole file: an example is in use")
    what = f"all of {Path(job.path).name}"
    if plan:
        pieces = job.pieces(plan)
        blocks = partial(pieces.blocks, progress=progress)
        return _write(run, path, what, blocks, lambda: [*plan.notes, *pieces.notes])
    reader = AudioReader(job.path)
    if (reader.length or 0) * reader.channels > _MOST_SAMPLES:
        raise SparsekitError("the file is too long to be damaged for practice as a whole")
    anew = replace(job, start=0.0, seconds=None)
    note = "The whole file was damaged for practice anew, so it differs from the passage."
    return _write(run, path, what, lambda: [anew.run(progress).restoration.audio], lambda: [note])


def name_for(run: Attempt, whole: bool = False, kind: str = "wav") -> str:
    """A file name that tells the recording, the method and the passage."""
    job = run.job
    words = [Path(job.path).stem or job.example, run.method, *[f"{job.start:g}s"] * (not whole)]
    return plain_name(f"{'-'.join(map(str, words))}.{kind}")


def plain_name(name: str) -> str:
    return re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", name).strip(". ")


def numbered(path: Path) -> Iterator[Path]:
    """take.wav, take-2.wav, take-3.wav and so on."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{copy}") for copy in itertools.count(2))


def free_name(path: Path) -> Path:
    return next(p for p in numbered(path) if not os.path.lexists(p) and p not in _being_written)


def _write(
    run: Attempt,
    path: str,
    what: str,
    blocks: Callable[[], Iterable[np.ndarray]],
    notes: Callable[[], Sequence[str]],
) -> Saved:
    """The name is held during the work. If another program takes it, the next free one is used."""
    target, r = Path(path), run.restoration
    if not path:
        raise SparsekitError("give a file name")
    if free_name(target) != target:
        state = "is being written" if target in _being_written else "exists already"
        raise SparsekitError(f"{path!r} {state} and was left as it is; choose another name")
    original = run.job.path if Path(run.job.path).is_file() else None
    with ExitStack() as held:
        _being_written.add(target)
        held.callback(_being_written.discard, target)
        try:
            folder = held.enter_context(TemporaryDirectory(prefix=".sparsekit-", dir=target.parent))
        except OSError as error:
            raise SparsekitError(f"cannot write {path!r}: {error.strerror}") from None
        scratch, channels = Path(folder, target.name), len(np.atleast_2d(r.audio))
        with ExitStack() as writing:
            writer = writing.enter_context(open_writer(scratch, r.sr, channels, tags_from=original))
            for block in blocks():
                writer.write(block)
            with warnings.catch_warnings(record=True) as caught:  # of gain and tags, as it closes
                warnings.simplefilter("always", SparsekitWarning)
                writing.close()
        kept = scratch.rename(free_name(target) if os.path.lexists(target) else target)
    said = [f"Saved {kept}: {what}, by {run.label}."]
    said += [f"The name {target.name} was taken meanwhile."] * (kept != target)
    warned = [str(w.message) for w in caught if w.category is SparsekitWarning]
    said += [f"{words.replace(repr(str(scratch)), kept.name).rstrip('.')}." for words in warned]
    return Saved(" ".join([*said, *notes()]), str(kept))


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
        style = {"color": PIN_COLOURS[int(label[4:]) - 1] if pinned else colour, "linewidth": 0.8}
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
