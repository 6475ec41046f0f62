"""The standard before-and-after view, for a lesson and for a `Restoration` in a notebook."""

from typing import Any

import numpy as np
from matplotlib.ticker import MultipleLocator
from numpy.typing import ArrayLike

from sparsekit._checks import as_audio, as_rate
from sparsekit._display.plots import COLOURS, figure, spectrograms, waveform
from sparsekit._display.scope import MOST_CHANNELS, Scope, Track, clipped_shares, level_lines
from sparsekit._display.view import View, playable
from sparsekit.errors import SparsekitError
from sparsekit.metrics import sdr

_CLOSE_UP_S = 0.016
_EXCERPT_S, _EXCERPT_SAMPLES = 8, 384_000  # 4 s of 48 kHz stereo: this keeps a notebook small


def before_after(
    damaged: ArrayLike,
    restored: ArrayLike,
    sr: int,
    *,
    clean: ArrayLike | None = None,
    credit: str = "",
    text: str = "",
    origin: float = 0.0,
    whole: bool = False,
) -> View:
    """Waveforms, a close-up of the largest change, spectrograms on one scale, and the player.

    With ``clean``, the difference that is played is the remaining error, and ``values`` holds the
    SDR ``before`` and ``after`` and the improvement, ``gain``. Without, it is what was changed.
    Of long audio only the most changed seconds are played, unless ``whole``. Of several channels
    the most changed is drawn. ``origin`` is the time of the first sample.

    Examples
    --------
    >>> x = np.sin(np.arange(8000) / 10)
    >>> view = before_after(x.clip(-0.5, 0.5), x.clip(-0.9, 0.9), 16000, clean=x)
    >>> round(view.values["gain"], 1)  # in a notebook, end the cell on the view
    17.5
    """
    given: dict[str, Any] = {"Clean": clean, "Damaged": damaged, "Restored": restored}
    given, flaws = playable({k: v for k, v in given.items() if k != "Clean" or v is not None})
    signals = {k: np.atleast_2d(as_audio(v, k.lower())) for k, v in given.items()}
    if len({signal.shape for signal in signals.values()}) > 1:
        raise SparsekitError(f"the signals must have one shape, not {_shapes(signals)}")
    sr = as_rate(sr)
    channels, length = signals["Damaged"].shape
    channel, excerpt = _most_changed(signals["Damaged"], signals["Restored"], sr)
    excerpt = slice(0, length) if whole else excerpt
    heard = slice(None) if channels <= 2 else channel
    clips = {label: signal[heard, excerpt] for label, signal in signals.items()}
    base = "Damaged" if clean is None else "Clean"
    clips[f"Difference (restored − {base.lower()})"] = clips["Restored"] - clips[base]

    lines, values = list(filter(None, [text, *flaws])), {}
    if clean is not None:
        before, after = (sdr(signals["Clean"], signals[k]) for k in ("Damaged", "Restored"))
        values = {
            "before": before,
            "after": after,
            "gain": 0 if before == after else after - before,
        }
        score = "SDR {before:.1f} dB → {after:.1f} dB: an improvement of {gain:.1f} dB."
        lines.insert(0, score.format(**values))
    if excerpt.stop - excerpt.start < length:
        lines.append(
            f"The player and the spectrograms hold {origin + excerpt.start / sr:.1f} to "
            f"{origin + excerpt.stop / sr:.1f} s of {length / sr:.1f} s, where most was changed."
        )
    if channels > 1:
        verb = "drawn" if channels == 2 else "drawn and played"
        lines.append(f"Channel {channel + 1} of {channels} is {verb}.")
    fig = _draw({label: signal[channel] for label, signal in signals.items()}, sr, excerpt, origin)
    values["channel"] = channel
    return View(figure=fig, clips=clips, sr=sr, text="\n".join(lines), credit=credit, values=values)


def describe(restoration: Any) -> str:
    """What was done, and what damage was found, in plain words."""
    found = [] if restoration.damage is None else [str(restoration.damage)]
    lines = [f"{restoration._done} with {restoration.method}.", *found, *restoration.notes]
    return "\n".join(dict.fromkeys("\n".join(lines).splitlines()))


def restoration_html(restoration: Any) -> str:
    """A `Restoration` as self-contained HTML, of a size that does not grow with the recording.

    It zooms from an outline of the whole down to the samples of the most changed seconds.

    Examples
    --------
    >>> import sparsekit as sk
    >>> restoration = sk.denoise(sk.add_noise(np.sin(np.arange(8000) / 10), snr=10, seed=0), 16000)
    >>> "<audio" in restoration_html(restoration)
    True
    """
    r, (damaged, restored) = restoration, np.atleast_2d(restoration.damaged, restoration.audio)
    channel, part = _most_changed(damaged, restored, r.sr, MOST_CHANNELS)
    lines, length = [describe(r)], damaged.shape[1]
    if part.stop - part.start < length:
        lines.append(
            f"The player holds {part.start / r.sr:.1f} to {part.stop / r.sr:.1f} s of "
            f"{length / r.sr:.1f} s, where most was changed; the rest is drawn in outline."
        )
    signals = {"Damaged": damaged, "Restored": restored}
    clips = {label: signal[:, part] for label, signal in signals.items()}
    scope = Scope(
        clips=clips | {"Difference": clips["Restored"] - clips["Damaged"]},
        tracks={label: Track(signal, r.sr) for label, signal in signals.items()},
        start=part.start,
        channel=channel,
        marks=clipped_shares(r.clipping or r.gaps),
        marked="missing" if r.gaps else "clipped",
        plateaus=level_lines(r.clipping),
    )
    fig = _draw({label: signal[channel] for label, signal in signals.items()}, r.sr, part, 0)
    return View(figure=fig, sr=r.sr, text="\n".join(lines), _scope=scope)._repr_html_()


def _shapes(signals: dict[str, np.ndarray]) -> str:
    return ", ".join(f"{label.lower()} {signal.shape}" for label, signal in signals.items())


def _most_changed(
    damaged: np.ndarray, restored: np.ndarray, sr: int, heard: int = 2
) -> tuple[int, slice]:
    channels, length = damaged.shape
    span = min(
        length, _EXCERPT_S * sr, _EXCERPT_SAMPLES * max(sr, 48000) // 48000 // min(channels, heard)
    )
    step = max(1, span // 4)
    change = np.array(
        [
            np.square(restored[:, i : i + step] - damaged[:, i : i + step], dtype=float).sum(axis=1)
            for i in range(0, length, step)
        ]
    )
    channel = int(change.sum(axis=0).argmax())
    start = step * int(np.convolve(change[:, channel], np.ones(4), "valid").argmax())
    start = min(start, length - span)
    return channel, slice(start, start + span)


def _draw(signals: dict[str, np.ndarray], sr: int, excerpt: slice, origin: float) -> Any:
    lower_row = "ccddee" if len(signals) == 3 else "cccddd"
    fig, axes = figure(f"aaabbb;{lower_row}", height=4.2)
    damaged, restored = signals["Damaged"], signals["Restored"]
    # Whichever reaches further goes behind: the restored peaks, or the noise.
    pair = sorted(["Restored", "Damaged"], key=lambda label: -np.std(signals[label][excerpt]))
    waveform(
        axes["a"], {label: signals[label] for label in pair}, sr, origin=origin, title="Waveform"
    )
    if excerpt.stop - excerpt.start < len(damaged):
        ends = origin + excerpt.start / sr, origin + excerpt.stop / sr
        axes["a"].axvspan(*ends, color=COLOURS["guide"], alpha=0.3)
    centre = (excerpt.start + int(np.abs(restored[excerpt] - damaged[excerpt]).argmax())) / sr
    start = max(0, centre - _CLOSE_UP_S / 2)
    stop = start + max(_CLOSE_UP_S, 8 / sr)
    waveform(axes["b"], signals, sr, start=start, stop=stop, origin=origin)
    axes["b"].set_title("Close-up of the largest change")
    peak = float(np.abs(restored[excerpt]).max()) or 1
    spectrograms(
        [axes[key] for key in sorted(set(lower_row))],
        {label: signal[excerpt] for label, signal in signals.items()},
        sr,
        start=origin + excerpt.start / sr,
        top=20 * round(np.log10(peak)),
    )
    _thin_ticks(axes)
    return fig


def _thin_ticks(axes: dict[str, Any]) -> None:
    """Making and lettering ticks takes longer than drawing all the data."""
    *_, last = axes.values()
    for key, ax in axes.items():
        ax.locator_params(axis="x", nbins=4 if key == "a" else 3)
        ax.locator_params(axis="y", nbins=3)
        if key in "de":
            ax.yaxis.set_visible(False)
    last.images[0].colorbar.locator = MultipleLocator(40)
