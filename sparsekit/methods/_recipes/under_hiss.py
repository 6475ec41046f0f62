"""Clipping and hiss in one loop: plug-and-play, with a likelihood in place of the projection.

Under y = clip(x) + n no sample is reliable, and none is surely clipped. So the recording pulls on
a guess as far as that sample is likely to be unclipped, and the threshold ends at the hiss.
"""

import numpy as np
from scipy.special import expit, log_ndtr

from sparsekit._signals import HissingSignal, RestoredChannel
from sparsekit._work import Tick, Work
from sparsekit.methods._method import Settings
from sparsekit.methods._recipes.plug_and_play import our_denoiser
from sparsekit.solvers import Annealing, anneal

_START_DB = 22.0  # the first threshold, above the hiss: the less hiss, the better the first guess
_MOMENTUM = 0.85
_NEAR = 6  # in σ: further under a level than this, a guess and a sample are surely unclipped


def restore(
    iterations: int, signal: HissingSignal, settings: Settings, work: Work
) -> RestoredChannel:
    """d = D(v, λ), then v = d + `_pull`(d), while λ falls to σ. The result is the last d."""
    y, sr, sigma = signal.y, signal.sr, signal.sigma
    count = max(round(settings["effort"] * iterations), 2)
    span = 20 * np.log10(sigma) + _START_DB, 20 * np.log10(sigma)
    momentum = (_MOMENTUM * settings["momentum"],) * 2
    schedule = Annealing(count, span, momentum, memory=(0, 0), step=(1, 1))
    thresholds, follower = iter(10 ** (np.linspace(*span, count) / 20)), work.follow(y)

    def correct(guess: np.ndarray, model: np.ndarray) -> np.ndarray:
        pull = _pull(guess, signal)
        if follower:
            follower.model(model, guess + pull, next(thresholds))
        return pull

    def job(_: None, tick: Tick) -> np.ndarray:
        def shrink(v: np.ndarray, power: float) -> np.ndarray:
            return our_denoiser(v, float(power) ** 0.5, sr)

        v = anneal(signal.guess, shrink, correct, schedule, lambda i, _: tick(i / count))
        return shrink(v, sigma**2)

    (x,) = work.map(job, [None])
    if follower:
        follower(x, sigma)
    return RestoredChannel(x, np.array([len(x) / 2 / sr]), np.array([count + 1]))


def _pull(guess: np.ndarray, signal: HissingSignal) -> np.ndarray:
    """2σ² ∂/∂g log p(y | g), if the truth is N(g, σ²): y − g far from the levels, 0 beyond them.

    That is 2·P(unclipped)·(y − E[x | unclipped]).
    """
    y, sigma, pull = signal.y, signal.sigma, signal.y - guess
    upper = y + guess > signal.low + signal.high
    for sign, level, side in ((+1, signal.high, upper), (-1, signal.low, ~upper)):
        g, v = (sign * (samples - level) / sigma for samples in (guess, y))  # heights over it
        at = np.flatnonzero(side & (np.maximum(g, v) > -_NEAR))
        g, v = g[at].astype(float), v[at].astype(float)
        room = -(g + v) / 2**0.5  # from the mean of the two up to the level, in its deviations
        log_under = log_ndtr(room)
        unclipped = log_under - (v - g) ** 2 / 4 - np.log(2) / 2
        clipped = log_ndtr(g) - v**2 / 2
        mean = (g + v) / 2 - np.exp(-(room**2) / 2 - log_under) / (2 * np.pi**0.5)
        pull[at] = 2 * sign * sigma * expit(unclipped - clipped) * (v - mean)
    return pull
