"""Steady lines in a spectrum: mains hum, a machine's whine, or any line in a stretch of noise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import correlate1d, maximum_filter1d

from sparsekit.audio._detection.noise_floor import (
    FEWEST_FRAMES,
    Floor,
    band_centres,
    band_edges,
    frame_length,
    spectrogram,
    white,
)

_FRAME_SECONDS, _SHORTEST_SECONDS = 1.0, 1.5  # to see between partials, in a few frames
_PADDING = 2
_REACH = 12 * _PADDING  # bins on either side that a line is compared with
_LOBE = 2 * _PADDING  # half the main lobe of a Hann window
_PROMINENCE = 10  # over those bins: noise seldom reaches it
_FAINTEST = 1e-8  # of the strongest line: below it lie rounding errors
_MOST_POWER = 0.8  # of the sound above the floor: louder lines are what it is a recording of
_MAINS_HERTZ, _MAINS_TOLERANCE = (50, 60), 0.005  # grids keep closer than this
_HIGHEST_HUM_HERTZ, _HUM_FRAMES = 4000, 16
_LOW_ORDERS = 3  # hum always has one of its first three multiples
_OFF_HERTZ, _OFF_SHARE = 0.4, 0.001  # how far a line may lie from a multiple, as the mains drift
_HIDDEN_SHARE = 0.25  # of the power that its neighbours predict for a covered multiple

_MACHINE_FRAMES, _MOST_LINES = 8, 40  # these only name candidates, which are then followed
_BLOCKS_A_SECOND, _BRIEF, _LASTING = 20, 11, 61  # a line's amplitude in 0.5 s, against that in 3 s
_QUIETEST, _NEVER_UNDER = 0.1, 0.4  # in that share of the time, a machine keeps this much power
_SURE, _STEADY, _COVERED = (
    0.02,
    0.11,
    0.9,
)  # wobble: of no note, of few notes, and of no line at all
_SPEED_TOLERANCE = 0.06  # of a tape, or of a motor
_IN_TUNE = 0.1  # semitones: nearer to the scale than this, it is a bass
_LOWEST_WHINE_HERTZ = 900  # the fundamentals of held notes lie below it
_SEEN_ORDERS, _ORDERS = 8, 12  # the multiples that may reveal a series, and those then sought
_MANY = 4  # lines, of which a low multiple counts twice: fewer make a series by chance
_MAJORITY = 0.5  # of the steady lines: if more lie between its multiples, a series is chance

_STRETCH_FRAMES, _CHANCE = 64, (3, 20)  # the mean of n frames of noise peaks under 3 + 20/n
_ALIKE, _WHITE = 2.2, 0.05  # so many points count as one; a floor within 0.2 dB is white
NO_LINES = np.empty((0, 2))


def blind_hum(samples: np.ndarray, sr: int, floor: Floor) -> np.ndarray:
    """Rows of (hertz, power): the lines at multiples of 50 or 60 Hz that never stop."""
    steady, length, most = _steady_spectrum(samples, sr, floor, _HUM_FRAMES)
    if not len(steady):
        return NO_LINES
    steady = steady[: int(_HIGHEST_HUM_HERTZ * _PADDING * length / sr)]
    lines = _lines(steady, _PROMINENCE, length, sr)
    hum = max((_series(lines, mains) for mains in _MAINS_HERTZ), key=lambda s: s[:, 1].sum())
    if len(hum):  # a loud partial may fall on a high multiple by chance
        low = hum[:, 0] < (_LOW_ORDERS + 1.5) * max(_MAINS_HERTZ)
        hum = hum[hum[:, 1] < _PROMINENCE * hum[low, 1].max()]
    hum = _with_hidden(hum, 3 * steady / length, sr / (_PADDING * length))
    return hum if hum[:, 1].sum() < most else NO_LINES


def _steady_spectrum(
    samples: np.ndarray, sr: int, floor: Floor, frames: int
) -> tuple[np.ndarray, int, float]:
    """The lower quartile, for sound comes and goes; the frames' length; and the most hum."""
    if len(samples) >= _SHORTEST_SECONDS * sr:
        length = frame_length(_FRAME_SECONDS, sr, len(samples) / 3)
        power = spectrogram(samples, length, most=frames, padding=_PADDING)
        if len(power) >= FEWEST_FRAMES:
            sound = power.mean() - np.interp(np.linspace(0, sr / 2, 512), *floor).mean()
            return np.sort(power, axis=0)[len(power) // 4], length, _MOST_POWER * sound
    return np.empty(0), 0, 0


def _series(lines: np.ndarray, mains: float) -> np.ndarray:
    """The lines at multiples of one frequency near ``mains``, if a low multiple is there."""
    order = np.maximum(np.round(lines[:, 0] / mains), 1)
    near = np.abs(lines[:, 0] / (order * mains) - 1) < _MAINS_TOLERANCE
    low = np.flatnonzero(near & (order <= _LOW_ORDERS))
    if not len(low):
        return NO_LINES
    strongest = low[np.argmax(lines[low, 1])]
    fundamental, kept = lines[strongest, 0] / order[strongest], []
    for hertz, power in lines:
        multiple = max(round(hertz / fundamental), 1)
        if abs(hertz - multiple * fundamental) < _OFF_HERTZ + _OFF_SHARE * hertz:
            kept.append((hertz, power))
            if multiple > _LOW_ORDERS:  # a high harmonic measures the fundamental more finely
                fundamental = hertz / multiple
    return np.array(kept)


def _with_hidden(hum: np.ndarray, steady: np.ndarray, spacing: float) -> np.ndarray:
    """Add a harmonic that the sound covers, if both its neighbours show and it is seldom quiet.

    ``steady`` is the power that is nearly always there, in bins ``spacing`` hertz apart.
    """
    rows = hum.tolist()
    for (low, low_power), (high, high_power) in zip(hum[:-1], hum[1:], strict=True):
        if any(
            abs((high - low) / (2 * mains) - 1) < 4 * _MAINS_TOLERANCE for mains in _MAINS_HERTZ
        ):
            hertz, expected = (low + high) / 2, np.sqrt(low_power * high_power)
            power = min(steady[round(hertz / spacing)], expected)
            if power > _HIDDEN_SHARE * expected:
                rows.append([hertz, power])
    return np.array(sorted(rows)).reshape(-1, 2)


def machine_lines(samples: np.ndarray, sr: int, floor: Floor) -> tuple[np.ndarray, np.ndarray]:
    """Lines that keep their level and phase as no player does, in rows of (hertz, power).

    First come the multiples of a hum or a whine. Then the others, which a synthesiser may hold.
    """
    steady, length, most = _steady_spectrum(samples, sr, floor, _MACHINE_FRAMES)
    if not len(steady) or not len(peaks := _lines(steady, _PROMINENCE, length, sr)):
        return NO_LINES, NO_LINES
    found = _followed(samples, sr, peaks[np.argsort(-peaks[:, 1])[:_MOST_LINES], 0])
    found = found[
        (found[:, 2] < _STEADY) & (found[:, 0] > (1 - _SPEED_TOLERANCE) * _MAINS_HERTZ[0])
    ]
    if found[:, 1].sum() > most:
        return NO_LINES, NO_LINES
    sure = found[:, 2] < _SURE
    orders = _orders(found[:, 0], sure)
    if not orders.any():
        return NO_LINES, found[sure, :2]
    step = found[orders > 0, 0].sum() / orders.sum()
    multiples = step * np.union1d(np.arange(1, _ORDERS + 1), orders[orders > 0])
    series = _followed(samples, sr, multiples[multiples < sr / 2])
    return series[series[:, 2] < _COVERED, :2], found[sure & (orders == 0), :2]


def _orders(hertz: np.ndarray, sure: np.ndarray) -> np.ndarray:
    """Which multiple each line is of the fundamental that explains most of them; 0 for none."""
    steps = (hertz / np.arange(1, _SEEN_ORDERS + 1)[:, None]).ravel()
    hums = np.abs(steps[:, None] / _MAINS_HERTZ - 1).min(axis=1) < _SPEED_TOLERANCE
    hums &= np.abs((12 * np.log2(steps / 440) + 0.5) % 1 - 0.5) >= _IN_TUNE
    steps = steps[hums | (steps > _LOWEST_WHINE_HERTZ), None]
    orders = np.round(hertz / steps).astype(int)
    orders *= np.abs(hertz - orders * steps) < _OFF_HERTZ
    counts = np.count_nonzero(orders, axis=1)
    low = np.isin(orders, (1, 2))  # a rectifier hums at the even multiples alone
    likely = (counts + low.any(axis=1) >= _MANY) | (sure & low).any(axis=1)
    likely &= (np.gcd.reduce(orders, axis=1) <= 2) & (counts > _MAJORITY * len(hertz))
    return np.asarray(orders[np.argmax(counts * likely)] if likely.any() else 0 * sure)


def _followed(samples: np.ndarray, sr: int, hertz: np.ndarray) -> np.ndarray:
    """Rows of (hertz, power, wobble), from each sine's complex amplitude over time.

    The wobble is the share of a line's power that does not last: 0 for a sine that never changes.
    """
    size = sr // _BLOCKS_A_SECOND
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    phase = (2 * np.pi / sr * np.outer(np.arange(size), hertz)).astype(np.float32)
    times = np.arange(len(blocks))[:, None] * size / sr
    amplitude = (blocks @ np.cos(phase) - 1j * (blocks @ np.sin(phase))) / size
    brief = _smooth(amplitude * np.exp(-2j * np.pi * hertz * times), _BRIEF)
    turn = np.median(np.angle(brief[_BRIEF:] * brief[:-_BRIEF].conj()), axis=0)
    detuned = turn / (2 * np.pi * times[_BRIEF])
    brief *= np.exp(-2j * np.pi * detuned * times)
    lasting = _smooth(brief, _LASTING)
    power, change = np.median(np.abs([lasting, brief - lasting]) ** 2, axis=1) + 1e-30
    least = np.sort(np.abs(brief) ** 2, axis=0)[int(_QUIETEST * len(brief))]
    wobble = (change + np.maximum(_NEVER_UNDER * power - least, 0)) / power
    return np.column_stack([hertz + detuned, 2 * power, wobble])


def _smooth(z: np.ndarray, count: int) -> np.ndarray:
    window = np.hanning(count + 2)[1:-1]
    return np.asarray(correlate1d(z, window / window.sum(), axis=0))


def floor_and_lines(noise: np.ndarray, sr: int) -> tuple[Floor, np.ndarray]:
    """The mean spectrum of noise alone, parted into a smooth floor and lines of (hertz, power)."""
    length = frame_length(_FRAME_SECONDS, sr, len(noise) / 2)
    frames = spectrogram(noise, length, most=_STRETCH_FRAMES, padding=_PADDING)
    if not len(frames):
        return white(float(noise.var())), NO_LINES
    power = frames.mean(axis=0, dtype=float)
    lines = _lines(power, _CHANCE[0] + _CHANCE[1] / len(frames), length, sr)
    free = np.ones(len(power), bool)
    for centre in np.round(lines[:, 0] * _PADDING * length / sr).astype(int):
        free[max(centre - _LOBE - 1, 0) : centre + _LOBE + 2] = False
    power, free = power[::_PADDING], free[::_PADDING]
    edges = band_edges(len(power), 4 * len(frames))
    counts = np.add.reduceat(free[:-1].astype(int), edges[:-1])
    totals = np.add.reduceat((power * free)[:-1], edges[:-1])
    if not totals.any():
        return white(0), lines
    used = counts > 0
    level, mean = totals[used] / counts[used], totals.sum() / counts.sum()
    error = np.sqrt(_ALIKE / (counts[used] * len(frames)))
    if np.all(np.abs(np.log(level / mean + 1e-30)) < 4 * error + _WHITE):
        return white(mean), lines
    return (band_centres(edges)[used] * sr / length, level), lines


def _lines(power: np.ndarray, prominence: float, length: int, sr: int) -> np.ndarray:
    """Rows of (hertz, power) for the peaks that are ``prominence`` times above both their sides."""
    power = power.astype(float) + 1e-30
    # A side lobe has a higher neighbour close by.
    highest = power >= maximum_filter1d(power, 2 * _LOBE + 1, mode="mirror")
    peaks = 1 + np.flatnonzero(highest[1:-1] & (power[1:-1] > power[:-2]))
    peaks = peaks[(peaks > _LOBE) & (power[peaks] > _FAINTEST * power.max())]
    sides = sliding_window_view(np.pad(power, _REACH, mode="reflect"), _REACH)
    around = np.sort(sides[[peaks, peaks + _REACH + 1]])[..., _REACH // 2].max(axis=0)
    stands_out = power[peaks] > prominence * around
    peaks, around = peaks[stands_out], around[stands_out]
    # A parabola through three log-powers places the peak between the bins.
    left, top, right = (np.log(power[peaks + shift]) for shift in (-1, 0, 1))
    shift = 0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-12)
    height = np.exp(top - 0.25 * (left - right) * shift) - around
    # A sine of power p peaks at pL/3 under a Hann window of unit norm.
    return np.column_stack([(peaks + shift) * sr / (_PADDING * length), 3 * height / length])
