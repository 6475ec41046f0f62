"""Is a plateau the work of a clipper, or is the sound's own wave flat on top?

Reeds, brass and square waves have plateaus too. But theirs belong to one note: they repeat from
period to period and follow the loudness. A clipper's level holds whatever the sound does.
"""

from dataclasses import replace

import numpy as np

from sparsekit._runs import runs_of
from sparsekit.audio._detection.flat_tops import RUN, flanks
from sparsekit.audio._detection.plateaus import Plateau

# Sharpness in dB: of dither, of a good codec, and the least for one side alone and for two.
_EXACT, _SHARP, _ALONE, _BLURRED = 60, 38, 25, 22
_BLOCK_SECONDS, _LEAST_BLOCK = 0.03, 16  # holds a period of any note
_CREEP = 0.05  # the rise before a plateau over the fall after it
_BRIEF, _AMPLE = 0.1, 0.05  # of the time: less than a square's plateau, and more than a reed's
_PEAK = 0.65  # of the level: the height at which the widths of peaks are compared
_JITTER, _STEADY = 0.03, 0.75  # by which one note's periods differ, and the share that must agree
_OUTER, _LOUD = 0.55, 0.3  # of a block's range, and of the loudest block's
_ENOUGH_BLOCKS = 200  # show the shape of a wave
_SQUARE, _TWO_VALUED = 0.78, 0.98  # of the time near the extremes, where a sine spends 0.63
_SWELL, _ALIKE = 1.3, 0.1  # a held note swells less, and the sides of a clipper differ less


def believed(y: np.ndarray, sr: int, side: np.ndarray, plateaus: list[Plateau]) -> list[Plateau]:
    """The plateaus of one channel that are evidence enough. The others lose their marks."""
    kept = [p for p in plateaus if _is_clipping(y, sr, side, p, plateaus)]
    for p in set(plateaus) - set(kept):
        marks = side[p.start : p.stop]
        marks[marks == p.side] = 0
    return kept


def _is_clipping(y: np.ndarray, sr: int, side: np.ndarray, p: Plateau, rest: list[Plateau]) -> bool:
    on_it = side[p.start : p.stop] == p.side
    stretch, brief = y[p.start : p.stop], on_it.mean() < _BRIEF
    if (p.ripple or brief) and is_two_valued(stretch, sr):
        return False
    if p.ripple == 0 and _is_staircase(stretch, on_it, p.level):
        return False
    if p.ripple == 0 and brief:
        return True
    centre = float(y.mean())
    x, height = p.side * (stretch - centre), p.side * (p.level - centre)
    sharpness = min(p.sharpness, replace(p, level=height).sharpness)  # an offset adds nothing
    steady = _repeats(x > _PEAK * height, shortest=RUN + 1)
    if steady and _creeps_up(height - x, on_it):
        return False
    if sharpness >= _EXACT:
        return True
    if is_square(x, sr):
        return False
    if any(q.side != p.side and q.start < p.stop and p.start < q.stop for q in rest):
        return bool(sharpness >= _BLURRED or (not steady and on_it.mean() > _AMPLE))
    return sharpness >= _SHARP or (sharpness >= _ALONE and _holds_alone(x, on_it, sr, steady))


def _is_staircase(y: np.ndarray, on_it: np.ndarray, level: float) -> bool:
    """A clipper holds one value. A chip tune holds all its values, and its highest no longer."""
    moves, others = y[1:] != y[:-1], ~on_it[1:] & (np.abs(y[1:]) > _LOUD * abs(level))
    others &= (y[1:] > y.min()) & (y[1:] < y.max())  # the other side may be clipped too
    hold, top = (
        np.count_nonzero(s) / (np.count_nonzero(moves & s) or 1) for s in (others, on_it[1:])
    )
    return bool(hold > RUN and top < RUN * hold)


def _creeps_up(depth: np.ndarray, on_it: np.ndarray) -> bool:
    """A filtered step creeps up to its level and leaves it at once; a clipper cuts both ends."""
    before, after = np.median(flanks(depth, runs_of(on_it), 2)[..., 1], axis=1)
    return bool(before < _CREEP * after)


def _holds_alone(x: np.ndarray, on_it: np.ndarray, sr: int, steady: bool) -> bool:
    """Whether the other side swells and fades meanwhile, or stops at the same height."""
    edges = np.arange(0, len(x), max(round(_BLOCK_SECONDS * sr), _LEAST_BLOCK))
    troughs = -np.minimum.reduceat(x, edges)[np.logical_or.reduceat(on_it, edges)]
    soft, loud = np.quantile(troughs, [0.1, 0.9])
    return bool(loud > _SWELL * soft or (not steady and abs(loud / x[on_it].mean() - 1) < _ALIKE))


def _loud_wave(y: np.ndarray, sr: int) -> np.ndarray:
    """The loud blocks of y, each stretched to reach from −1 to 1."""
    size = min(max(round(_BLOCK_SECONDS * sr), _LEAST_BLOCK), len(y))
    blocks = y[: len(y) // size * size].reshape(-1, size)
    ranges = np.ptp(blocks, axis=1)
    loud = np.flatnonzero(ranges > _LOUD * ranges.max())[:_ENOUGH_BLOCKS]
    return (2 * (blocks[loud].T - blocks[loud].min(axis=1)) / ranges[loud] - 1).T.ravel()


def is_steady(y: np.ndarray, sr: int) -> bool:
    return _repeats(_loud_wave(y, sr) > 0.2)


def is_square(y: np.ndarray, sr: int) -> bool:
    return _outer_share(y, sr) > _SQUARE and is_steady(y, sr)


def is_two_valued(y: np.ndarray, sr: int) -> bool:
    """Pulses and steps leave nothing between their levels from which to restore a peak."""
    return _outer_share(y, sr) > _TWO_VALUED


def _outer_share(y: np.ndarray, sr: int) -> float:
    outer = np.abs(_loud_wave(y, sr)) > _OUTER
    return np.count_nonzero(outer) / max(len(outer), 1)


def _repeats(high: np.ndarray, shortest: int = 1) -> bool:
    """Whether most peaks last as long as the one before, give or take a sample."""
    widths = np.diff(runs_of(high))[:, 0]
    alike = (np.abs(np.diff(widths)) <= 1 + _JITTER * widths[1:]) & (widths[1:] >= shortest)
    return len(widths) > RUN and bool(np.average(alike, weights=widths[1:]) > _STEADY)
