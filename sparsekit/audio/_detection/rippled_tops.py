"""Find a plateau that dither, resampling or a codec has roughened.

The samples still crowd into a band near the top. So do those of any round peak, but a parabola
stays only 2.4 times as long in a band at its top as in the equally wide band beneath.
"""

from dataclasses import dataclass

import numpy as np

from sparsekit._runs import runs_of
from sparsekit.audio._detection.flat_tops import MANY_PEAKS, SIGMAS

_SHORTEST = 256  # samples: fewer make no histogram
_GROWTH = 1.08  # each band tried holds 8 % more samples than the last
_LOWEST, _SAMPLED = 0.15, 20_000  # of the height: no band reaches lower; and samples that show it
_IN_BAND = 0.9  # of a band's samples; the others may overshoot it, as ripple and clicks do
_WIDEST = 0.35  # of the height above the signal's centre: a wider band is no plateau
_QUANTILES = np.array([0.5, 0.02, 0.01])  # of a band: its level, and how far its ripple reaches
_PLAIN_DWELL = 6.0  # no round or merely flattish peak reaches this
_NARROW, _NARROW_DWELL = 0.1, 4  # will do if the ripple fills so little of its band
_IN_RUNS = 0.03  # of a band's samples: more than dither puts in a row by chance
_FAINT_DWELL = 1.2  # enough with further signs
_CHANCE_DWELL = 20  # over the number of peaks: what chance adds to the dwell
_VARIETY, _SHOULDER = 0.1, 0.3  # see `_peaks`: a tone stays under the first
_SPREAD = 0.8  # ripple reaches about as far up as down, while round peaks stop short
_DEPTH, _HEADROOM = 2.8, 8  # of what is marked, in reaches: to miss a sample costs most
_HIDDEN_WIDTHS = np.geomspace(1e-4, 0.2, 34)  # of the height: from dither to a poor codec
_MORE_SAMPLES, _MORE_DIPS = 1.3, 2  # than in the band beneath; a natural wave has fewer of both
_DIPS_A_PLATEAU = 0.2  # ripple dents most plateaus, and the sound's own shape few
_SUNK, _SUNKEN_WIDTHS = (0.02, 0.04, 0.06), (0.04, 0.06, 0.09, 0.13)  # of the height, as in AAC
_SUNKEN_SAMPLES, _SUNKEN_DIPS = 1.5, 0.25  # for each flat sample: only crests reach the level
_OWN_DIP = 0.8  # the usual dip over a deep one: dips so alike are a steady tone's own


@dataclass(frozen=True)
class Top:
    """Samples between ``floor`` and ``ceiling`` are clipped."""

    level: float
    ripple: float
    floor: float
    ceiling: float


def find_rippled_top(x: np.ndarray) -> Top | None:
    """The plateau at the top of x, if there is one."""
    centre = float(x.mean())
    high = np.quantile(x[:: len(x) // _SAMPLED + 1], 0.99)
    rising = np.sort(x[x > centre + _LOWEST * (high - centre)])
    if (count := len(rising)) < 2 * MANY_PEAKS or len(x) < _SHORTEST:
        return None
    # Try each number of highest samples as the plateau.
    falling, tries = rising[::-1], np.log((count - 1) / MANY_PEAKS) / np.log(_GROWTH)
    sizes = (MANY_PEAKS * _GROWTH ** np.arange(tries)).astype(int)
    edges, tops = falling[sizes], falling[((1 - _IN_BAND) * sizes).astype(int)]
    widths = tops - edges
    inside = count - np.searchsorted(rising, edges, "right")
    beneath = count - np.searchsorted(rising, edges - widths) - inside
    crowding = _IN_BAND * inside / (beneath + 2 * np.sqrt(beneath) + 4)  # less its chance error
    crowding[
        (widths <= 0) | (widths > _WIDEST * (tops - centre)) | (tops < (high + centre) / 2)
    ] = 0
    best = crowding.argmax()
    if crowding[best] < _FAINT_DWELL:
        return None
    band = falling[: inside[best]].astype(float)
    return _as_plateau(x, band, float(edges[best]), float(widths[best]), crowding[best])


def _as_plateau(
    x: np.ndarray, band: np.ndarray, edge: float, width: float, crowding: float
) -> Top | None:
    """Judge the samples above ``edge``. Ripple is read on the upper side, where no others lie."""
    centre = float(x.mean())
    level, far, farthest = band[(len(band) * _QUANTILES).astype(int)].tolist()
    if (reach := far - level or _dither_step(band, level)) == 0:  # a flat top has its own test
        return None
    dwell = dwell_in_band(x, edge, width)
    peaks, variety = _peaks(x, edge, edge - _SHOULDER * (level - centre))
    needed = _PLAIN_DWELL if reach > _NARROW * width else _NARROW_DWELL
    plain = crowding > _PLAIN_DWELL and dwell > needed and peaks > 1 and _in_runs(x > edge)
    faint = dwell > _FAINT_DWELL + _CHANCE_DWELL / peaks
    spreads = farthest - level > _SPREAD * (level - edge)
    if not (plain or (faint and spreads and peaks >= MANY_PEAKS and variety > _VARIETY)):
        return None
    overshoot = np.minimum((band[: len(band) // 2] - level) / reach, 1)
    ripple = reach * float(np.sqrt(np.mean(overshoot**2)) or 1 / 2)
    depth = min(_DEPTH * reach, _WIDEST * (level - centre))
    return Top(level, ripple, level - depth, level + _HEADROOM * reach)


def _in_runs(above: np.ndarray) -> bool:
    """A tone may peak midway between two samples, but three in a row make a plateau."""
    return np.count_nonzero(above[:-2] & above[1:-1] & above[2:]) > _IN_RUNS * above.sum()


def _dither_step(band: np.ndarray, level: float) -> float:
    """Dither may split a plateau between just two values. If so, the step between them."""
    values, counts = np.unique(band[band < level], return_counts=True)
    others = max(_PLAIN_DWELL * counts[:-1].max(initial=1), (1 - _IN_BAND) * len(band))
    return level - float(values[-1]) if len(values) and counts[-1] > others else 0.0


def dwell_in_band(x: np.ndarray, edge: float, width: float) -> float:
    """The time spent above ``edge``, over that in the band beneath it.

    Joining the samples by lines keeps a tone whose period is a whole number of samples, and which
    thus takes only a few values, from looking like a plateau.
    """
    high = np.maximum(x[1:], x[:-1])
    reaching = np.flatnonzero(high > edge - width)
    high = high[reaching].astype(float)
    span = np.abs(x[reaching + 1] - x[reaching]).astype(float) + 1e-6 * width
    top, both = (np.clip((high - line) / span, 0, 1).sum() for line in (edge, edge - width))
    return float(_IN_BAND * top / (both - top + 1e-9))


def _peaks(x: np.ndarray, edge: float, base: float) -> tuple[int, float]:
    """How many peaks rise from ``base`` above ``edge``, and how much their shapes differ.

    A shape is the share of the peak's duration that is spent above the edge. For a tone it is the
    same at every pitch; for clipped peaks it grows with the height that was lost.
    """
    runs = runs_of(x > base)
    inside = np.diff(np.searchsorted(np.flatnonzero(x > edge), runs))[:, 0]
    durations, inside = np.diff(runs)[inside > 0, 0], inside[inside > 0]
    deviations = inside / durations - inside.sum() / durations.sum()
    rounding = 0.3 / durations**2.0  # the variance from counting both in whole samples
    variance = np.average(deviations**2 - rounding, weights=durations)
    return len(inside), float(np.sqrt(max(variance, 0)))


def find_hidden_top(x: np.ndarray, level: float) -> Top | None:
    """A rippling plateau whose upper half a second clip has cut off flat at ``level``.

    Under a plain flat top lie only the flanks of the peaks. Here the wave also dips just under
    the level and comes back, again and again, and the samples crowd there.
    """
    height = level - float(x.mean())
    depths = level - x[x > level - 2 * _WIDEST * height]
    path = depths[np.diff(depths, prepend=-1) != 0]  # or each step of a staircase would be a dip
    dips = path[1:-1][(path[1:-1] > path[:-2]) & (path[1:-1] > path[2:])]
    widths = height * _HIDDEN_WIDTHS
    depths, dips = np.sort(depths[depths > 0]), np.sort(dips)
    (inside, beneath), (dips_inside, dips_beneath) = (_bands(d, 0, widths) for d in (depths, dips))
    crowded = inside - _MORE_SAMPLES * beneath > SIGMAS * np.sqrt(inside + beneath)
    crowded &= dips_inside - _MORE_DIPS * dips_beneath > SIGMAS * np.sqrt(
        dips_inside + dips_beneath
    )
    crowded &= dips_inside > _DIPS_A_PLATEAU * np.count_nonzero(path == 0)
    if not crowded.any():
        return _sunken_top(level, height, depths, dips, int(np.count_nonzero(x == level)))
    width = widths[crowded][np.argmax((dips_inside - 2 * _MORE_DIPS * dips_beneath)[crowded])]
    usual, reach = np.quantile(dips[dips < 2 * width], [0.5, _IN_BAND]).tolist()
    if usual > _OWN_DIP * reach:
        return None
    return Top(level, reach / 2, level - min(_DEPTH * reach, _WIDEST * height), level)


def _bands(depths: np.ndarray, starts: np.ndarray | float, widths: np.ndarray) -> np.ndarray:
    """How many of the sorted depths lie in each band, and how many in the band beneath it."""
    return np.diff(np.searchsorted(depths, starts + np.arange(3)[:, None] * widths), axis=0)


def _sunken_top(
    level: float, height: float, depths: np.ndarray, dips: np.ndarray, cut: int
) -> Top | None:
    """A plateau that an encoder turned down, so that only ``cut`` samples reach the level."""
    starts, widths = (height * grid.ravel() for grid in np.meshgrid(_SUNK, _SUNKEN_WIDTHS))
    (inside, beneath), (dips_in, dips_beneath) = (_bands(d, starts, widths) for d in (depths, dips))
    evidence = np.minimum(  # in standard deviations of the counts
        (inside - beneath) / np.sqrt(inside + beneath + 1),
        (dips_in - _MORE_SAMPLES * dips_beneath) / np.sqrt(dips_in + dips_beneath + 1),
    )
    evidence[(inside < _SUNKEN_SAMPLES * cut) | (dips_in < _SUNKEN_DIPS * cut)] = 0
    if evidence.max() < SIGMAS:
        return None
    start, width = float(starts[evidence.argmax()]), float(widths[evidence.argmax()])
    return Top(level, width / 3, level - min(2 * (start + width), _WIDEST * height), level)
