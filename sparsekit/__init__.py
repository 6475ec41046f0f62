"""Restore clipped and noisy audio with (social) (co)sparse models, and learn how it works."""

from sparsekit import methods, metrics, solvers, steps, study
from sparsekit._version import __version__
from sparsekit.audio.clipping import Clipping, find_clipping
from sparsekit.audio.degrade import add_noise, clip, level_for_sdr, sigma_for_snr
from sparsekit.audio.examples import download_examples, example, example_info, list_examples
from sparsekit.audio.files import load, save
from sparsekit.audio.noise import Noise, estimate_noise
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.methods import Restoration, declip, denoise
from sparsekit.metrics import sdr, sdr_gain

__all__ = [
    "Clipping",
    "Noise",
    "Restoration",
    "SparsekitError",
    "SparsekitWarning",
    "__version__",
    "add_noise",
    "clip",
    "declip",
    "denoise",
    "download_examples",
    "estimate_noise",
    "example",
    "example_info",
    "find_clipping",
    "level_for_sdr",
    "list_examples",
    "load",
    "methods",
    "metrics",
    "save",
    "sdr",
    "sdr_gain",
    "sigma_for_snr",
    "solvers",
    "steps",
    "study",
]
