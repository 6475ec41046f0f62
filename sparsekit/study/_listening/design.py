"""A MUSHRA-style test: which sounds are compared, made ready to be played."""

import hashlib
import itertools
import json
import os
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._atomic import atomic_write
from sparsekit._checks import MAX_SECONDS, as_audio, as_integer, as_list, as_number, one_of
from sparsekit._console import for_console
from sparsekit._work import Progress, start_work
from sparsekit.errors import SparsekitError
from sparsekit.metrics import sdr
from sparsekit.study._listening.signals import low_pass, matched
from sparsekit.study._stored import check_format
from sparsekit.study._sweep.sources import FilePath, Files, Recording, find_sources, printable
from sparsekit.study._sweep.variants import Methods, axes_of, expand, labelled_methods
from sparsekit.study._trial import trial
from sparsekit.tasks import Task, get_task

REFERENCE, _UNRESTORED = "reference", "unrestored"
_FORMAT = 1
_MOST_CONDITIONS = 16  # the standard advises at most 12
_SECONDS = (0.25, 30.0)
_HIGHEST_PEAK = 0.95


class ListeningTest:
    """Excerpts, each in several conditions, with a hidden reference and anchors (ITU-R BS.1534).

    All sounds are brought to one loudness. `sparsekit.lab.Mushra` presents the test.

    Parameters
    ----------
    excerpts : {excerpt: {condition: audio}}
        Every excerpt has the same conditions, aligned and of one shape, mono or stereo. The one
        called "reference" is the clean signal.
    sr : int
    title : str
    anchors : list of float
        For each of these cut-offs in hertz, a low-pass filtered reference is added.
    credits : {excerpt: str}, optional
        Shown while that excerpt is played.

    Attributes
    ----------
    id : str
        Changes with the title, any name and any sample. Ratings files carry it.
    conditions : {name: "reference", "anchor" or "system"}
    sounds : {excerpt: {condition: array of shape (channels, samples)}}
        What is played.

    Examples
    --------
    >>> import sparsekit as sk
    >>> x, sr = sk.example("plucks", duration=1)
    >>> test = ListeningTest({"plucks": {"reference": x, "clipped": sk.clip(x, sdr=5)}}, sr)
    >>> test.conditions
    {'reference': 'reference', 'clipped': 'system', 'anchor 3.5 kHz': 'anchor'}
    """

    def __init__(
        self,
        excerpts: Mapping[str, Mapping[str, ArrayLike]],
        sr: int,
        *,
        title: str = "Listening test",
        anchors: float | Iterable[float] = (3500,),
        credits: Mapping[str, str] | None = None,
    ) -> None:
        sr = as_integer(sr, "the sample rate sr (browsers play no other)", 8000, 96000)
        cutoffs = [
            as_number(cutoff, f"an anchor's cut-off at {sr} Hz", 100, 7 / 16 * sr)
            for cutoff in as_list(anchors, "anchors", _MOST_CONDITIONS)
        ]
        filters = {f"anchor {cutoff / 1000:g} kHz": cutoff for cutoff in cutoffs}
        systems = _systems(excerpts, filters)
        roles = {REFERENCE: "reference"} | dict.fromkeys(systems, "system")
        roles |= dict.fromkeys(filters, "anchor")

        stacks, facts = [], {}
        for name, versions in excerpts.items():
            given = _aligned(name, {each: versions[each] for each in (REFERENCE, *systems)}, sr)
            sounds = given + [low_pass(given[0], sr, cutoff) for cutoff in filters.values()]
            labels = [f"{condition!r} of {name!r}" for condition in roles]
            stacks.append(
                np.array([matched(*pair, sr) for pair in zip(sounds, labels, strict=True)])
            )
            ratios = (sdr(given[0], sound) for sound in sounds)
            finite = [round(ratio, 3) if np.isfinite(ratio) else None for ratio in ratios]
            facts[name] = {"seconds": given[0].shape[1] / sr, "credit": ""}
            facts[name]["sdr"] = dict(zip(roles, finite, strict=True))
        for name, credit in (credits or {}).items():
            facts[one_of(name, facts, "excerpt in credits")]["credit"] = printable(str(credit))
        # One gain for the whole test, so that the volume is set once.
        room = min(1, _HIGHEST_PEAK / max(np.abs(stack).max() for stack in stacks))
        layout = {"title": printable(str(title)), "sr": sr, "conditions": roles, "excerpts": facts}
        self._adopt(layout, [(room * stack).astype("<f4") for stack in stacks])

    def _adopt(self, layout: dict[str, Any], stacks: list[np.ndarray]) -> None:
        self._layout, self._stacks = layout, stacks
        self.title: str = layout["title"]
        self.sr: int = layout["sr"]
        self.conditions: dict[str, str] = layout["conditions"]
        self.credits = {name: facts["credit"] for name, facts in layout["excerpts"].items()}
        digest = hashlib.sha256(json.dumps(layout).encode())
        self.sounds: dict[str, dict[str, np.ndarray]] = {}
        for name, stack in zip(layout["excerpts"], stacks, strict=True):
            stack.setflags(write=False)  # or the id would no longer say what was heard
            self.sounds[name] = dict(zip(self.conditions, stack, strict=True))
            digest.update(stack.tobytes())
        self.id = digest.hexdigest()[:12]

    def __repr__(self) -> str:
        size = f"{len(self.sounds)} excerpts × {len(self.conditions)} conditions"
        return for_console(f"<ListeningTest {self.id}: {self.title!r}, {size}>")

    @classmethod
    def from_folder(
        cls, folder: FilePath, *, sr: int | None = None, **options: Any
    ) -> ListeningTest:
        """Read ``folder/EXCERPT/CONDITION.wav`` (or any audio format), ``reference.wav`` included.

        ``sr`` resamples all files; the other options are the class's.
        """
        excerpts: dict[str, dict[str, np.ndarray]] = {}
        rates = set()
        for source in find_sources(folder):
            excerpt, _, file = source.name.rpartition("/")
            condition, versions = Path(file).stem, excerpts.setdefault(excerpt, {})
            if not excerpt:
                raise SparsekitError(f"put {file!r} in a subfolder named for its excerpt")
            if condition in versions:
                raise SparsekitError(f"{excerpt!r} has two files called {condition!r}")
            versions[condition], rate = _read(source, sr)
            rates.add(rate)
        return cls(excerpts, _one_rate(rates), **options)

    @classmethod
    def from_methods(
        cls,
        files: Files,
        *,
        task: str | Task,
        methods: Methods,
        level: float,
        grid: Mapping[str, Any] | None = None,
        seed: int = 0,
        sr: int | None = None,
        offset: float = 0.0,
        duration: float | None = None,
        progress: Progress = None,
        **options: Any,
    ) -> ListeningTest:
        """Damage clean recordings to one level, and make a condition of each method's result.

        The arguments are those of `sweep`, so a method or a part may be your own, under your own
        name. The damaged sound is the condition "unrestored". The other options are the class's.

        Examples
        --------
        >>> import sparsekit as sk
        >>> files = {"plucks": sk.example("plucks", duration=1)}
        >>> methods = {"louder": lambda y, sr: 1.2 * y}
        >>> test = ListeningTest.from_methods(files, task="declip", methods=methods, level=5)
        >>> list(test.conditions)
        ['reference', 'unrestored', 'louder', 'anchor 3.5 kHz']
        """
        task = get_task(task)
        variants = expand(task, labelled_methods(methods), axes_of(grid))
        if taken := {REFERENCE, _UNRESTORED} & {variant.label for variant in variants}:
            raise SparsekitError(f"the test has a condition {min(taken)!r}; rename that method")
        offset = as_number(offset, "offset", 0, MAX_SECONDS)
        duration = None if duration is None else as_number(duration, "duration", *_SECONDS)
        clean = {source.name: _read(source, sr, offset, duration) for source in find_sources(files)}
        rate = _one_rate({rate for _, rate in clean.values()})
        names = [REFERENCE, _UNRESTORED, *(variant.label for variant in variants)]
        excerpts = {name: dict.fromkeys(names, x) for name, (x, _) in clean.items()}
        cls(excerpts, rate, **options)  # what it would refuse, it refuses before the work
        with start_work(1, progress, "listening test") as work:
            runs = list(itertools.product(excerpts.values(), variants))
            for done, (versions, variant) in enumerate(runs, 1):
                how: dict[str, Any] = {"level": level, "options": variant.options, "seed": seed}
                result = trial(versions[REFERENCE], rate, task, variant.restorer, **how)
                versions |= {_UNRESTORED: result.damaged, variant.label: result.restored}
                work.report(done / len(runs))
        return cls(excerpts, rate, **options)

    def save(self, path: FilePath, *, overwrite: bool = False) -> None:
        """Write the test as one NumPy archive, to hand to a class: all then hear the same."""
        with atomic_write(path, overwrite=overwrite) as scratch, scratch.open("wb") as file:
            np.savez(
                file, *self._stacks, format=_FORMAT, layout=json.dumps(self._layout), id=self.id
            )

    @classmethod
    def load(cls, path: FilePath) -> ListeningTest:
        """Read what `save` wrote."""
        test = cls.__new__(cls)
        try:
            with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
                check_format(archive["format"].item(), Path(path))
                layout = json.loads(archive["layout"].item())
                test._adopt(layout, [archive[f"arr_{n}"] for n in range(len(layout["excerpts"]))])
                if test.id == archive["id"].item():
                    return test
        except SparsekitError:
            raise
        except OSError as error:
            raise SparsekitError(f"cannot read {os.fspath(path)!r}: {error.strerror}") from None
        except ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile:
            raise SparsekitError(
                f"{os.fspath(path)!r} is damaged, or is not a saved listening test"
            ) from None
        raise SparsekitError(
            f"{os.fspath(path)!r} is damaged: its sounds or names were changed after it was saved"
        )


def _read(
    source: Recording, sr: int | None, offset: float = 0, duration: float | None = None
) -> tuple[np.ndarray, int]:
    try:
        return source.read(sr=sr, mono=False, offset=offset, duration=duration)
    except SparsekitError as error:
        raise SparsekitError(f"cannot use {source.name!r}: {error}") from None


def _one_rate(rates: set[int]) -> int:
    if len(rates) > 1:
        raise SparsekitError(f"the files have the rates {sorted(rates)}; choose one with sr=")
    return min(rates)


def _systems(excerpts: Mapping[str, Mapping[str, ArrayLike]], anchors: Iterable[str]) -> list[str]:
    """The conditions other than the reference, which all excerpts must share."""
    nested = isinstance(excerpts, Mapping) and all(
        isinstance(v, Mapping) for v in excerpts.values()
    )
    if not nested or not excerpts:
        raise SparsekitError("excerpts must be like {'piano': {'reference': x, 'clipped': y}}")
    names = list(dict.fromkeys([REFERENCE, *(n for each in excerpts.values() for n in each)]))
    for name in (*excerpts, *names):
        if not isinstance(name, str) or not name.strip() or printable(name) != name:
            raise SparsekitError(f"excerpts and conditions are named by text, not by {name!r}")
    for excerpt, versions in excerpts.items():
        if missing := [name for name in names if name not in versions]:
            raise SparsekitError(f"the excerpt {excerpt!r} lacks the condition {missing[0]!r}")
    if clash := set(names) & set(anchors):
        raise SparsekitError(f"{min(clash)!r} is the name of an anchor; rename that condition")
    if len(names) < 2:
        raise SparsekitError("give at least one condition besides the reference")
    if (count := len({*names, *anchors})) > _MOST_CONDITIONS:
        raise SparsekitError(
            f"{count} sounds on a page are more than a listener can compare; the limit is "
            f"{_MOST_CONDITIONS}, with the hidden reference and the anchors"
        )
    return names[1:]


def _aligned(excerpt: str, versions: Mapping[str, ArrayLike], sr: int) -> list[np.ndarray]:
    sounds = [np.atleast_2d(as_audio(x, f"{n!r} of {excerpt!r}")) for n, x in versions.items()]
    channels, samples = shape = sounds[0].shape
    for name, sound in zip(versions, sounds, strict=True):
        if sound.shape != shape:
            raise SparsekitError(
                f"{name!r} of {excerpt!r} has (channels, samples) {sound.shape} and its reference "
                f"{shape}; they must match, or switching would give them away"
            )
    if channels > 2:
        raise SparsekitError(f"{excerpt!r} has {channels} channels; a test plays mono or stereo")
    as_number(samples / sr, f"the length of {excerpt!r} in seconds", *_SECONDS)
    return [sound.astype(float) for sound in sounds]
