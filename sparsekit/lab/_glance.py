"""A before-and-after view with few axes, since drawing them is most of a slider's time."""

import numpy as np

from sparsekit._display.plots import figure, spectrograms, waveform
from sparsekit._display.view import View
from sparsekit.lab._sounds import Sound
from sparsekit.metrics import sdr

_CLOSE_UP_S = 0.016


def glance(
    sound: Sound, damaged: np.ndarray, restored: np.ndarray, *, text: str = "", spectra: bool = True
) -> View:
    """A close-up of the highest peak, perhaps two spectrograms, the SDR and the player."""
    x, sr = sound.x, sound.sr
    signals = {"Clean": x, "Damaged": damaged, "Restored": restored}
    fig, axes = figure(1, 3 if spectra else 1, height=3)
    close, *pictures = np.atleast_1d(axes)
    start = max(0, np.abs(x).argmax() / sr - _CLOSE_UP_S / 2)
    waveform(close, signals, sr, start=start, stop=start + _CLOSE_UP_S, title="The highest peak")
    if spectra:
        close.get_gridspec().set_width_ratios([1.7, 1, 1])
        spectrograms(pictures, {"Damaged": damaged, "Restored": restored}, sr)
    for ax in (close, *pictures):
        ax.locator_params(nbins=3)
    before, after = sdr(x, damaged), sdr(x, restored)
    score = f"SDR {before:.1f} dB → {after:.1f} dB: an improvement of {after - before:.1f} dB."
    return View(
        figure=fig,
        clips={**signals, "Difference (restored − clean)": restored - x},
        sr=sr,
        text=f"{score} {text}".strip(),
        credit=sound.credit,
        values={"before": before, "after": after, "gain": after - before},
    )
