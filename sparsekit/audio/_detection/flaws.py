"""Flaws at unknown places: short stretches that are far harder, or far easier, to predict than the
sound on both sides of them.

Each candidate has a *strength*: how many times the error of a description differs there from the
usual error around it. It is a flaw if that exceeds a margin, which is lower among other flaws.
"""

from collections.abc import Iterator

import numpy as np

from sparsekit._compiled import kernel
from sparsekit._runs import runs_of
from sparsekit.audio._detection.outliers import ORDER, errors, set_aside

_LONGEST_SECONDS = 0.06  # a longer lull may as well be a rest
_BRIEF_SECONDS = 0.015  # a voice's closures last longer, so longer silence needs more strength
_SHORTEST_SECONDS = 0.001
_SIDE_SECONDS = 0.02  # a period at 50 Hz, so the sides show what a wave does by itself
_EDGE_SECONDS = 0.003  # what a fade, or a filter's ringing, may take
_FAINT = 1e-5  # of the sound's variance: an error 50 dB down does not matter
# The margins of a flaw that stands alone, and of one in a crowd. The first lie just above the
# strongest consonants and drum hits in the clean recordings that they were chosen on.
_OUTLIER_MARGINS, _LULL_MARGINS = (800.0, 12.0), (400.0, 30.0)
_LEAST_LEFT = 0.01  # of the variance lies outside the flaws
_COMPANY_SECONDS = 1.5  # on each side; flaws come in passages
_USUAL_SECONDS = 0.012  # on each side of an outlier: it holds a low voice's next pulse
_FEW = 4  # samples: runs that lie so close are judged together
_NEAR = 24  # samples at least, in which the response to a natural impulse would show
_DETOUR = 0.25  # of the correction's own path; a click's is about all of it, and an edge's none
_DOUBTFUL = 40.0  # the most strength without a detour, which passes only amid crackle
_RINGING = 2  # error that remains there lowers the strength by this power of its excess
_WINDOWS = (0.001, 0.003, 0.008)  # seconds: a long one sees a lull through more noise
_STEPS = 8  # places of a window within its own length
_BLUR_SECONDS = 0.0004  # a lull is widened by this, for the ringing and the end of a fade
_PROBES = 16  # samples by which a lag is tried

Candidate = tuple[int, int, float]  # its start, its stop and its strength


def find_flaws(y: np.ndarray, sr: int, sensitivity: float = 1, clicks: bool = True) -> np.ndarray:
    """True at the flaws of one channel. ``sensitivity`` divides the margins of lone ones."""
    mask = np.zeros(len(y), bool)
    if len(y) < max(2 * _SIDE_SECONDS * sr, 4 * ORDER) or y.min() == y.max():
        return mask
    y = y / np.abs(y).max().astype(float)
    y -= y.mean()
    slopes = np.abs(np.diff(y))
    floor = max(_FAINT * y.var(), slopes[slopes > 0].min() ** 2 / 4)  # nor does the last bit
    lulls = [*_flat(y, sr, floor), *_copied(y, sr, floor)]
    _mark(mask, _believed(lulls, sr, sensitivity, *_LULL_MARGINS))
    if clicks:
        _mark(mask, _believed(list(_bursts(y, sr, floor)), sr, sensitivity, *_LULL_MARGINS))
        # The jumps at the ends of what is marked are no evidence of further flaws.
        reach = round(_SHORTEST_SECONDS * sr)
        others = [
            c
            for c in _outliers(y, sr, floor)
            if not mask[max(c[0] - reach, 0) : c[1] + reach].any()
        ]
        _mark(mask, _believed(others, sr, sensitivity, *_OUTLIER_MARGINS))
    # Flaws interrupt a sound. A metronome's clicks are the sound.
    return mask & (mask.any() and not mask.all() and y[~mask].var() > _LEAST_LEFT * y.var())


def _believed(
    candidates: list[Candidate], sr: int, sensitivity: float, alone: float, least: float
) -> np.ndarray:
    """Those above the margin, which falls as 1/(1 + n) among n others that pass by themselves."""
    starts, stops, strengths = np.reshape(candidates, (-1, 3)).T
    alone, reach = alone / sensitivity, _COMPANY_SECONDS * sr
    # Several windows may see one flaw.
    sure = np.sort(starts[strengths > alone])
    sure = sure[np.diff(sure, prepend=-np.inf) > _EDGE_SECONDS * sr]
    company = np.searchsorted(sure, starts + reach) - np.searchsorted(sure, starts - reach)
    kept = strengths > np.maximum(alone / (1 + company), min(least, alone))
    return np.column_stack([starts, stops])[kept].astype(int)


def _mark(mask: np.ndarray, spans: np.ndarray) -> None:
    for start, stop in spans:
        mask[start:stop] = True


def _outliers(y: np.ndarray, sr: int, floor: float) -> Iterator[Candidate]:
    """Setting them aside saves much error for each sample, and leaves no more than is usual."""
    d, a = set_aside(y, sr, floor)
    if not d.any():
        return
    runs = runs_of(d != 0)
    apart = runs[1:, 0] - runs[:-1, 1] > _FEW
    starts, stops = runs[np.r_[True, apart], 0], runs[np.r_[apart, True], 1]
    side, near = round(_USUAL_SECONDS * sr), max(round(_SHORTEST_SECONDS * sr), _NEAR)
    count, left = _sums(d != 0, starts, stops), errors(y - d, a, sr) ** 2
    ends = np.minimum(stops + ORDER, np.append(starts[1:], len(y)))
    saved = _sums(errors(d, a, sr) ** 2, starts, ends) / count
    usual = _sums(left, np.stack([starts - side, stops]), np.stack([starts, stops + side]))
    usual = usual.max(axis=0) / side + floor
    remains = _sums(left, starts, stops + near) / (stops + near - starts - count) + floor
    # A natural impulse sets something ringing, which no correction of a few samples takes away.
    strengths = saved / usual / np.maximum(remains / usual, 1) ** _RINGING
    # A click leaves the wave and comes back, so without it the wave's path is shorter. The edge
    # of a square wave does not come back, and it takes many samples to smooth it.
    path, mended, own = (_sums(np.abs(np.diff(v)), starts - 1, stops) for v in (y, y - d, d))
    edges = (path - mended < _DETOUR * own) & (count > _FEW)
    strengths[edges] = strengths[edges].clip(0, _DOUBTFUL)
    strengths[(starts < ORDER) | (stops > len(y) - ORDER)] = 0  # one side cannot tell
    yield from zip(starts.tolist(), stops.tolist(), strengths.tolist(), strict=True)


def _sums(values: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    total = np.append(0, np.cumsum(values))
    return np.asarray(total.take(stops, mode="clip") - total.take(starts, mode="clip"))


def _flat(y: np.ndarray, sr: int, floor: float) -> Iterator[Candidate]:
    """One number describes them."""
    for seconds in _WINDOWS:
        hop = max(round(seconds * sr / _STEPS), 2)
        variance = _means(y**2, hop) - _means(y, hop) ** 2 + floor
        for start, stop, strength in _lulls(variance, hop, sr):
            yield start, stop, strength / max((stop - start) / (_BRIEF_SECONDS * sr), 1) ** 2


def _copied(y: np.ndarray, sr: int, floor: float) -> Iterator[Candidate]:
    """The stretch before them describes them."""
    shortest, longest = (
        max(round(_SHORTEST_SECONDS * sr), 2 * _PROBES),
        round(_LONGEST_SECONDS * sr),
    )
    lags, reach = np.zeros(len(y), np.int32), longest + round(2 * _SIDE_SECONDS * sr)
    side = round(_SIDE_SECONDS * sr)
    _try_lags(y, shortest, longest, floor, _LULL_MARGINS[0], lags)
    for at in np.flatnonzero(lags).tolist():
        lag = int(lags[at])
        first, hop = max(at - reach, lag), min(lag // 2, round(_WINDOWS[1] * sr)) // _STEPS or 1
        now = y[first : at + reach]
        error = (now - y[first - lag :][: len(now)]) ** 2
        for start, stop, strength in _lulls(_means(error, hop) + floor, hop, sr):
            if stop - start >= lag and start <= at - first < stop:
                # Silence copies silence, and the end of a beep its start. So there must be sound
                # in the copy, and after it.
                sound = min(now[start:stop].var(), now[stop + side // 2 : stop + side].var())
                strength = min(strength, sound / (np.median(error[start:stop]) + floor))
                yield first + start, first + stop, strength


def _bursts(y: np.ndarray, sr: int, floor: float) -> Iterator[Candidate]:
    """Noise that is too long for `_outliers` is a lull in the inverse of the error."""
    hop = max(round(_SHORTEST_SECONDS * sr / _STEPS), 2)
    for start, stop, strength in _lulls(1 / (_means(np.diff(y) ** 2, hop) + floor), hop, sr):
        inset = _STEPS * hop  # a window is loud as soon as it touches the noise
        if stop - start - 2 * inset > _EDGE_SECONDS * sr:
            yield start + inset, stop - inset, strength


def _means(values: np.ndarray, hop: int) -> np.ndarray:
    """Over windows of `_STEPS` hops."""
    sums = values[: len(values) // hop * hop].reshape(-1, hop) @ np.ones(hop)
    return np.convolve(sums, np.ones(_STEPS), "valid") / (hop * _STEPS)


def _lulls(error: np.ndarray, hop: int, sr: int) -> Iterator[Candidate]:
    """Where the windows' error drops at once far below all on both sides, and comes back."""
    from scipy.ndimage import minimum_filter1d

    side, edge, longest = (
        max(round(seconds * sr / hop), 1)
        for seconds in (_SIDE_SECONDS, _EDGE_SECONDS, _LONGEST_SECONDS)
    )
    edge, blur, done = edge + _STEPS, max(round(_BLUR_SECONDS * sr), hop), 0
    least = minimum_filter1d(np.pad(error, edge + side), side, origin=-(side // 2))
    before, after = least[: len(error)], least[2 * edge + side + 1 :]
    for start in np.flatnonzero(_LULL_MARGINS[1] * error < before).tolist():
        if start >= done:
            highest = np.maximum.accumulate(error[start : start + longest])
            sides = np.minimum(before[start], after[start:][: len(highest)])
            if len(fits := np.flatnonzero(_LULL_MARGINS[1] * highest < sides)):
                done = start + fits[-1] + 1
                if done - start == len(highest):  # it lasts longer
                    continue
                strength = sides[fits[-1]] / np.median(error[start:done])
                yield start * hop - blur, (done - 1 + _STEPS) * hop + blur, strength


@kernel
def _try_lags(
    y: np.ndarray, shortest: int, longest: int, floor: float, margin: float, lags: np.ndarray
) -> None:
    """Note a lag where y[t] − y[t − lag] has just fallen by the margin, judged by a few samples.

    A copy lasts as long as its lag, so it holds a whole one of the steps of half a lag.
    """
    for lag in range(shortest, longest + 1):
        stride, last, second, third = lag // 2 // _PROBES, 0.0, 0.0, 0.0
        for start in range(lag, len(y) - lag // 2, lag // 2):
            now, past, error = y[start:], y[start - lag :], _PROBES * floor
            for k in range(_PROBES):
                error += (now[k * stride] - past[k * stride]) ** 2
            if margin * error < min(second, third):
                lags[start] = lag
            last, second, third = error, last, second
