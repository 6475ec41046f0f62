"""Measures of restoration quality. Each takes the clean reference first."""

from sparsekit.metrics._energy import clipped_share, clipped_snr, sdr, sdr_gain
from sparsekit.metrics._peaq import peaq, peaq_variables
from sparsekit.metrics._speech import pesq, stoi

__all__ = [
    "clipped_share",
    "clipped_snr",
    "peaq",
    "peaq_variables",
    "pesq",
    "sdr",
    "sdr_gain",
    "stoi",
]
