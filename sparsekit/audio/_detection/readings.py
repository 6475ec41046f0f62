"""Which overload explains a channel best: y = low cut(fade · curve(x)).

The plain search expects a hard clipper and nothing after it. Each other reading undoes one more
step, and is taken only if it explains clearly more than the plain one.
"""

from dataclasses import dataclass, replace

import numpy as np

from sparsekit._notes import Note
from sparsekit._runs import runs_of
from sparsekit.audio._detection import aftermath
from sparsekit.audio._detection.curves import find_knee
from sparsekit.audio._detection.evidence import believed, is_steady, is_two_valued
from sparsekit.audio._detection.flat_tops import MANY_PEAKS, RUN
from sparsekit.audio._detection.overflows import unflipped, unwrapped
from sparsekit.audio._detection.plateaus import Plateau, find_plateaus

_SHORTEST, _LOWEST_RATE = 2048, 1000  # fewer samples cannot tell one reading from another
_FINE, _ENOUGH = 2e-3, 20_000  # of the peak, a step of 10 bits; and samples that surely show it
_MORE, _SHARPER = 0.1, 6  # a reading must add this share of samples, or so many dB of sharpness
_CLEAR, _SHARP = 30, 50  # dB: overrules a flat plateau; is neither fading nor a soft knee
_LONGEST_SECONDS = 0.012  # of a plateau: half a period at 40 Hz
_SIDES = 2  # the troughs of an unclipped side would pass for a fade's tops
_BAND, _SURE_DWELL = 0.03, 3.5  # of a level that was guessed; a round peak's dwell is 2.4
_LOUD, _STILL = 0.6, 0.02  # of the level, and of the mean slope: where a plateau lay
_STILL_DWELL = 4  # still slopes for each that is nearly so; a round peak has one
_TRIAL_SECONDS = 4  # a longer recording is tried on its loudest part first, to save time
_CROWDING, _FURTHER = 0.8, 0.2  # see `_is_corner`, and how far under the level it compares
_LOWEST_HINT = 0.65  # of a level: no band is wider

_FLIPPED = Note("flipped", "Overloaded samples had jumped to the opposite rail.")
_WRAPPED = Note("wrapped", "They had wrapped around to the other side, as in an integer overflow.")
_FADED = Note(
    "fade", "The level changes over time, as in a fade; the levels given are the highest."
)
_SOFT = Note(
    "soft knee",
    "The overload is soft: its curve was estimated, and samples under the level change too.",
)


@dataclass(frozen=True)
class Reading:
    """One channel as the clipper left it: ``samples``, of which those with a ``side`` were cut."""

    samples: np.ndarray
    side: np.ndarray
    plateaus: list[Plateau]
    note: Note | None = None
    bound: np.ndarray | None = None  # how far out each true sample lies at least; None if plain
    low_cut: aftermath.LowCut | None = None
    exact: bool = False  # nothing was lost: the samples are the true ones

    @property
    def sharpness(self) -> float:
        """That of the largest plateau."""
        return max(self.plateaus, key=lambda p: p.count).sharpness if self.plateaus else 0


def read(y: np.ndarray, sr: int, side: np.ndarray, seen: list[Plateau], unwrap: bool) -> Reading:
    """The best reading of a channel, given what the plain search has seen in it."""
    if unwrap and (x := unwrapped(y, sr, sum(p.count for p in seen))) is not None:
        side = np.sign(x - y).astype(np.int8)
        plateaus = _plateaus(side, {+1: float(y.max()), -1: float(y.min())})
        return Reading(x, side, plateaus, _WRAPPED, x, exact=True)
    if (x := unflipped(y, sr)) is not None and (flipped := _search(x, sr)).plateaus:
        return replace(flipped, note=_FLIPPED)
    plain = Reading(y, side, believed(y, sr, side, seen))
    if len(y) >= _SHORTEST and sr >= _LOWEST_RATE and y.max() > 0 > y.min() and _is_fine(y):
        if reading := _before_low_cut(plain, sr):
            return reading
        # A soft knee can pass for a blurred plateau, but not for one that is sharp or truly fades.
        faded = _before_fade(plain, sr)
        spread = aftermath.range_db(y[faded.side != 0]) if faded else 0
        if faded and (faded.sharpness > _SHARP or spread > 2 * aftermath.FADE_DB):
            return faded
        if reading := _before_knee(plain, sr) or faded:
            return reading
    if seen and not plain.plateaus:
        return replace(plain, note=_doubt(max(seen, key=lambda p: abs(p.level)), y))
    return plain


def _doubt(p: Plateau, y: np.ndarray) -> Note | None:
    under = max(0.99 * abs(p.level) - 3 * p.ripple, _LOWEST_HINT * abs(p.level))
    text = (
        f"The wave is flat near {p.level:+.2g}, but so are some clean sounds, and it is left "
        f"alone. If it is clipped, insist with level={under:.3g} (--level on the command line)."
    )
    return Note("flat by nature", text) if abs(p.level) > np.abs(y).max() / 2 else None


def closed_bound(
    y: np.ndarray, side: np.ndarray, plateaus: list[Plateau], start: int = 0
) -> np.ndarray:
    """y, except that a sample on a rippling plateau may lie beyond its true value, and gives way.

    y and side are a part of one channel that begins at ``start``.
    """
    bound = y.copy()
    for p in plateaus:
        if p.ripple > 0:
            span = slice(max(p.start - start, 0), max(p.stop - start, 0))
            part, clipped = bound[span], side[span] == p.side
            nearer_zero = np.minimum if p.side > 0 else np.maximum
            part[clipped] = nearer_zero(part[clipped], p.level) - p.side * p.ripple
    return bound


def _search(x: np.ndarray, sr: int) -> Reading:
    side = np.zeros(len(x), np.int8)
    plateaus = believed(x, sr, side, find_plateaus(x[None], sr, side[None]))
    return Reading(x, side, plateaus, bound=closed_bound(x, side, plateaus))


def _plateaus(side: np.ndarray, levels: dict[int, float]) -> list[Plateau]:
    counts = {sign: int(np.count_nonzero(side == sign)) for sign in levels}
    return [Plateau(0, s, levels[s], 0.0, 0, len(side), n) for s, n in counts.items() if n]


def _is_fine(y: np.ndarray) -> bool:
    """Whether the steps between loud values are small. Coarse ones make flat tops of their own."""
    size = np.abs(y)
    loud = np.unique(size[size > size.max() / 2][:_ENOUGH])
    return len(loud) >= RUN and bool(np.diff(loud).min() < _FINE * loud[-1])


def _is_sure(found: Reading, sr: int) -> bool:
    """Levelling makes round peaks equally high too, so a guess needs more than the plain search."""
    if len({p.side for p in found.plateaus}) < _SIDES:
        return False
    main = max(found.plateaus, key=lambda p: p.count)
    depth = main.side * (main.level - found.samples)
    width = max(_BAND * abs(main.level), 2 * main.ripple)
    inside, both = (np.count_nonzero(depth < bands * width) for bands in (1, 2))
    lengths = np.diff(runs_of(found.side != 0))
    short = np.average(lengths, weights=lengths) < _LONGEST_SECONDS * sr
    return bool(short and inside > _SURE_DWELL * (both - inside))


def _explains_more(found: Reading, plain: Reading) -> bool:
    added = np.count_nonzero(found.side[plain.side == 0]) > _MORE * np.count_nonzero(plain.side)
    return bool(added or found.sharpness > plain.sharpness + _SHARPER)


def _before_low_cut(plain: Reading, sr: int) -> Reading | None:
    y = plain.samples
    flat = (plain.side != 0) & ((y == y.max()) | (y == y.min()))
    if np.count_nonzero(flat) < MANY_PEAKS:
        flat[:] = False  # the tips of a ripple
    second = aftermath.loudest(y, sr)
    if (cut := aftermath.find_low_cut(y[second], sr, flat[second])) is None:
        return None
    trial = slice(max(second.start - sr // 2, 0), second.stop + sr // 2)
    if len(y) > _TRIAL_SECONDS * sr and not _undone(cut, y[trial], flat[trial]):
        return None
    if (found := _undone(cut, y, flat)) and flat.any():
        plain = Reading(y, flat * plain.side, found.plateaus)
    return found if found and _explains_more(found, plain) else None


def _undone(cut: aftermath.LowCut, y: np.ndarray, flat: np.ndarray) -> Reading | None:
    x = cut.undo(y)
    if (found := _clipped_again(x, flat)) is None:
        found = _search(aftermath.levelled(x, cut.sr), cut.sr)
        if not _is_sure(found, cut.sr) or (flat.any() and found.sharpness < _CLEAR):
            return None
    text = f"A low cut near {cut.hertz:.0f} Hz had tilted the plateaus, and is allowed for."
    return replace(found, note=Note("low cut", text), low_cut=cut)


def _clipped_again(x: np.ndarray, flat: np.ndarray) -> Reading | None:
    """A second clip, after the filter, spoils the level of x's plateaus but not their slope."""
    if not flat.any():
        return None
    loud = (np.abs(x) > _LOUD * np.abs(x[flat]).mean()) & ~flat
    steps = np.abs(np.diff(x, append=0))
    slopes = np.minimum(steps, np.roll(steps, 1))
    gentle = _STILL * steps[loud].sum() / (loud.sum() + 1)
    still, nearly = loud & (slopes < gentle), loud & (slopes < 2 * gentle)
    if np.count_nonzero(still) < _STILL_DWELL * np.count_nonzero(nearly & ~still) + MANY_PEAKS:
        return None
    side = (np.sign(x) * (flat | still)).astype(np.int8)
    levels = {sign: float(np.median(x[side == sign])) for sign in (+1, -1) if (side == sign).any()}
    return Reading(x, side, _plateaus(side, levels), bound=x)


def _before_fade(plain: Reading, sr: int) -> Reading | None:
    """Search y / g, where the gain g(t) passes through the level tops of |y|."""
    y = plain.samples
    if (gain := aftermath.fading_level(y, sr)) is None:
        return None
    found = _search(y / gain, sr)
    if not (_is_sure(found, sr) and _explains_more(found, plain)):
        return None
    bound = np.where(found.side, gain * closed_bound(found.samples, found.side, found.plateaus), y)
    side, top = found.side, float(gain[found.side != 0].max())
    near = np.abs(found.samples) > 1 - _BAND  # g is least sure where few peaks were clipped
    side[near] = np.sign(y[near])
    plateaus = [
        replace(
            p,
            level=top * p.level,
            ripple=top * p.ripple,
            count=int(np.count_nonzero(side[p.start : p.stop] == p.side)),
        )
        for p in found.plateaus
    ]
    return Reading(y, side, plateaus, _FADED, bound)


def _is_corner(y: np.ndarray, level: float) -> bool:
    """A knee crowds the samples just under the level. Where they are few, its search is spared."""
    depth = 1 - np.abs(y) / level
    close, further = (np.count_nonzero((depth > d) & (depth < d + _BAND)) for d in (0, _FURTHER))
    return bool(close < _CROWDING * further)


def _before_knee(plain: Reading, sr: int) -> Reading | None:
    y = plain.samples
    if plain.sharpness == np.inf and _is_corner(y, max(abs(p.level) for p in plain.plateaus)):
        return None
    if (knee := find_knee(y, sr, rival=any(p.ripple for p in plain.plateaus))) is None:
        return None
    if not plain.plateaus and (is_steady(y, sr) or is_two_valued(y, sr)):  # a bent sine, too
        return None
    x, side, levels = knee.undo(y)
    return Reading(x, side, _plateaus(side, levels), _SOFT, x)
