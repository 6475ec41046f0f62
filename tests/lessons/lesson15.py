# ruff: noqa: F821
# %% cell-03
claim("Every run has a score", table["error"] == "", len(table), "runs")

# %% cell-05
summary = sk.study.sweep_summary(table)
mean, low, high = (
    summary.pivot(index="level", columns="variant", values=column).reindex(
        columns=["cosparse", "sparse", "spline"]
    )
    for column in ("mean", "low", "high")
)
ahead = (mean["cosparse"] - mean["spline"]).to_numpy()
claim("Cosparse is well ahead of the spline at every level", ahead > 3, ahead, "dB")
shared = (
    high[["cosparse", "sparse"]].min(axis=1) - low[["cosparse", "sparse"]].max(axis=1)
).to_numpy()
claim("The intervals of cosparse and sparse overlap", shared > 0, shared, "dB")

# %% cell-14
apart = edit("cell-14", "new = ease +", "new = rng.normal(0, spread, shape) +").values
claim("On other recordings neither test has power", max(apart.values()) < 0.1, apart)


def power(recordings, advantage, scatter):
    new, old = simulate(np.random.default_rng(0), (2000, recordings), advantage, 3, scatter)
    return np.mean(paired_p(new, old) < 0.05)


found, false_alarms, faint = power(5, 1, 0.4), power(5, 0, 0.4), power(50, 0.3, 1)
claim("Five pairs find 1 dB most of the time", found > 0.75, found)
claim("One experiment in twenty finds what is not there", 0.03 < false_alarms < 0.07, false_alarms)
claim("Fifty pairs miss 0.3 dB more often than not", faint < 0.5, faint)

# %% cell-17
below = {"before": int(np.sum(tests["p"] < 0.05)), "after": int(np.sum(ours < 0.05))}
claim("This is the column p_holm", np.allclose(ours, tests["p_holm"]))
claim("Fewer comparisons pass after the correction", below["after"] < below["before"], below)
least = tests["p_wilcoxon"].min()
claim("Wilcoxon's p is never below 2 / 2⁵", least >= 2 / 2**5, least)

# %% map
cells = shape.table.set_index(["p", "alpha"])["score"]  # this waits until the map is full
slower = {p: cells.get((p, 0.9), np.nan) - cells.get((p, 0.5), np.nan) for p in (1, 4)}
claim("Raising alpha from 0.5 to 0.9 helps with p = 4", slower[4] > 3, slower[4], "dB")
claim("With p = 1 it harms", slower[1] < 0, slower[1], "dB")

# %% blind-claims
loss = max(truth.values()) - truth.get(blind.best["frame_ms"], np.nan)

claim("The map's choice loses little against the true best", loss < 1.5, loss, "dB")

# %% cell-19
best = scores.mean().idxmax()
claim(
    "The best threshold lies inside the grid",
    scores.columns.min() < best < scores.columns.max(),
    best,
)

# %% cell-21
claim("The best of them appears to be worth more", seeming > 10.5, seeming, "dB")

# %% held-out
claim("Held out, the flattery is gone", abs(means["held out"] - 10) < 0.2, means, "dB")
claim(
    "On our smooth curve there was little of it", ours["tuned"] - ours["held out"] < 0.5, ours, "dB"
)

# %% cell-25
grades = widgets.measures_view(role="music", sdr=20, shape=hidden_noise).values
margin = min(grades["Hidden noise"], grades["Clipped"]) - grades["White noise"]
claim("At one SDR, PEAQ finds white noise far the worst", margin > 1, grades)
floor = widgets.measures_view(role="music", sdr=5, shape=hidden_noise).values
claim("At 5 dB all the grades pile up low", max(floor.values()) < -2.5, floor)

reversed_ = edit("cell-25", "istft(magnitude *", "istft(magnitude[:, ::-1] *").values
claim(
    "Back to front it is not hidden", reversed_["Hidden noise"] < grades["Hidden noise"], reversed_
)

# %% cell-28
kept = list(finished["seconds"][: len(saved)]) == list(saved["seconds"])  # the very same timings
counts = {"saved": len(saved), "after resuming": len(finished)}
claim("The saved runs were kept, not made again", kept and len(saved) < len(finished), counts)

# %% cell-30
claim("The sweep notices", "methods changed" in refusal)
