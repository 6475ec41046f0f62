"""Noise of any spectrum that changes over time: measured wherever it lies bare.

Every recording has a floor, but that of clean music is music and its reverberation. So a floor
counts as noise only as far as it shows alone: across many bands at once (hiss), in the pauses (a
room), or below the lowest notes (rumble). Two things give reverberation away: it lets no sound
stop quickly, and it keeps the partials of what was played, where noise is drawn anew.

Frames are 50 ms apart. A pair of numbers is a `ramp`, from no evidence to full evidence.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import grey_opening

from sparsekit.audio._detection.band_levels import LOW_BINS, TINY, Bands, nearby_mean, running_mean
from sparsekit.audio._detection.noise_floor import DB

_DOUBT_DB = 30  # how far a floor without evidence is turned down: enough to do no harm
_KEPT = (0.125, 0.055)  # of the fine structure: noise keeps 0, and reverberation 0.1 to 0.6
_ON_FLOOR = 2.5  # times the steady floor's power: noise alone seldom strays further
_TREBLE_HERTZ = 2500  # reverberation lies mostly below this

_PHRASE_FRAMES = 61  # a rise that is shorter than 3 s belongs to the sound
_FLOOR_POINTS, _FLOOR_BIAS_DB = 30, 14  # the least of many means of n points is 14/√n dB too low
_PAUSE_DB = (6.0, 2.5)  # above the floor: noise alone strays by about 2 dB
_OVER_FLOOR = 6  # a pause's power counts up to this many times the floor: more is a word
_NOISE_FRAMES, _EVIDENCE_FRAMES = 10, 100  # noise changes within a second, and its kind slowly
_FALL_FRAMES, _FALL_QUANTILES = 3, (0.97, 0.8)  # the quickest falls, in the bands that show them
_FALL_DB = (6, 10)  # in a hall they reach 5 to 9 dB, by chance; in dry speech 10 to 25
_FALL_DB_IF_KEPT = 35  # how much more a fall must be, if the pauses keep all their partials
_BREATH_FRAMES, _BREATH = 9, (0.45, 0.85)  # a pause fills 0.4 s, and the gap between beats less
_NEAR = (0.02, 0.08)  # the share of pauses close by: in a long phrase the floor is the voice
_SPEECH = (0, 0.8)  # the mean trust in the pauses: speech has it nearly throughout
_UNEXPLAINED = (2, 3)  # the pauses' power over the hiss: less is the error of measuring it
_COLOUR = (2, 4)  # the pauses' mean power over their median band's: a room is not white
_TAILS, _TAIL_HERTZ = 0.4, (1300, 300)  # the tails of words lift the pauses' low bands by 4 dB

_WIDE_BINS, _FEWEST_WIDE = 16, 4  # only wide bands measure hiss to a decibel, and few may mislead
_HISS_FRAMES, _HISS_HOLDS = 5, 13  # hiss is measured over 0.25 s, and outlasts a consonant
_STAY_FRAMES = 8  # in 0.4 s a cymbal, or the longest reverberation, falls by some decibels
_AGREE_DB, _SAME_DB = 1.0, 2.0  # the error of a band's level, and of the steady estimate
_BARE_SHARE, _CHANGED_SHARE = 0.25, 0.1  # of the time: less happens by chance
_BARE, _PACKED = 0.75, 2  # of a band's power: if it is all hiss, and between a codec's holes

_RUMBLE_DB = (-9, -15, -18, -30)  # the faintest that goes: in hiss, music, speech, a noisy room
_WHITE = 1.5  # noise of less colour is the wires', and tells of no room
_NOISY_ROOM = (5e-4, 1.2e-3)  # of the recording's power: a studio's noise is fainter
_QUARTILE = np.array([0.1] + [np.log(4 / 3)] * (LOW_BINS - 1))  # of Gaussian power; 0 Hz is real
_INFRASOUND = np.array([10, 5])  # at 0 and 10 Hz, over 20 Hz: more is the sound's own offset
_ALWAYS = (0.4, 0.1)  # of a bin's power, under music and in a room: a drum comes and goes
_RISE = (2, 10)  # from the bins below, likewise: rumble falls with frequency, and a bass rises
_NO_KICK = (0.4, 0.6)  # of a bin's power is always there, if it may rise as in a room


@dataclass(frozen=True)
class Course:
    """The noise over time."""

    power: np.ndarray  # (frames, bands)
    roughness: float  # how far it is known from pauses only, 0 to 1
    rumble: float  # below this frequency there is noise alone
    speech: bool  # whether the sound is dry and has pauses


def follow_noise(bands: Bands, steady: np.ndarray, lines: np.ndarray) -> Course:
    """``steady`` is the steady floor in each band, and ``lines`` has rows of (hertz, power)."""
    floor, smooth = _floor(bands), running_mean(bands.power, _FALL_FRAMES)[:, bands.voice]
    over = DB * np.log(np.maximum(smooth / floor[:, bands.voice], 1)).mean(axis=1)
    pause = ramp(over, _PAUSE_DB) ** 2 + 1e-9
    trust = _trust(bands, pause, _quickest_fall(smooth))
    speech = float(ramp(trust.mean(), _SPEECH))
    hiss = _over_holes(bands, _hiss(bands, _without_reverberation(bands, steady, speech)))

    typical = 10 ** (np.average(bands.between, axis=0, weights=pause) / 10)
    free = _free_of(lines, bands, typical)
    room = free * nearby_mean(np.minimum(bands.power, _OVER_FLOOR * floor), pause, _NOISE_FRAMES)
    room *= _TAILS ** np.outer(1 - pause, ramp(np.log(bands.hertz), np.log(_TAIL_HERTZ)))
    audible = bands.widths * (bands.hertz > LOW_BINS * bands.spacing) / bands.widths.sum()
    paused = (free * typical) @ audible
    colour = paused / np.median(np.repeat(typical, bands.widths))
    in_a_room = speech * float(ramp(colour, _COLOUR))
    # The simpler account stands unless the pauses hold plainly more than it explains.
    trust *= max(in_a_room, float(ramp(paused / (hiss.mean(axis=0) @ audible), _UNEXPLAINED)))
    power = np.maximum(hiss, _doubted(room, trust[:, None]))

    # Even studios rumble. Faint rumble goes only where a room can be heard above it as well.
    everything = bands.power.mean(axis=0) @ bands.widths
    heard = ramp(power.mean(axis=0) @ audible * bands.widths.sum() / everything, _NOISY_ROOM)
    power = np.maximum(hiss, power * np.where(audible, 1, heard))
    faintest_db = np.interp(
        in_a_room * (1 + heard) - heard * (colour < _WHITE), range(-1, 3), _RUMBLE_DB
    )
    rumble = _rumble(bands, everything * 10 ** (faintest_db / 10), in_a_room)
    power = np.maximum(power, np.minimum(_brown_above(rumble, bands), steady))
    return Course(power, float(trust.mean()), rumble, speech > 0.5)


def _floor(bands: Bands) -> np.ndarray:
    """The level under which each band does not fall for the length of a phrase."""
    counts = np.clip(2 * np.round(_FLOOR_POINTS / 2 / bands.widths) + 1, 3, 9).astype(int)
    levels = np.empty_like(bands.between)
    for count in np.unique(counts):  # narrow bands wobble, and need more frames
        levels[:, counts == count] = running_mean(bands.between[:, counts == count], count)
    bias = _FLOOR_BIAS_DB / np.sqrt(counts * bands.widths)
    return np.asarray(np.exp((grey_opening(levels, (_PHRASE_FRAMES, 1)) + bias) / DB))


def _quickest_fall(power: np.ndarray) -> float:
    """In dB. No sound dies away faster than its room does."""
    falls = np.quantile(power[:-_FALL_FRAMES] / power[_FALL_FRAMES:], _FALL_QUANTILES[0], axis=0)
    return float(DB * np.quantile(np.log(falls), _FALL_QUANTILES[1]))


def _trust(bands: Bands, pause: np.ndarray, fall: float) -> np.ndarray:
    """For each frame, how sure it is that the pauses near it hold noise and not reverberation."""
    kept = np.average(bands.kept, axis=1, weights=np.sqrt(bands.widths[bands.voice]))
    kept = nearby_mean(kept[:, None], np.sqrt(pause * np.roll(pause, -2)), _EVIDENCE_FRAMES)[:, 0]
    breath = ramp(running_mean(pause, _BREATH_FRAMES).max(), _BREATH)
    near = ramp(nearby_mean(pause[:, None], np.ones(len(pause)), 2 * _NOISE_FRAMES)[:, 0], _NEAR)
    return np.asarray(breath * near * ramp(fall - _FALL_DB_IF_KEPT * kept, _FALL_DB))


def _without_reverberation(bands: Bands, steady: np.ndarray, speech: float) -> np.ndarray:
    """Where a floor keeps its partials, believe no more of it than pink noise would explain."""
    voice, widths = bands.voice, bands.widths[bands.voice]
    on_floor = running_mean(bands.power[:, voice], _HISS_FRAMES) < _ON_FLOOR * steady[voice]
    kept = np.average(bands.kept, weights=(on_floor + 1e-6) * widths)
    pink = np.maximum(_TREBLE_HERTZ / bands.hertz, 1)
    pink *= np.median(np.repeat((steady / pink)[voice], widths))
    return np.asarray(
        np.clip(pink, _doubted(steady, np.maximum(ramp(kept, _KEPT), speech)), steady)
    )


def _free_of(lines: np.ndarray, bands: Bands, power: np.ndarray) -> np.ndarray:
    """Which bands are not filled by lines. Those are taken out on their own, in long frames."""
    near = np.abs(bands.hertz - lines[:, :1]) < (bands.widths / 2 + 2) * bands.spacing
    return np.asarray(2 * lines[:, 1] @ near < power * bands.widths / bands.widths.sum())


def _hiss(bands: Bands, steady: np.ndarray) -> np.ndarray:
    """g(t)·S(f): noise of one colour, whose level shows where half the bandwidth agrees on it."""
    unchanged, wide = np.tile(steady, (len(bands.times), 1)), bands.widths >= _WIDE_BINS
    if wide.sum() < _FEWEST_WIDE:
        return unchanged
    levels = running_mean(bands.between[:, wide], _HISS_FRAMES)
    shares = bands.widths[wide] / bands.widths[wide].sum()
    accounts = []
    for colour in _colours(steady):
        over = levels - DB * np.log(colour[wide])
        gain = np.sort(over)[:, len(shares) // 4]
        for _ in range(2):  # move to the middle of the bands that agree
            agree = (np.abs(over - gain[:, None]) < _AGREE_DB) * shares + 1e-9
            gain = (agree * over).sum(axis=1) / agree.sum(axis=1)
        held = grey_opening(gain, _HISS_HOLDS)
        bare = (running_mean(agree.sum(axis=1), _HISS_FRAMES) > 0.5) & (gain < held + _AGREE_DB)
        accounts.append((bare & _stays(held), (gain + held) / 2, colour))
    bare, gain, colour = max(accounts, key=lambda account: account[0].mean())
    if bare.mean() < _BARE_SHARE:
        return unchanged
    joined = np.interp(bands.times, bands.times[bare], gain[bare])  # where the sound covers it
    gain = np.minimum(joined, gain + _AGREE_DB)
    hiss = np.exp(gain[:, None] / DB) * colour
    departs = np.abs(DB * np.log(hiss / steady)[:, wide]) @ shares > _SAME_DB
    return hiss if departs.mean() > _CHANGED_SHARE else unchanged


def _stays(level: np.ndarray) -> np.ndarray:
    """Whether a level has not just fallen, or is not about to: true at a step, not in a decay."""
    same = level[:-_STAY_FRAMES] - level[_STAY_FRAMES:] < _AGREE_DB
    return np.asarray(np.pad(same, (_STAY_FRAMES, 0)) | np.pad(same, (0, _STAY_FRAMES)))


def _colours(steady: np.ndarray) -> tuple[np.ndarray, ...]:
    """The steady estimate's colour may be wrong if the level changes, so white is tried first."""
    return np.ones_like(steady), steady


def _over_holes(bands: Bands, hiss: np.ndarray) -> np.ndarray:
    """Carry bare hiss into the bands above it, where a codec's holes pass for a low floor."""
    usual, found = np.median(bands.power, axis=0), np.median(hiss, axis=0)
    bare = (bands.widths >= _WIDE_BINS) & (found > _BARE * usual)
    if bare.sum() < _FEWEST_WIDE:
        return hiss
    no_louder = usual < np.median(usual[bare]) / _BARE**2
    return np.where(~bare & (np.cumsum(bare) >= _FEWEST_WIDE) & no_louder, _PACKED * usual, hiss)


def _rumble(bands: Bands, least: float, in_a_room: float) -> float:
    """The frequency under which there is noise alone, if its power is at least ``least``."""
    mean, quartile = bands.lowest_bins.mean(axis=0), np.quantile(bands.lowest_bins, 0.25, axis=0)
    always = np.minimum(quartile / _QUARTILE, mean)
    always[:2] = np.minimum(always[:2], _INFRASOUND * always[2])
    share = (always / mean)[2:]
    rise = np.interp(in_a_room * ramp(share, _NO_KICK), (0, 1), _RISE)
    alone = share > np.interp(in_a_room, (0, 1), _ALWAYS)
    alone &= mean[2:] < rise * np.minimum.accumulate(mean[1:-1])
    count = 2 + int(np.argmin(np.append(alone, False)))
    offset = in_a_room * bands.offset**2 * bands.widths.sum()
    # The bin at 0 Hz has no mirror image, so it counts half.
    found = always[:count].sum() - always[0] / 2 + offset
    return max(count - 1, 2) * bands.spacing if found > least else 0.0


def _brown_above(rumble: float, bands: Bands) -> np.ndarray:
    """Rumble goes on under the lowest notes, and falls there by 6 dB an octave."""
    edge = bands.lowest_bins[:, round(rumble / bands.spacing)].mean()
    return np.asarray(edge * (rumble / bands.hertz) ** 2)


def _doubted(power: np.ndarray, trust: np.ndarray) -> np.ndarray:
    return np.where(trust > 0, power * 10 ** (_DOUBT_DB * (trust - 1) / 10), TINY)


def ramp(value: np.ndarray | float, ends: tuple[float, float] | np.ndarray) -> np.ndarray:
    """Evidence as a number from 0 to 1, so that no result hangs on one threshold."""
    return np.clip((np.asarray(value) - ends[0]) / (ends[1] - ends[0]), 0, 1)
