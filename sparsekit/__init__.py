"""Restore clipped and noisy audio with (social) (co)sparse models, and learn how it works."""

# ruff: noqa: F401
import typing as _typing

from sparsekit._lazy import load_on_first_use as _load_on_first_use

if _typing.TYPE_CHECKING:  # the public names
    from sparsekit import methods, metrics, reference, solvers, steps, study, tasks
    from sparsekit._version import __version__
    from sparsekit.audio.clipping import Clipping, find_clipping
    from sparsekit.audio.degrade import (
        add_gaps,
        add_noise,
        clip,
        level_for_sdr,
        quantize,
        sigma_for_snr,
    )
    from sparsekit.audio.examples import download_examples, example, example_info, list_examples
    from sparsekit.audio.files import load, save
    from sparsekit.audio.gaps import Gaps, find_gaps
    from sparsekit.audio.noise import Noise, estimate_noise
    from sparsekit.audio.quantization import Quantization, find_quantization
    from sparsekit.errors import SparsekitError, SparsekitWarning
    from sparsekit.methods import Restoration
    from sparsekit.metrics import sdr, sdr_gain
    from sparsekit.tasks import (
        Diagnosis,
        declick,
        declip,
        denoise,
        dequantize,
        diagnose,
        inpaint,
        restore,
    )

_load_on_first_use(__name__)
