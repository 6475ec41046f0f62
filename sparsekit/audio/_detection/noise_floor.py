"""The smooth floor under a spectrogram: the density of the broadband noise.

Powers are scaled so that white noise of variance σ² has mean power σ² in every bin.
"""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

FRAME_SECONDS = 0.1  # long enough to see between partials, short enough to see between words
_MOST_FRAMES, _RUN = 320, 16  # enough for any length; in runs, so that frames have neighbours
FEWEST_FRAMES = 3  # for a frame to have neighbours
_INAUDIBLE = 3e-4  # of the loud blocks' swing, or 70 dB down
_UNCHOPPED = 0.4  # the share of the sound that must lie in whole frames
_BANDS_AN_OCTAVE, _FEWEST_BINS, _FEWEST_POINTS = 3, 3, 200  # for a level good to about 1 dB
_ALONG, _ACROSS = (-1, 0, 1), (-6, -4, 4, 6)  # in bins: nearer ones in a frame share its noise
_SHARES = (0.03, 0.2, 0.45)  # a band's quiet points lie between the first two, then come the next
_PAUSES = 0.1  # the share of the frames that even quick speech leaves free
_FLAT_DB = 1.0  # a smaller rise from the quiet points to the next is chance
_ERROR_DB, _MOST_RISE_DB = (0.3, 0.5), 5  # in pooling: of a wide and a narrow band; of one partial
_SAME_DB, _APART_DB = 0.5, 2  # between two floors, beyond their errors
_WHITE_SHARE, _STRAY_SHARE = 0.3, 0.01  # of the bandwidth: on a white floor, and plainly off it
_TREND_OCTAVES, _STEEPEST_DB_AN_OCTAVE = 0.9, 6.0  # the least that shows a slope; brown noise's
_NEGLIGIBLE_DB = -120  # of the peak: a codec's empty band, or rounding
DB = 10 / np.log(10)

Floor = tuple[np.ndarray, np.ndarray]  # frequencies in hertz, and the power at each


def spectrogram(samples: np.ndarray, length: int, *, most: int, padding: int = 1) -> np.ndarray:
    """The power in at most about ``most`` half-overlapping Hann frames, without digital silence."""
    hop = length // 2
    starts = hop * sounding_frames(samples, hop)
    if len(starts) > most:  # runs of frames, spread over the whole recording
        run = min(_RUN, max(most // _RUN, 1))
        firsts = np.linspace(0, len(starts) - run, most // run).astype(int)
        starts = starts[(firsts[:, None] + np.arange(run)).ravel()]
    frames = sliding_window_view(samples, length)[starts]
    frames -= frames.mean(axis=1, keepdims=True)  # an offset is not noise
    window = np.hanning(length + 1)[:-1]
    frames *= (window / np.linalg.norm(window)).astype(frames.dtype)
    return np.abs(scipy.fft.rfft(frames, padding * length)) ** 2


def sounding_frames(samples: np.ndarray, hop: int) -> np.ndarray:
    """Which frames of two hops hold sound throughout."""
    blocks = samples[: len(samples) // hop * hop].reshape(-1, hop)
    swing = np.ptp(blocks, axis=1)
    silent = swing == 0
    if not silent.all():
        # Dither or a codec leaves the padding at either end not quite silent.
        audible = np.flatnonzero(swing > _INAUDIBLE * np.quantile(swing[~silent], 0.9))
        silent[: audible[0]] = silent[audible[-1] + 1 :] = True
    partly = silent | np.append(silent[1:], False) | np.append(False, silent[:-1])
    return np.flatnonzero(~(partly[:-1] | partly[1:]))


def frame_length(seconds: float, sr: int, longest: float) -> int:
    """An even length with a quick FFT."""
    return 2 * scipy.fft.prev_fast_len(max(int(min(seconds * sr, longest)) // 2, 8), real=True)


def white(power: float) -> Floor:
    return np.zeros(1), np.array([power], float)


def blind_floor(samples: np.ndarray, sr: int, *, most: int = _MOST_FRAMES) -> Floor:
    """Measure the floor in the bands where it shows, and carry it across the others."""
    length = frame_length(FRAME_SECONDS, sr, len(samples) / 8)
    if len(samples) < 2 * length:
        return white(0)
    # Where a gate has chopped the sound up, the whole frames that remain are its loudest.
    count = len(sounding_frames(samples, length // 2))
    if count < FEWEST_FRAMES or count * length / 2 < _UNCHOPPED * np.count_nonzero(samples):
        return white(0)
    power = spectrogram(samples, length, most=most)
    edges = band_edges(power.shape[1], len(power))
    hertz, widths = band_centres(edges) * sr / length, np.diff(edges) / (edges[-1] - edges[0])
    around = _neighbours(power)
    level, rise, error = _quiet_levels(power, around, edges, _SHARES)
    shows = _is_flat(rise, error)

    # White noise is the simplest account: take it unless a floor plainly departs from it.
    lowest = np.min((level + 3 * error)[widths >= np.median(widths)])
    at_lowest = np.abs(level - lowest) < 2 * error + _SAME_DB
    above = shows & (rise < _FLAT_DB / 2) & (level - 3 * error > lowest + _APART_DB)
    below = level + 4 * error < lowest - _APART_DB
    strays = widths[above | below].sum()
    if widths[at_lowest].sum() > _WHITE_SHARE and strays < _STRAY_SHARE and shows.any():
        return _from_decibels(np.zeros(1), np.average(level[at_lowest], weights=widths[at_lowest]))

    # Speech covers the floor most of the time, but bares all of it in a pause.
    loudness = np.add.reduceat(np.log(power[:, :-1] + 1e-30), edges[:-1], axis=1) @ (1 / widths)
    pauses = np.argsort(loudness)[: max(round(_PAUSES * len(power)), FEWEST_FRAMES)]
    paused, rise, error = _quiet_levels(power[pauses], around[pauses], edges, (0, 0.5, 1))
    bared = _is_flat(rise, error) & ~shows
    level[bared] = paused[bared]
    shows |= bared
    if not shows.any():
        return _from_decibels(np.zeros(1), level.min())
    return _from_decibels(hertz, np.minimum(_carry(np.log2(hertz), level, shows), level))


def _from_decibels(hertz: np.ndarray, level: np.ndarray) -> Floor:
    return (hertz, np.atleast_1d(10 ** (level / 10))) if level.max() >= _NEGLIGIBLE_DB else white(0)


def _is_flat(rise: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Where there is only noise, quiet neighbours say nothing about a point: there is no rise.

    One narrow band may be flat by chance, so the bands around it must be flat too.
    """
    reach = np.where(error > _ERROR_DB[1], 3, 1)[:, None]
    bands = np.arange(len(rise))
    near = np.abs(bands - bands[:, None]) <= reach
    weights = near / np.maximum(error, _ERROR_DB[0]) ** 2
    pooled = weights @ np.minimum(rise, _MOST_RISE_DB) / weights.sum(axis=1)
    return (rise < _FLAT_DB + 2 * error) & (pooled < _FLAT_DB)


def band_edges(bins: int, frames: int) -> np.ndarray:
    """Third-octave bands, widened at the low end until each holds enough points to average."""
    narrowest = max(_FEWEST_BINS, -(-_FEWEST_POINTS // frames))
    edges = [1]
    while edges[-1] < bins - 1:
        edges.append(max(edges[-1] + narrowest, round(edges[-1] * 2 ** (1 / _BANDS_AN_OCTAVE))))
    if len(edges) > 2 and bins - 1 - edges[-2] < (edges[-1] - edges[-2]) / 2:
        edges.pop()
    return np.array([*edges[:-1], bins - 1])


def band_centres(edges: np.ndarray) -> np.ndarray:
    return np.sqrt((edges[:-1] - 0.5) * (edges[1:] - 0.5))


def _quiet_levels(
    power: np.ndarray, around: np.ndarray, edges: np.ndarray, shares: tuple[float, float, float]
) -> np.ndarray:
    """For each band, in dB: the level of its quiet points, the rise to the next, and their error.

    Points are ranked by the power of their neighbours and not by their own. Noise is independent
    from point to point, so the ranking avoids the signal but does not bias the noise.
    """
    rows = []
    for low, high in zip(edges[:-1], edges[1:], strict=True):
        own, rank = np.sqrt(power[:, low:high]).ravel(), around[:, low:high].ravel()
        cuts = [int(share * (len(own) - 1)) for share in shares]
        first, second, third = np.sort(rank)[cuts]
        quiet, calm = (
            _level(own, (rank >= a) & (rank <= b)) for a, b in ((first, second), (second, third))
        )
        # Neighbouring bins of a Hann window are alike: two points count as one.
        rows.append((quiet, calm - quiet, DB * np.sqrt(2 / max(cuts[1] - cuts[0], 1))))
    return np.array(rows).T


def _level(magnitude: np.ndarray, chosen: np.ndarray) -> float:
    """The power in dB by the mean magnitude, which resists outliers: E|z|² = 4/π (E|z|)²."""
    mean = float((magnitude * chosen).sum()) / np.count_nonzero(chosen)
    return float(DB * np.log(4 / np.pi * mean**2 + 1e-40))


def _neighbours(power: np.ndarray) -> np.ndarray:
    """The power beside each point: the same partial just before and after, and the same instant."""
    bins, reach = power.shape[1], max(_ACROSS)
    padded = np.pad(power, ((1, 1), (reach, reach)), mode="reflect")
    beside = padded[:-2] + padded[2:]
    along = sum(beside[:, reach + shift :][:, :bins] for shift in _ALONG)
    across = sum(padded[1:-1, reach + shift :][:, :bins] for shift in _ACROSS)
    return np.asarray(along + across)


def _carry(octaves: np.ndarray, level: np.ndarray, shows: np.ndarray) -> np.ndarray:
    """Join the bands where the floor shows by straight lines, and continue their trend."""
    x, y = octaves[shows], level[shows]
    slope = 0.0
    if x[-1] - x[0] > _TREND_OCTAVES:
        # The median of all pairs' slopes (Theil–Sen) ignores a codec's or a filter's cliff.
        i, j = np.triu_indices(len(x), 1)
        slope = float(np.median((y[j] - y[i]) / (x[j] - x[i])))
    slope = float(np.clip(slope, -_STEEPEST_DB_AN_OCTAVE, _STEEPEST_DB_AN_OCTAVE))
    return np.interp(octaves, x, y) + slope * (octaves - np.clip(octaves, x[0], x[-1]))
