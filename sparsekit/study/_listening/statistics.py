"""Screening, confidence intervals, ANOVA and paired tests of a table of ratings.

One listener's ratings are not independent of each other, so each statistic first reduces them to
one value for each listener, and only listeners who rated everything take part.
"""

import warnings

import numpy as np
lazy import pandas as pd

from sparsekit._checks import as_number, one_of
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study._sweep.analysis import _holm, paired_tests, sweep_summary

_KEYS = ["listener", "excerpt", "condition"]


def screen_listeners(
    ratings: pd.DataFrame, *, below: float = 90, share: float = 0.15
) -> pd.DataFrame:
    """Keep the listeners who finished, and who recognised the hidden reference (ITU-R BS.1534-3).

    One who rated it ``below`` 90 on more than a ``share`` of 15 % of the excerpts is left out,
    and named in a warning. With six excerpts or fewer, that is after a single miss. With
    ``share=1`` everyone who finished is kept.

    Examples
    --------
    >>> import pandas as pd
    >>> ratings = pd.DataFrame({"listener": ["a", "b"], "score": [100, 80], "excerpt": "band",
    ...                         "condition": "reference", "role": "reference"})
    >>> screen_listeners(ratings, below=75)["listener"].tolist()
    ['a', 'b']
    """
    below, share = as_number(below, "below", 0, 100), as_number(share, "share", 0, 1)
    finished = complete(ratings)
    hidden = finished[finished["role"] == "reference"]
    missed = (hidden["score"] < below).groupby(hidden["listener"]).mean()
    careless = list(missed.index[missed > share])
    if len(careless) == finished["listener"].nunique():
        raise SparsekitError(
            f"every listener rated the hidden reference below {below:g} too often; to keep them "
            "all, pass share=1 (--keep-all on the command line)"
        )
    _leave_out(careless, f"rated the hidden reference below {below:g} too often")
    return finished[~finished["listener"].isin(careless)]


def rating_summary(ratings: pd.DataFrame, *, unit: str = "listener") -> pd.DataFrame:
    """Each ``condition``'s ``mean`` over ``n`` units, with its 95 % interval by Student's t.

    With ``unit="listener"`` the interval from ``low`` to ``high`` is about other listeners on these
    excerpts; with "excerpt", about other excerpts for these listeners. ``std`` is between units.

    Examples
    --------
    >>> import pandas as pd
    >>> design = {"listener": [*"abc"], "excerpt": [1, 2], "condition": ["clipped", "auto"]}
    >>> rows = pd.MultiIndex.from_product(design.values(), names=list(design)).to_frame(False)
    >>> made_up = [30, 70, 40, 75, 35, 60, 30, 80, 20, 65, 45, 70]
    >>> ratings = rows.assign(score=made_up, role="system")
    >>> rating_summary(ratings).set_index("condition")["mean"].round(1).to_dict()
    {'clipped': 33.3, 'auto': 70.0}
    """
    summary = sweep_summary(_as_sweep(complete(ratings), unit), "score")
    named = summary.rename(columns={"variant": "condition", "files": "n"})
    return named.drop(columns=["level", "missing"])


def rating_tests(
    ratings: pd.DataFrame,
    *,
    baseline: str | None = None,
    unit: str = "listener",
    controls: bool = False,
) -> pd.DataFrame:
    """Paired tests of each ``condition`` ``against`` each other, or against ``baseline``.

    The columns are those of `paired_tests`, with ``n`` units as in `rating_summary`. The hidden
    reference and the anchors are compared only with ``controls``, or as the baseline.

    ``unit="both"`` speaks of other listeners on other excerpts. It adds the two variances of the
    mean and gives Satterthwaite's ``df``; ``n`` and ``wins`` count listeners, and there is no
    ``p_wilcoxon``.

    Examples
    --------
    >>> import pandas as pd
    >>> design = {"listener": [*"abc"], "excerpt": [1, 2], "condition": ["clipped", "auto"]}
    >>> rows = pd.MultiIndex.from_product(design.values(), names=list(design)).to_frame(False)
    >>> made_up = [30, 70, 40, 75, 35, 60, 30, 80, 20, 65, 45, 70]
    >>> ratings = rows.assign(score=made_up, role="system")
    >>> rating_tests(ratings, baseline="clipped")[["difference", "p"]].round(3).values.tolist()
    [[36.667, 0.001]]
    """
    chosen = _under_test(complete(ratings), controls, baseline)
    if one_of(unit, ("listener", "excerpt", "both"), "unit") == "both":
        return _tests_on_both(chosen, baseline)
    tests = paired_tests(_as_sweep(chosen, unit), "score", baseline=baseline)
    return tests.rename(columns={"variant": "condition", "files": "n"}).drop(columns="level")


def rating_anova(ratings: pd.DataFrame, *, controls: bool = False) -> pd.DataFrame:
    """Repeated-measures ANOVA with the factors condition and excerpt.

    The hidden reference and the anchors differ by design, and would make any test significant.
    They take part only with ``controls``.

    Returns
    -------
    pandas.DataFrame
        For each ``effect``: ``F`` with ``df`` and ``df_error``; ``p_uncorrected``; Greenhouse and
        Geisser's ``epsilon``; ``p``, with both degrees of freedom multiplied by it; and
        ``partial_eta2``, the effect's share of its own and its error's sum of squares.

    Examples
    --------
    >>> import pandas as pd
    >>> design = {"listener": [*"abc"], "excerpt": [1, 2], "condition": ["clipped", "auto"]}
    >>> rows = pd.MultiIndex.from_product(design.values(), names=list(design)).to_frame(False)
    >>> made_up = [30, 70, 40, 75, 35, 60, 30, 80, 20, 65, 45, 70]
    >>> ratings = rows.assign(score=made_up, role="system")
    >>> rating_anova(ratings).set_index("effect")["p"].round(3).to_dict()
    {'condition': 0.001, 'excerpt': 0.057, 'condition × excerpt': 1.0}
    """
    chosen = _under_test(complete(ratings), controls, None)
    scores = chosen.pivot(index="listener", columns=["excerpt", "condition"], values="score")
    scores = scores.sort_index(axis="columns")
    if len(scores) < 2:
        raise SparsekitError("an ANOVA needs at least two listeners who finished")
    excerpts, conditions = chosen["excerpt"].nunique(), chosen["condition"].nunique()
    over_excerpts, between_excerpts = _mean_and_contrasts(excerpts)
    over_conditions, between_conditions = _mean_and_contrasts(conditions)
    effects = {
        "condition": np.kron(over_excerpts, between_conditions),
        "excerpt": np.kron(between_excerpts, over_conditions),
        "condition × excerpt": np.kron(between_excerpts, between_conditions),
    }
    return pd.DataFrame(
        {"effect": name, **f_test(scores.to_numpy(float) @ contrasts)}
        for name, contrasts in effects.items()
        if contrasts.size
    )


def f_test(contrasts: np.ndarray) -> dict[str, float]:
    """F = (what the listeners agree on) / (what they disagree on), each per degree of freedom.

    ``contrasts`` has a row for each listener: their scores in an orthonormal basis of the
    differences in question. If there is no effect, its columns have mean zero.
    """
    from scipy.special import fdtrc

    listeners, df = contrasts.shape
    df_error = df * (listeners - 1)
    mean = contrasts.mean(axis=0)
    scatter = (contrasts - mean).T @ (contrasts - mean)
    effect, error = listeners * np.sum(mean**2), np.trace(scatter)
    if error < 1e-12:  # everyone agrees exactly
        f, epsilon = (np.inf if effect > 1e-12 else 0.0), 1.0
    else:
        f = (effect / df) / (error / df_error)
        epsilon = error**2 / (df * np.sum(scatter**2))  # 1 if the scatter is white
    return {
        "F": f,
        "df": df,
        "df_error": df_error,
        "p_uncorrected": fdtrc(df, df_error, f),
        "epsilon": epsilon,
        "p": fdtrc(epsilon * df, epsilon * df_error, f),
        "partial_eta2": 1 - df_error / (f * df + df_error),
    }


def complete(ratings: pd.DataFrame) -> pd.DataFrame:
    """The rows of the listeners who rated every excerpt in every condition, and finished."""
    if not {*_KEYS, "role", "score"} <= {*getattr(ratings, "columns", ())}:
        raise SparsekitError(f"ratings must be a table with {', '.join(_KEYS)}, role and score")
    if ratings.duplicated(_KEYS).any():
        raise SparsekitError(
            "a listener rates one sound twice in this table; merge by read_ratings"
        )
    given = ratings.groupby("listener", sort=False)["score"].count()
    finished = given == ratings["excerpt"].nunique() * ratings["condition"].nunique()
    if not finished.any():
        raise SparsekitError("no listener has rated every sound yet")
    if "finished" in ratings:  # a table that was made by hand has no such column
        finished &= ratings.groupby("listener", sort=False)["finished"].all()
    if not finished.any():
        raise SparsekitError("no listener has finished yet: every page needs a score of 100")
    unfinished = list(finished.index[~finished])
    _leave_out(unfinished, "did not finish")
    return ratings[~ratings["listener"].isin(unfinished)]


def _tests_on_both(ratings: pd.DataFrame, baseline: str | None) -> pd.DataFrame:
    if min(ratings["listener"].nunique(), ratings["excerpt"].nunique()) < 2:
        raise SparsekitError('unit="both" needs at least two listeners and two excerpts')
    tests = rating_tests(ratings, baseline=baseline, controls=True).drop(columns="p_wilcoxon")
    scores = ratings.pivot(index="listener", columns=["condition", "excerpt"], values="score")
    for row, pair in tests.iterrows():
        differences = scores[pair["condition"]] - scores[pair["against"]]
        tests.loc[row, ["low", "high", "p", "df"]] = _add_variances(differences.to_numpy(float))
    return tests.assign(p_holm=_holm(tests["p"].to_numpy()))


def _add_variances(d: np.ndarray) -> list[float]:
    """t = mean(d) / √(s²ₗ/n + s²ₑ/m), for the differences of n listeners on m excerpts.

    Returns the ends of the 95 % interval, p, and Satterthwaite's degrees of freedom.
    """
    from scipy import stats

    (n, m), mean = d.shape, d.mean()
    by_listener, by_excerpt = d.mean(axis=1).var(ddof=1) / n, d.mean(axis=0).var(ddof=1) / m
    variance = by_listener + by_excerpt
    if variance == 0:  # everyone agrees exactly
        return [mean, mean, float(mean == 0), np.nan]
    df = variance**2 / (by_listener**2 / (n - 1) + by_excerpt**2 / (m - 1))
    half = stats.t.ppf(0.975, df) * np.sqrt(variance)
    return [mean - half, mean + half, 2 * stats.t.sf(abs(mean) / np.sqrt(variance), df), df]


def _mean_and_contrasts(count: int) -> tuple[np.ndarray, np.ndarray]:
    """An orthonormal basis: the constant column, and the others."""
    basis = np.linalg.qr(np.ones((count, 1)), mode="complete").Q
    return basis[:, :1], basis[:, 1:]


def _under_test(ratings: pd.DataFrame, controls: bool, baseline: str | None) -> pd.DataFrame:
    if baseline is not None:
        one_of(baseline, ratings["condition"].unique(), "baseline")
    wanted = (ratings["role"] == "system") | (ratings["condition"] == baseline) | bool(controls)
    if ratings.loc[wanted, "condition"].nunique() < 2:
        raise SparsekitError(
            "there is only one condition to compare; pass controls=True to include the hidden "
            "reference and the anchors"
        )
    return ratings[wanted]


def _as_sweep(ratings: pd.DataFrame, unit: str) -> pd.DataFrame:
    """In a sweep's terms: a condition is a variant, and the unit is the file."""
    names = {one_of(unit, ("listener", "excerpt"), "unit"): "file", "condition": "variant"}
    return ratings[[*names, "score"]].rename(columns=names).assign(level=0)


def _leave_out(listeners: list[str], why: str) -> None:
    if listeners:
        notice = f"left out because they {why}: {', '.join(map(repr, listeners))}"
        warnings.warn(notice, SparsekitWarning, stacklevel=4)
