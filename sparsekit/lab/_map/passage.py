"""The seconds of audio under a map: choosing them, restoring them, and the code for that."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

import sparsekit as sk
from sparsekit.audio.clipping import Clipping
from sparsekit.audio.noise import Noise
from sparsekit.errors import SparsekitError
from sparsekit.lab._map.grid import Written, as_code
from sparsekit.lab._workbench.job import OVERRIDES, Job
from sparsekit.lab._workbench.session import Report, Session
from sparsekit.methods import get_method
from sparsekit.methods.blocks import Plan

UNNAMED = "your_audio"
SCORED_AS_FOUND = ("declip", "denoise")  # the other tasks need a clean original
_PRACTICE_DB = 10
_NEGLIGIBLE_NOISE = 0.01  # of the passage's RMS
_FEWEST_CLIPPED = 20  # samples; fewer give no score worth having


@dataclass(frozen=True, eq=False)
class _Array:
    """Samples that came as an array: the code for them, and what the user said of the damage."""

    expression: str
    told: Mapping[str, Any]
    told_as_code: Mapping[str, Any]

    def code(self, job: Job, sr: int, keywords: Mapping[str, Any]) -> list[str]:
        # It sets no variable but r: the user's own array may well be called x or y.
        y = self.expression
        if job.practice is None:
            keywords = {**keywords, **self.told_as_code}
        else:
            y = job.practice_code(y, sr)
        options = ", ".join(f"{name}={value!r}" for name, value in keywords.items())
        unnamed = f"# First give your array the name {UNNAMED}." * (UNNAMED in y)
        return ["import sparsekit as sk", unnamed, f"r = sk.{job.task}({y}, {sr}, {options})"]


@dataclass(frozen=True, eq=False)
class Passage:
    """Damaged ``audio`` and its ``damage``; or clean audio, which the job damages for practice."""

    job: Job
    audio: np.ndarray
    sr: int
    damage: Clipping | Noise | None = None
    judge: Callable[[Job], Any] | None = None  # gives the plan of the whole file
    array: _Array | None = None
    remark: str = ""

    @cached_property
    def damaged(self) -> np.ndarray:
        if self.job.practice is None:
            return self.audio
        return self.job.practise(self.audio, self.sr)["y"]

    def checked(self) -> Passage:
        """This passage; or, if it holds next to no damage, the same to be damaged for practice."""
        if not self.audio.any():
            raise SparsekitError("the passage is silent; give another offset")
        if isinstance(self.damage, Clipping):
            lacks = "clipping" if np.count_nonzero(self.damage.side) < _FEWEST_CLIPPED else ""
        elif isinstance(self.damage, Noise):
            rms = np.sqrt(np.mean(self.audio**2))
            lacks = "steady noise" if self.damage.sigma.max() < _NEGLIGIBLE_NOISE * rms else ""
        else:
            lacks = ""
        if not lacks:
            return self
        job = replace(self.job, practice=_PRACTICE_DB)
        remark = f"Little or no {lacks} was found, so the passage counts as clean."
        return replace(self, job=job, damage=None, remark=remark)

    def solve(
        self, y: np.ndarray, keywords: Mapping[str, Any], progress: Report, **damage: Any
    ) -> sk.Restoration:
        options = dict(keywords)
        method = get_method(self.job.task, options.pop("method"))
        restore = getattr(sk, method.task)
        # Given every setting, a method does not warn of idle options: the map says that once.
        settings = method.settings(**options)
        return restore(y, self.sr, method.name, progress=progress, **damage, **settings)

    def restore(self, keywords: Mapping[str, Any], progress: Report) -> np.ndarray:
        """What `code` leaves in ``r.audio``."""
        job = self._job_at(keywords)
        if job.planned and job.seconds and self.judge:
            pieces = job.pieces(self.judge(job))
            return pieces.passage(job.start, job.seconds, progress=progress).audio
        told = self.array.told if self.array and self.damage else {}
        return self.solve(self.damaged, keywords, progress, **told).audio

    def code(self, keywords: Mapping[str, Any], names: Mapping[int, str]) -> str:
        preamble: list[str] = []
        written = {name: as_code(value, names, preamble) for name, value in keywords.items()}
        job = self._job_at(written)
        lines = self.array.code(job, self.sr, written) if self.array else job.code().splitlines()
        lines = [line.removesuffix(", as Save writes it") for line in lines]
        return "\n".join(dict.fromkeys(filter(None, [*preamble, *lines])))

    def _job_at(self, keywords: Mapping[str, Any]) -> Job:
        options = dict(keywords)
        method, preset = options.pop("method"), options.pop("preset", None)
        job = replace(self.job, method=method, preset=preset, options=options)
        untold: dict[str, Any] = dict.fromkeys(OVERRIDES[job.task], "")
        return job if job.planned else replace(job, **untold)


def from_file(job: Job, offset: float | None, progress: Report) -> Passage:
    """As on the workbench, the whole file is judged and its worst passage is taken."""
    session, seconds = Session(), job.seconds or 0
    recording = session.open(job.path, progress)
    assert recording is not None
    plan, sr = session.judge(job, progress), recording.sr
    job = replace(job, start=recording.worst(plan, seconds) if offset is None else offset)
    first = _first_sample(job.start, sr, recording.length)
    audio = recording.between(first, first + max(1, round(seconds * sr)))
    audio = audio[0] if len(audio) == 1 else audio
    damage: Clipping | Noise | None = None
    if plan and job.task == "declip":
        damage = _clipping(plan, job, progress)
    elif plan:
        damage = steady_noise(plan, audio, sr)
    return Passage(
        job, audio, sr, damage, partial(session.judge, progress=lambda _: None)
    ).checked()


def from_array(
    job: Job, offset: float | None, whole: np.ndarray, sr: int, name: str, told: Mapping[str, Any]
) -> Passage:
    """The loudest passage is taken, which is where clipping lies."""
    count, length = max(1, round((job.seconds or 0) * sr)), whole.shape[-1]
    if offset is None:
        energy = np.cumsum(np.square(np.atleast_2d(whole)).sum(axis=0), dtype=float)
        starts = np.arange(0, max(1, length - count), max(1, sr // 10))
        offset = starts[np.argmax(energy[np.minimum(starts + count, length) - 1] - energy[starts])]
        offset /= sr
    first = _first_sample(offset, sr, length)
    audio = whole[..., first : first + count].copy()
    expression = name if audio.shape == whole.shape else f"{name}[..., {first}:{first + count}]"
    words = {keyword: as_code(value, {}, []) for keyword, value in told.items()}
    damage: Clipping | Noise | None
    if job.practice is not None:
        damage = None
    elif job.task == "declip":
        damage = sk.find_clipping(audio, sr, **told)
    elif "noise" in told:
        damage = sk.estimate_noise(whole, sr, stretch=told["noise"])
        words["noise"] = Written(f"sk.estimate_noise({name}, {sr}, stretch={job.stretch})")
        told = {"noise": damage}
    else:
        damage = Noise.white(told["sigma"]) if told else sk.estimate_noise(audio, sr)
    array = _Array(expression, told, words)
    return Passage(replace(job, start=first / sr), audio, sr, damage, array=array).checked()


def steady_noise(plan: Plan | None, audio: np.ndarray, sr: int) -> Noise:
    """The whole file's noise, unless that is tied to times in the file."""
    noise = plan.noise if plan else None
    return noise if noise and noise.duration is None else sk.estimate_noise(audio, sr)


def _clipping(plan: Plan, job: Job, progress: Report) -> Clipping | None:
    pieces = replace(job, method="auto", options={"effort": 0.25}).pieces(plan)
    return pieces.passage(job.start, job.seconds or 0, progress=progress).clipping


def _first_sample(offset: float, sr: int, length: int) -> int:
    if (first := round(offset * sr)) >= length:
        raise SparsekitError(f"offset {offset:g} s is past the end, at {length / sr:.2f} s")
    return first
