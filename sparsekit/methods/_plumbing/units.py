"""Thresholds that the papers give as plain numbers, and what those numbers are measured in."""

from sparsekit._signals import Signal
from sparsekit.methods._method import Settings
from sparsekit.methods._options import Option

UNITS = Option(
    "units", str, "peak", "thresholds are shares of the recording's peak, or of full scale",
    choices=("peak", "absolute"),
)  # fmt: skip
_HUGE = 1e15  # its square still fits single precision


def in_peak_units(name: str, settings: Settings, signal: Signal) -> float:
    """A setting as the recipe needs it, which is given the signal divided by its peak."""
    unit = signal.scale if settings["units"] == "absolute" else 1
    return min(settings[name] / unit, _HUGE)
