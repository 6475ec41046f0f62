"""`auto` and `best` inpainting, and the gap-wise form of Janssen's method that they build on.

Autoregression makes a first guess, and reweighting makes its spectrogram sparser. docs/damage.md
says what each gains.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.fft import next_fast_len

from sparsekit._signals import GappedSignal, RestoredChannel
from sparsekit._work import Tick, Work
from sparsekit.methods._method import JOINT, Idle, Method, Settings, by_name
from sparsekit.methods._options import Option
from sparsekit.methods._plumbing.borrowing import borrowing
from sparsekit.methods._plumbing.gapwise import Surroundings, Sweep, fill_gapwise, fill_in_phases
from sparsekit.methods._plumbing.joint import jointly
from sparsekit.solvers import autoregressive_fill, reweighted_fill
from sparsekit.steps import burg, supported_order

_FIRST_ORDERS_MS, _FIRST_ORDER_LIMIT = (1.3, 4, 12), 512
_HIGHEST_RATE = 96_000  # above it the cost would grow with the rate squared, for no more sound
_CONTEXT_ORDERS = 4  # the context on each side is this many times the order
_LONGEST_GAP_HOPS = 4  # a frame that fits inside a gap would only believe the first guess
_DECISIVENESS = 4  # a frame length with half the risk gets 2⁴ times the weight


def _janssen(signal: GappedSignal, settings: Settings, work: Work) -> RestoredChannel:
    order = _samples(settings["order_ms"], signal.sr)

    def fill(around: Surroundings, tick: Tick) -> np.ndarray:
        x = _predict(around, order, taper=False)
        for _ in range(settings["iterations"]):
            tick()
            x = autoregressive_fill(x, around.free, burg(x, order, around.recorded))
        return x

    sweep = Sweep(fill, max(_samples(settings["context_ms"], signal.sr), order), order)
    return fill_gapwise(signal, [*_first_guesses(signal.sr), sweep], work)


def _refined(
    orders: Sequence[float],
    frames: Sequence[float],
    signal: GappedSignal,
    settings: Settings,
    work: Work,
) -> RestoredChannel:
    """``orders`` and ``frames`` are multiples of the settings' order and frame length."""
    phases = -(-signal.sr // _HIGHEST_RATE)
    sr = signal.sr // phases
    hops = [next_fast_len(_samples(f * settings["frame_ms"] / 4, sr), real=True) for f in frames]
    order = _samples(settings["order_ms"], sr)
    sweeps = [*_first_guesses(sr), prediction([round(o * order) for o in orders], 2 * order)]
    sweeps += settings["rounds"] * [Sweep(partial(_sparser, hops), 5 * max(hops), 4 * max(hops))]
    return fill_in_phases(signal, sweeps, work, phases)


def _first_guesses(sr: int) -> list[Sweep]:
    """Where gaps crowd, a long filter can only be learnt once shorter ones have filled them."""
    orders = [min(_samples(ms, sr), _FIRST_ORDER_LIMIT) for ms in _FIRST_ORDERS_MS]
    return [prediction([order], order) for order in orders]


def prediction(orders: Sequence[int], longest: int) -> Sweep:
    """The mean fill of these orders. A long gap raises them to half its length, or ``longest``."""

    def fill(around: Surroundings, tick: Tick) -> np.ndarray:
        least = min(around.longest // 2, longest)
        chosen = sorted({max(order, least) for order in orders})
        x = around.x.copy()
        for order in chosen:
            tick()
            near, part = around.within(_CONTEXT_ORDERS * order)
            x[near] += (_predict(part, order, taper=True) - part.x) / len(chosen)
        return x

    return Sweep(fill, _CONTEXT_ORDERS * longest, longest)


def _predict(around: Surroundings, order: int, *, taper: bool) -> np.ndarray:
    """Learn the filter from known samples alone, unless their runs are too short for it."""
    trusted = around.known if supported_order(around.known) >= order / 2 else around.recorded
    weights = np.hanning(len(around.x) + 2)[1:-1] if taper else None
    return autoregressive_fill(around.x, around.free, burg(around.x, order, trusted, weights))


def _sparser(hops: Sequence[int], around: Surroundings, tick: Tick) -> np.ndarray:
    """Reweight at each frame length, and trust those that expect the least error."""
    results = []
    for hop in hops:
        if _LONGEST_GAP_HOPS * hop >= around.longest:
            tick()
            results.append(reweighted_fill(around.x, around.free, hop))
    if not results:
        return around.x
    fills, risks = map(np.array, zip(*results, strict=True))
    risks += np.finfo(float).tiny
    return np.average(fills, axis=0, weights=(risks.min() / risks) ** _DECISIVENESS)


def _samples(ms: float, sr: int) -> int:
    return max(round(ms * sr / 1000), 2)


_ORDER = Option("order_ms", float, 23.0, "each sample is predicted from this much sound", 1, 100)
_OPTIONS = by_name(
    (
        _ORDER,
        Option("frame_ms", float, 100.0, "the middle frame length, in ms", 8, 256),
        Option("rounds", int, 1, "times that the spectrogram is made sparser", 0, 20),
        JOINT.at(True),
    )
)
_JANSSEN = by_name(
    (
        _ORDER.at(46.44),
        Option("context_ms", float, 185.76, "the sound on each side that is learnt from", 4, 500),
        Option("iterations", int, 3, "times that the filter and the gap are estimated", 0, 100),
    )
)
_AUTO = partial(_refined, (1,), (0.45, 1, 2.2))
_BEST = partial(_refined, (0.5, 1, 2), (0.3, 0.45, 0.7, 1, 1.5, 2.2))
_row = partial(
    Method,
    task="inpaint",
    paper="this project",
    options=_OPTIONS,
    presets={"music": {}, "speech": {"order_ms": 14.0, "frame_ms": 40.0}, "survey": {}},
    _idle=(Idle(("frame_ms",), "rounds is 0", lambda s: not s["rounds"]),),
)
METHODS = (
    _row(
        name="auto",
        summary="Quick and good; autoregression, then a sparser spectrogram",
        _recipe=_AUTO,
        _joint=partial(jointly, partial(borrowing, _AUTO)),
    ),
    _row(
        name="best",
        summary="As auto, with three filters and six frame lengths",
        options=_OPTIONS | {"rounds": _OPTIONS["rounds"].at(2)},
        _quick={"rounds": partial(min, 1)},
        _recipe=_BEST,
        _joint=partial(jointly, partial(borrowing, _BEST)),
    ),
    Method(
        "janssen-gapwise",
        "inpaint",
        "One long autoregressive filter for each gap, by Burg's method",
        "Janssen et al. 1986, as by Mokrý and Rajmic",
        _JANSSEN,
        {"music": {}, "speech": {"order_ms": 16.0, "context_ms": 40.0}, "survey": {}},
        _janssen,
        _quick={"iterations": partial(min, 1)},
    ),
)
