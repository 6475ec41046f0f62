"""Worked solutions of lesson 15."""

import numpy as np
import scipy


def paired_interval(new: np.ndarray, old: np.ndarray) -> tuple[float, float]:
    r"""Whatever makes a recording easy or hard for both methods cancels in the difference. The mean
    of $n$ differences has the standard error $s_d / \sqrt{n}$, and since $s_d$ is itself estimated
    from them, the factor is Student's: 2.78 for five recordings, not 1.96.
    """
    d = new - old
    half_width = scipy.stats.t.ppf(0.975, len(d) - 1) * d.std(ddof=1) / np.sqrt(len(d))
    return d.mean() - half_width, d.mean() + half_width


def held_out_score(scores: np.ndarray) -> float:
    """Each recording plays the stranger once: the others choose the setting, and it is scored with
    their choice. Its own luck can no longer steer the choice, so the mean estimates what tuning
    will be worth on a new recording.
    """
    results = []
    for i, own in enumerate(scores):
        choice = np.delete(scores, i, axis=0).mean(axis=0).argmax()
        results.append(own[choice])
    return float(np.mean(results))


def _with_normal_quantile(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    return np.mean(new - old) + np.array([-1.96, 1.96]) * scipy.stats.sem(new - old)


ALSO_RIGHT = {
    "paired_interval": [
        lambda new, old: scipy.stats.ttest_rel(new, old).confidence_interval(),
        lambda a, b: list(
            scipy.stats.t.interval(0.95, len(a) - 1, np.mean(a - b), scipy.stats.sem(a - b))
        ),
    ],
    "held_out_score": [lambda s: sum(row[np.argmax(s.sum(0) - row)] for row in s) / len(s)],
}
MISTAKES = {
    "paired_interval": [
        (_with_normal_quantile, "Student's t"),
        (lambda new, old: paired_interval(old, new), "sign is reversed"),
        (lambda new, old: scipy.stats.ttest_ind(new, old).confidence_interval(), "interval is off"),
        (lambda new, old: scipy.stats.ttest_rel(new, old).confidence_interval(0.9), "0.975"),
    ],
    "held_out_score": [
        (lambda scores: scores.mean(axis=0).max(), "Leave it out"),
        (lambda scores: scores.max(axis=1).mean(), "takes its original"),
        (lambda s: np.mean([(s.sum(0) - row).max() / (len(s) - 1) for row in s]), "left out"),
    ],
}
