"""Measures of restoration quality. Those that compare take the clean reference first."""

# ruff: noqa: F401
import typing as _typing

from sparsekit._lazy import load_on_first_use as _load_on_first_use

if _typing.TYPE_CHECKING:  # the public names
    from sparsekit.metrics._energy import clipped_share, clipped_snr, gap_sdr, sdr, sdr_gain
    from sparsekit.metrics._loudness import loudness
    from sparsekit.metrics._peaq import peaq, peaq_variables
    from sparsekit.metrics._speech import pesq, stoi

_load_on_first_use(__name__)
