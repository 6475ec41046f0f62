"""Measures of restoration quality. Each takes the clean reference first."""

from sparsekit.metrics._energy import clipped_share, clipped_snr, sdr, sdr_gain

__all__ = ["clipped_share", "clipped_snr", "sdr", "sdr_gain"]
