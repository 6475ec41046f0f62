"""The five shrinkages side by side, on one scale of thresholds."""

from collections.abc import Callable
from functools import partial

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps

NAMES = ("Hard", "Soft", "Wiener", "WGL", "PEW")
# Dashes mark the two social ones, and a colour is shared with the plain twin.
STYLES: dict[str, dict[str, str]] = {
    "Hard": {"color": lab.PALETTE[6], "linestyle": ":"},
    "Soft": {"color": lab.PALETTE[1], "linestyle": "-"},
    "Wiener": {"color": lab.PALETTE[0], "linestyle": "-"},
    "WGL": {"color": lab.PALETTE[1], "linestyle": "--"},
    "PEW": {"color": lab.PALETTE[0], "linestyle": "--"},
}


def shrink(name: str, z: np.ndarray, mu: float, pattern: np.ndarray) -> np.ndarray:
    """Apply one of the five. Only WGL and PEW look at the pattern."""
    return {
        "Hard": partial(steps.hard_threshold),
        "Soft": partial(steps.soft_threshold),
        "Wiener": partial(steps.empirical_wiener),
        "WGL": partial(steps.windowed_group_lasso, pattern=pattern),
        "PEW": partial(steps.persistent_empirical_wiener, pattern=pattern),
    }[name](z, mu)


class NoisySound:
    """A sound in white noise, analysed once so that many shrinkages can be tried on it."""

    def __init__(self, role: str, snr: float) -> None:
        self.sound = lab.sound(role)
        x = self.sound.x
        self.y = sk.add_noise(x, snr=snr, seed=0)
        self.gabor = steps.GaborFrame(len(x), steps.make_window("hann", 1024), 256)
        self.z = self.gabor.analyse(self.y)
        self.power = steps.noise_power(sk.sigma_for_snr(x, snr), self.gabor.window, self.gabor.dft)

    def shrunk(self, name: str, threshold: float, own: Callable | None = None) -> np.ndarray:
        """Shrink at μ = threshold · √N, where the social two average the energy of five frames.

        ``own``, a function of z and μ, takes the place of the library's.
        """
        mu, averaging = threshold * self.power**0.5, np.full((5, 1), np.sqrt(1 / 5))
        return np.asarray(own(self.z, mu)) if own else shrink(name, self.z, mu, averaging)

    def gain(self, z: np.ndarray) -> float:
        """The improvement in SNR, in dB, of the signal that these coefficients make."""
        return sk.sdr_gain(self.sound.x, self.y, self.gabor.synthesise(z))
