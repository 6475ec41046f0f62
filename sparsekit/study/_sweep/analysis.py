"""Means, spreads and paired tests of a sweep's table.

The file is the unit throughout. Runs that differ only in their seed are averaged first, because
ten draws of noise on one recording are not ten recordings.
"""

import itertools
import warnings

import numpy as np
lazy import pandas as pd

from sparsekit._checks import one_of
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study._sweep.table import level_of, task_of


def sweep_summary(table: pd.DataFrame, score: str | None = None) -> pd.DataFrame:
    """Each variant's mean score over the files, at each level.

    Parameters
    ----------
    table : pandas.DataFrame
        From `sweep`, `benchmark` or `read_results`.
    score : str, optional
        A column. By default "sdr_gain"; for the benchmark of gaps, "gap_sdr".

    Returns
    -------
    pandas.DataFrame
        ``level``, ``variant``, ``files`` (that have a score), ``missing`` (files that have none),
        ``mean``, ``std``, and ``low`` and ``high``: the mean's 95 % interval by Student's t.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"file": [*"abcabc"], "variant": 3 * ["plain"] + 3 * ["social"],
    ...                       "level": 5, "sdr_gain": [4.0, 6.0, 8.0, 5.0, 8.0, 11.0]})
    >>> sweep_summary(table).set_index("variant")["mean"].to_dict()
    {'plain': 6.0, 'social': 8.0}
    """
    rows, score = [], score_of(table, score)
    for (level, variant), scores in per_file(table, score).groupby(level=[0, 1], sort=False):
        present = scores.dropna().to_numpy()
        row = {"level": level, "variant": variant, "files": len(present)}
        rows.append(row | {"missing": len(scores) - len(present)} | _estimate(present))
    summary = pd.DataFrame(rows).sort_values("level", kind="stable", ignore_index=True)
    return _described(summary, table, score)


def paired_tests(
    table: pd.DataFrame, score: str | None = None, *, baseline: str | None = None
) -> pd.DataFrame:
    """t = mean(d) / (std(d) / √n), where d is the difference of two variants on each of n files.

    Parameters
    ----------
    table, score
        As for `sweep_summary`.
    baseline : str, optional
        Compare each variant with this one. By default every pair is compared.

    Returns
    -------
    pandas.DataFrame
        For each ``level`` and pair: ``variant``, ``against``, the ``files`` that both scored, the
        mean ``difference`` with its 95 % interval from ``low`` to ``high``, ``wins`` (files where
        ``variant`` is higher), and two-sided p-values: ``p`` of the t-test, ``p_wilcoxon`` of the
        signed-rank test, and ``p_holm``, which is ``p`` corrected for all the rows returned.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"file": [*"abcabc"], "variant": 3 * ["plain"] + 3 * ["social"],
    ...                       "level": 5, "sdr_gain": [4.0, 6.0, 8.0, 5.0, 8.0, 11.0]})
    >>> paired_tests(table, baseline="plain")[["difference", "p"]].round(3).values.tolist()
    [[2.0, 0.074]]
    """
    score = score_of(table, score)
    scores = per_file(table, score)
    variants = list(table["variant"].unique())
    if len(variants) < 2:
        raise SparsekitError("a paired test needs two methods, or two points of a grid")
    pairs = [(later, earlier) for earlier, later in itertools.combinations(variants, 2)]
    if baseline is not None:
        one_of(baseline, variants, "baseline")
        pairs = [(variant, baseline) for variant in variants if variant != baseline]

    rows = []
    for level in sorted(table["level"].unique()):
        by_file = scores[scores.index.get_level_values(0) == level].droplevel(0).unstack(0)
        by_file = by_file.reindex(columns=variants)
        for variant, against in pairs:
            differences = (by_file[variant] - by_file[against]).dropna().to_numpy()
            estimate = _estimate(differences)
            row = {"level": level, "variant": variant, "against": against}
            row |= {"files": len(differences), "difference": estimate["mean"]}
            row |= {"low": estimate["low"], "high": estimate["high"]}
            rows.append(row | {"wins": int(np.sum(differences > 0))} | _p_values(differences))
    tests = pd.DataFrame(rows)
    return _described(tests.assign(p_holm=_holm(tests["p"].to_numpy())), table, score)


def score_of(table: pd.DataFrame, score: str | None) -> str:
    """The column to read. Published rows may have no other than their task's own."""
    if score is not None:
        return score
    is_benchmark = "published_in" in getattr(table, "columns", ()) and len(table)
    task = task_of(table["task"].iloc[0]) if is_benchmark else None
    return task.score.column if task else "sdr_gain"


def _described(summary: pd.DataFrame, table: pd.DataFrame, score: str) -> pd.DataFrame:
    """Tell the summary what its numbers are, for the headings of a printed table."""
    summary.attrs = {"score": score, "level": level_of(table).label if "task" in table else "Level"}
    return summary


def per_file(table: pd.DataFrame, score: str) -> pd.Series:
    """Scores by (level, variant, file); NaN where there is none."""
    keys = ["level", "variant", "file"]
    if not {*keys} <= {*getattr(table, "columns", ())}:
        raise SparsekitError("table must be what sweep or read_results returned")
    if table.empty:
        raise SparsekitError("the table has no rows")
    one_of(score, table.select_dtypes("number").columns, "score")
    if "task" in table and table["task"].nunique() > 1:
        raise SparsekitError(
            f"the table mixes the tasks {', '.join(table['task'].unique())}; select one task"
        )
    infinite = np.isinf(table[score])
    if infinite.any():
        notice = f"{infinite.sum()} infinite values of {score} are counted as missing"
        warnings.warn(notice, SparsekitWarning, stacklevel=3)
    return (
        table.assign(_score=table[score].mask(infinite)).groupby(keys, sort=False)["_score"].mean()
    )


def _estimate(values: np.ndarray) -> dict[str, float]:
    from scipy import stats

    count = len(values)
    mean = values.mean() if count else np.nan
    std = values.std(ddof=1) if count > 1 else np.nan
    half = stats.t.ppf(0.975, count - 1) * std / np.sqrt(count) if count > 1 else np.nan
    return {"mean": mean, "std": std, "low": mean - half, "high": mean + half}


def _p_values(differences: np.ndarray) -> dict[str, float]:
    from scipy import stats

    if len(differences) < 2:
        return {"p": np.nan, "p_wilcoxon": np.nan}
    if not differences.any():
        return {"p": 1.0, "p_wilcoxon": 1.0}
    with np.errstate(divide="ignore"):  # equal differences: t is infinite and p is 0
        p = paired_t(differences)
    return {"p": p, "p_wilcoxon": stats.wilcoxon(differences[differences != 0]).pvalue}


def paired_t(differences: np.ndarray) -> float:
    """p = P(|T| ≥ |t|) for Student's T with n − 1 degrees of freedom."""
    from scipy import stats

    n = len(differences)
    t = differences.mean() / (differences.std(ddof=1) / np.sqrt(n))
    return 2 * stats.t.sf(abs(t), n - 1)


def _holm(p: np.ndarray) -> np.ndarray:
    """Multiply the smallest of m p-values by m, the next by m − 1, and so on, keeping the order."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)
