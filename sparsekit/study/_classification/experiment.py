"""Train and test an SVM on clean, noisy and denoised audio, with no recording on both sides."""

import hashlib
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
lazy import pandas as pd

from sparsekit._checks import as_audio, as_integer, as_list, as_number, one_of
from sparsekit._work import Progress, start_work
from sparsekit.audio.degrade import add_noise, sigma_for_snr
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.methods import Restoration
from sparsekit.study._classification.features import FEATURES, RATE, segments
from sparsekit.study._classification.sounds import example_classes
from sparsekit.study._sweep.analysis import sweep_summary
from sparsekit.study._sweep.sources import Files, Recording, find_sources
from sparsekit.study._sweep.variants import (
    Methods,
    Variant,
    expand,
    labelled_methods,
    parameters_of,
)
from sparsekit.tasks import denoise, get_task


@dataclass(frozen=True)
class _Clip:
    source: Recording
    label: str
    recording: str  # clips of one recording stay on one side of every split


def classify(
    files: Files | None = None,
    *,
    snr: float = 0.0,
    methods: Methods = ("audascity", "block-threshold"),
    features: str | Iterable[str] = ("mfcc", "scattering"),
    folds: int = 3,
    duration: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Classify clean, noisy and denoised audio (Gaultier et al. 2017, AUDASCITY, section III-C).

    The recordings of each class are dealt into folds, and each fold is tested by an SVM trained on
    the others. Training and test material are always in the same condition.

    Parameters
    ----------
    files : folder, list of paths, or {"class/name": (audio, sr)}, optional
        Clean audio, with a subfolder for each class. Files in a further subfolder count as parts
        of one recording, and are never split between training and test. By default
        `example_classes`.
    snr : float
        Of the white noise that is added, in dB.
    methods : list, or {label: method}
        Denoisers, as in `sweep`. They are told σ.
    features : list of "mfcc", "scattering"
    folds : int
        Three is the nearest to the paper's split of 70 to 30.
    duration : float, optional
        Use only the first seconds of each file.
    seed : int
        For the noise and the folds.
    threads, progress
        As for `sparsekit.denoise`.

    Returns
    -------
    pandas.DataFrame
        A row for each ``features``, ``condition`` and ``file``: its ``label``, ``recording`` and
        ``fold``, the class ``predicted`` for most of its segments, and ``accuracy``, the
        percentage of its segments that were classified correctly.

    Examples
    --------
    >>> table = classify(example_classes(takes=3), methods=[], features="mfcc")
    >>> list(table["condition"].unique()), len(table)
    (['clean', 'noisy'], 36)
    """
    wanted = as_list(features, "features", 100)
    kinds = list(dict.fromkeys(one_of(kind, FEATURES, "kind of features") for kind in wanted))
    if not kinds:
        raise SparsekitError("give at least one kind of features")
    snr, seed = as_number(snr, "snr", -100, 100), as_integer(seed, "seed", 0, 2**32)
    folds = as_integer(folds, "folds", 2, 1000)
    duration = None if duration is None else as_number(duration, "duration", 0, above=True)
    denoisers = expand(get_task("denoise"), labelled_methods(methods), {}) if methods else []
    if taken := {"clean", "noisy"} & {denoiser.label for denoiser in denoisers}:
        raise SparsekitError(f"{min(taken)!r} names a condition; give that method another label")
    clips = _usable_clips(example_classes() if files is None else files, duration)
    fold_of = _deal(clips, folds, np.random.default_rng(seed))

    vectors: dict[tuple[str, str], list[np.ndarray]] = {}
    with start_work(threads, progress, "classify") as work:
        for index, clip in enumerate(clips):
            x = _read(clip.source, duration)
            # Each file has its own noise: a shared draw would be a sample in common.
            own_seed = int(np.random.SeedSequence([seed, index]).generate_state(1)[0])
            y, sigma = add_noise(x, snr=snr, seed=own_seed), sigma_for_snr(x, snr)
            versions = {"clean": x, "noisy": y}
            versions |= {each.label: _denoised(each, y, sigma, work.threads) for each in denoisers}
            pieces = np.concatenate([segments(version) for version in versions.values()])
            for kind in kinds:
                parts = np.split(FEATURES[kind](pieces), len(versions))
                for condition, part in zip(versions, parts, strict=True):
                    vectors.setdefault((kind, condition), []).append(part)
            work.report((index + 1) / len(clips))

    rows = []
    labels = np.array([clip.label for clip in clips])
    for (kind, condition), of_clips in vectors.items():
        guesses = cross_predict(of_clips, labels, fold_of)
        for clip, fold, guess in zip(clips, fold_of, guesses, strict=True):
            names, votes = np.unique(guess, return_counts=True)
            row = {"features": kind, "condition": condition, "file": clip.source.name}
            row |= {"label": clip.label, "recording": clip.recording, "fold": fold}
            accuracy = 100 * np.mean(guess == clip.label)
            rows.append(row | {"predicted": str(names[votes.argmax()]), "accuracy": accuracy})
    return pd.DataFrame(rows)


def cross_predict(
    vectors: list[np.ndarray], labels: np.ndarray, folds: np.ndarray
) -> list[np.ndarray]:
    """The class of each segment of each clip, by an SVM that has seen nothing of its fold."""
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    counts = [len(of_clip) for of_clip in vectors]
    x, label, fold = np.concatenate(vectors), np.repeat(labels, counts), np.repeat(folds, counts)
    guess = np.empty_like(label)
    for held_out in np.unique(fold):
        test = fold == held_out
        # The scaling is learnt too, and so must not see the test material either.
        model = make_pipeline(StandardScaler(), SVC(C=10, class_weight="balanced"))
        guess[test] = model.fit(x[~test], label[~test]).predict(x[test])
    return np.split(guess, np.cumsum(counts)[:-1])


def classification_summary(table: pd.DataFrame) -> pd.DataFrame:
    """The mean ``accuracy`` (%) over the ``recordings``, for each ``features`` and ``condition``.

    ``low`` and ``high`` bound its 95 % interval. That is approximate, since the folds share
    training material.

    Examples
    --------
    >>> from sparsekit.study import classify, example_classes
    >>> table = classify(example_classes(takes=3), methods=[], features="mfcc")
    >>> classification_summary(table)["condition"].tolist()
    ['clean', 'noisy']
    """
    names = {"features": "level", "condition": "variant", "recording": "file"}
    if not {*names, "accuracy"} <= {*getattr(table, "columns", ())}:
        raise SparsekitError("table must be what classify returned")
    summary = sweep_summary(table[[*names, "accuracy"]].rename(columns=names), "accuracy")
    back = {"level": "features", "variant": "condition", "files": "recordings", "mean": "accuracy"}
    summary[["low", "high"]] = summary[["low", "high"]].clip(0, 100)
    return summary.rename(columns=back).drop(columns=["missing", "std"])


def _read(source: Recording, duration: float | None) -> np.ndarray:
    """At unit power, so that neither a file's level nor its noise's gives the class away."""
    x, _ = source.read(sr=RATE, mono=True, offset=0.0, duration=duration)
    return (x / np.sqrt(np.mean(np.square(x, dtype=float)))).astype(np.float32)


def _usable_clips(files: Files, duration: float | None) -> list[_Clip]:
    clips: dict[bytes, _Clip] = {}
    for source in find_sources(files):
        parts = source.name.split("/")
        if len(parts) < 2:
            raise SparsekitError(
                f"{source.name!r} has no class: put each file in a subfolder named for its class"
            )
        clip = _Clip(source, parts[0], "/".join(parts[:2]))
        try:
            digest = hashlib.sha256(_read(source, duration).tobytes()).digest()
        except SparsekitError as error:
            warnings.warn(f"{source.name!r} is left out: {error}", SparsekitWarning, stacklevel=3)
            continue
        first = clips.setdefault(digest, clip)
        twins = f"{source.name!r} holds the same audio as {first.source.name!r}"
        if first.label != clip.label:
            raise SparsekitError(f"{twins}, in another class; remove one")
        if first is not clip:
            warnings.warn(f"{twins} and is left out", SparsekitWarning, stacklevel=3)
    return list(clips.values())


def _deal(clips: list[_Clip], folds: int, rng: np.random.Generator) -> np.ndarray:
    """Each clip's fold. Every class's recordings are shuffled and dealt out like cards."""
    labels = sorted({clip.label for clip in clips})
    if len(labels) < 2:
        raise SparsekitError(f"classification needs at least two classes; found {labels}")
    deck: list[str] = []
    for label in labels:
        recordings = sorted({clip.recording for clip in clips if clip.label == label})
        if len(recordings) < 2:
            raise SparsekitError(
                f"the class {label!r} has one recording; it needs one to train on and one to test"
            )
        deck += [recordings[index] for index in rng.permutation(len(recordings))]
    fold_of = {recording: place % folds for place, recording in enumerate(deck)}
    return np.array([fold_of[clip.recording] for clip in clips])


def _denoised(denoiser: Variant, y: np.ndarray, sigma: float, threads: int) -> np.ndarray:
    method, options = denoiser.restorer, denoiser.options
    if isinstance(method, str):
        return denoise(
            y, RATE, method, sigma=sigma, threads=threads, progress=False, **options
        ).audio
    told = {"sigma": sigma} if "sigma" in parameters_of(method) else {}
    result = method(y.copy(), RATE, **told | options)
    audio = result.audio if isinstance(result, Restoration) else result
    restored = as_audio(audio, f"what {denoiser.label} returned")
    if restored.shape != y.shape:
        raise SparsekitError(f"{denoiser.label} returned shape {restored.shape} for {y.shape}")
    return restored
