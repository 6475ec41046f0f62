"""One annealing pass over a stretch of clipped audio: which shrinkage and which projection."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from sparsekit._shrinkage import Shrinkage
from sparsekit.methods._plumbing.shrinking import for_one_run
from sparsekit.methods._tuned.joint_gabor import JointGabor
from sparsekit.methods._tuned.partial_gabor import PartialGabor, shrink_in_place, wiener_in_place
from sparsekit.methods._tuned.projections import censored_correction, whitened_correction
from sparsekit.solvers.annealing import Annealing, anneal
from sparsekit.steps.frames import make_window
from sparsekit.steps.low_rank import low_rank_start, low_rank_update
from sparsekit.steps.whitening import whitening_filter

Shrink = Callable[[np.ndarray, float], np.ndarray]

_DOUBT_SECONDS = 0.046  # the model's error is measured over spans of this length
_WHITENING_RANGE = 1e-6  # 60 dB: an empty band must not be trusted without limit
_LOW_RANK_WARM_UP, _LOW_RANK_EVERY = 15, 3


@dataclass(frozen=True)
class Pass:
    """A pass. Powers are in units of the squared clipping level."""

    schedule: Annealing
    frames_per_window: int = 2
    neighbours: int = 3  # frames over which the power is smoothed
    hardness: float = 0.0
    rank: int = 0  # above 0, a low-rank model of the power replaces the smoothing
    doubt: float = 0.0  # see censored_correction; 0 is the clamp
    whitening: float = 0.0  # the share of the spectrum's slope, in dB, that the projection undoes
    shrinkage: Shrinkage | None = None  # a user's, in place of PEW


def run_pass(
    design: Pass,
    x: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    length: int,
    sr: int,
    callback: Callable[[int, np.ndarray], object] | None = None,
    watch: Callable[[np.ndarray, np.ndarray], object] | None = None,
) -> np.ndarray:
    """Improve the guess ``x`` with frames of ``length`` samples. The result is consistent.

    Several channels are laid end to end, and meet only in the shrinkage. ``watch`` sees each
    model and estimate, in the shape of x.
    """
    shape, channels, hop = x.shape, len(np.atleast_2d(x)), length // design.frames_per_window
    between = 0 if channels == 1 else length + -shape[-1] % hop
    x, lower, upper = (
        np.pad(np.pad(np.atleast_2d(signal), ((0, 0), (0, between))).ravel(), length)
        for signal in (x, lower, upper)
    )
    clipped = np.flatnonzero(lower < upper)
    window = make_window("sqrt-hann" if design.frames_per_window == 2 else "hann", length)
    apart = PartialGabor(x, clipped, window, hop)
    frames = apart if channels == 1 else JointGabor(x, clipped, window, hop, channels)

    if design.whitening:
        taps, by_bin = _whitening(apart, design.whitening)
        by_frame = np.ones(len(frames.rows), np.float32)
        q, pinned = np.correlate(taps, taps, "full"), np.zeros(len(clipped), bool)

        def correct(guess: np.ndarray, model: np.ndarray) -> np.ndarray:
            return whitened_correction(guess, lower, upper, q, clipped, pinned)
    else:
        # Loud frames get a higher threshold, so that all frames take shape at a similar pace.
        loudest = frames.power[frames.rows].max(axis=1).reshape(channels, -1).mean(axis=0)
        by_frame = np.tile(np.sqrt(loudest + np.float32(1e-12)), channels)
        by_bin = (1 + scipy.fft.rfftfreq(length, 1000 / sr)).astype(np.float32) ** 0.35
        span = max(round(_DOUBT_SECONDS * sr), 16)

        def correct(guess: np.ndarray, model: np.ndarray) -> np.ndarray:
            return censored_correction(guess, model, lower, upper, design.doubt, span)

    shrink = (_low_rank if design.rank else _own if design.shrinkage else _social)(
        design, frames, by_frame, by_bin
    )
    first, last = design.schedule.threshold_db
    # A sound in all C channels has C times the power on the first axis.
    schedule = replace(design.schedule, threshold_db=(first + 10 * np.log10(channels), last))

    def unpadded(signal: np.ndarray) -> np.ndarray:
        return signal[length:-length].reshape(channels, -1)[:, : shape[-1]].reshape(shape)

    def watched(guess: np.ndarray, model: np.ndarray) -> np.ndarray:
        correction = correct(guess, model)
        if watch:
            watch(unpadded(model), unpadded(np.clip(guess + correction, lower, upper)))
        return correction

    return unpadded(np.clip(anneal(x, shrink, watched, schedule, callback), lower, upper))


def _whitening(frames: PartialGabor, share: float) -> tuple[np.ndarray, np.ndarray]:
    """The filter, and the threshold in each bin that is flat once the filter has been applied."""
    # The mean of logarithms follows the floor between the partials, not the partials.
    log_power = np.log(frames.power[frames.rows] + np.float32(1e-14))
    floor = uniform_filter1d(np.average(log_power, axis=0, weights=frames.clipped_counts), 41)
    taps = whitening_filter(np.exp(share * (floor - floor.max())) + _WHITENING_RANGE)
    shape = 1 / np.abs(scipy.fft.rfft(taps, len(frames.window))) ** 2
    return taps, (np.exp(floor.max()) * shape / shape.max()).astype(np.float32)


def _social(design: Pass, frames: PartialGabor, by_frame: np.ndarray, by_bin: np.ndarray) -> Shrink:
    def shrink(v: np.ndarray, threshold: float) -> np.ndarray:
        z = frames.analyse(v)
        energy = frames.smoothed_power(design.neighbours)
        shrink_in_place(z.view(np.float32), energy, threshold * by_frame, by_bin, design.hardness)
        return frames.synthesise(z)

    return shrink


def _own(design: Pass, frames: PartialGabor, by_frame: np.ndarray, by_bin: np.ndarray) -> Shrink:
    """`_social` with a user's shrinkage. It sees all the frames, so that neighbours are true."""
    assert design.shrinkage is not None
    own = for_one_run(design.shrinkage, frames.pattern(design.neighbours))
    z, rows = frames.first, frames.rows
    by_frame = np.interp(np.arange(len(z)), rows, by_frame).astype(np.float32)
    unit = np.sqrt(np.outer(by_frame, by_bin) / frames.scale)

    def shrink(v: np.ndarray, threshold: float) -> np.ndarray:
        z[rows] = given = frames.analyse(v)
        shrunk = own(z.copy(), unit * threshold**0.5)[rows]
        lost = 1 - np.abs(shrunk) / np.maximum(np.abs(given), 1e-30)
        return frames.synthesise(shrunk * (1 + design.hardness * lost.clip(0, 1)))

    return shrink


def _low_rank(
    design: Pass, frames: PartialGabor, by_frame: np.ndarray, by_bin: np.ndarray
) -> Shrink:
    # With as many templates as frames, the model would fit the distortion as well as the sound.
    rank = max(min(design.rank, len(frames.power) // 3), 1)
    magnitude = np.sqrt(frames.power)  # a fit to the power would heed the loudest partials alone
    factors = low_rank_start(magnitude, rank)
    for _ in range(_LOW_RANK_WARM_UP):
        factors = low_rank_update(magnitude, *factors)
    calls, variance = 0, np.empty(0)

    def shrink(v: np.ndarray, threshold: float) -> np.ndarray:
        nonlocal calls, factors, variance
        z = frames.analyse(v)
        if calls % _LOW_RANK_EVERY == 0:
            factors = low_rank_update(np.sqrt(frames.power), *factors)
            variance = np.square(factors[0][frames.rows] @ factors[1])
        calls += 1
        wiener_in_place(z.view(np.float32), variance, threshold * by_frame, by_bin)
        return frames.synthesise(z)

    return shrink
