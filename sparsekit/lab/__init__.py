"""Plots, the comparison player, live widgets and exercises: what the lessons are made of.

docs/writing-lessons.md shows how the parts fit together.
"""

from sparsekit._display.comparison import before_after, restoration_html
from sparsekit._display.plots import (
    COLOURS,
    PALETTE,
    figure,
    heatmap,
    spectrogram,
    spectrograms,
    spectrum,
    waveform,
)
from sparsekit._display.view import View, player
from sparsekit.lab._claim import claim
from sparsekit.lab._controls import log_slider, menu, slider, sound_menu, toggle
from sparsekit.lab._exercise import Exercise, Verdict, exercise, expect, expect_close
from sparsekit.lab._live import Live
from sparsekit.lab._map.widget import ParameterMap
from sparsekit.lab._mushra import Mushra
from sparsekit.lab._point import point
from sparsekit.lab._readers_code import calm
from sparsekit.lab._recorder import Recorder
from sparsekit.lab._sounds import Sound, sound
from sparsekit.lab._source import source
from sparsekit.lab._workbench.bench import Workbench

__all__ = [
    "COLOURS",
    "PALETTE",
    "Exercise",
    "Live",
    "Mushra",
    "ParameterMap",
    "Recorder",
    "Sound",
    "Verdict",
    "View",
    "Workbench",
    "before_after",
    "calm",
    "claim",
    "exercise",
    "expect",
    "expect_close",
    "figure",
    "heatmap",
    "log_slider",
    "menu",
    "player",
    "point",
    "restoration_html",
    "slider",
    "sound",
    "sound_menu",
    "source",
    "spectrogram",
    "spectrograms",
    "spectrum",
    "toggle",
    "waveform",
]
