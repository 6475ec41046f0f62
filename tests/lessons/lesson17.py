# ruff: noqa: F821
# %% cell-05
full = record.set_index("comparison")


def recorded(words, expected):
    """Hold the full size's comparisons whose names contain these words to a verdict."""
    rows = full.filter(like=words, axis="index")
    claim(f"The record has “{words}”", len(rows) > 0)
    for name, row in rows.iterrows():
        ours, low, high = (claims.number(end, row.unit) for end in (row.ours, row.low, row.high))
        measured = f"{ours} ({low} to {high})"
        claim(f"{name}: {expected}", row.verdict == expected, measured, row.unit)


# %% cell-07
recorded("Analysis − synthesis, declipping at 5 dB", "does not hold")
recorded("Analysis − synthesis, denoising at 5 dB", "does not hold")
recorded("Analysis − synthesis, printed radius, 5 dB", "does not hold")
recorded("Analysis − synthesis, each at its radius", "holds")
times = full.filter(like="analysis ÷ synthesis", axis="index")
claim("Analysis takes longer at both tasks", times["low"] > 1, list(times["ours"]), "times")

# %% cell-10
usual, late = (
    widgets.details_view(role="music", beta=b, cautious=False).values for b in (1e-3, 1e-4)
)
rounds = {name: usual[name] for name in ("Analysis", "Synthesis")}
claim("Synthesis stops sooner", usual["Synthesis"] < usual["Analysis"], rounds, "iterations")
gaps = [usual["gap"], late["gap"]]
claim("A lower β leaves the gap as it was", np.ptp(gaps) < 0.2, gaps, "dB")
gaps = {
    loop: widgets.details_view(role="music", beta=1e-3, cautious=False, loop=loop).values["gap"]
    for loop in ("as printed", "nested projection", "corrected in 2019")
}
printed, nested, corrected = gaps.values()
cause = abs(nested - printed) < 0.2 and corrected < printed / 2
claim("Only the corrected loop closes the gap", cause, gaps, "dB")

# %% 0c842940
recorded("corrected loop, de", "holds")
recorded("nested projection", "does not hold")
recorded("Social analysis", "holds")

# %% cell-13
recorded("R = 4 − R = 2", "holds")
recorded("R = 2 − R = 1, de", "holds")
recorded("R = 2 − R = 1, printed radius", "does not hold")
recorded("R = 2 − R = 1, each at its radius", "undecided")

# %% 9c45ad08
for name, lead in {"Analysis − synthesis": models, "R = 2 − R = 1": redundancies}.items():
    claim(f"{name} changes sign with the radius", lead["noise"] > 0 > lead["printed"], lead, "dB")

# %% cell-18
recorded("Social − plain, declipping music at 5 dB", "holds")
recorded("same, against the text's 2 to 4 dB", "undecided")
recorded("Social − plain, declipping music at 20 dB", "undecided")
recorded("same, against the text's 1 to 3 dB", "does not hold")
recorded("with plain at the printed radius", "undecided")
recorded("÷ plain, denoising", "does not hold")
recorded("with the printed decay", "does not hold")
recorded("solving 250 ms at once", "holds")

# %% cell-21
severe = {
    "comparison": "Social − plain, declipping music at 5 dB",
    "drawn": 4,
    "interval": interval,
    "verdict": verdict,
}
stricter = widgets.rule_view(**severe, confidence=99).values["verdict"]
claim("At 99 % the first comparison is", stricter == "undecided", stricter)
share = widgets.rule_view(**severe, confidence=95).values["holds"]
claim("Few choices of four recordings would have shown it", share < 50, share, "%")

edit(
    "cell-03",
    "stats.t.ppf((1 + confidence) / 2, len(d) - 1)",
    "stats.norm.ppf((1 + confidence) / 2)",
)

# %% cell-26
recorded("Adaptive − tonal pattern", "does not hold")

recorded("Long social − plain, declipping music at 5 dB", "holds")
recorded("Long, against the text's 1 to 3 dB", "does not hold")
choosing = full.filter(like="Long adaptive − tonal", axis="index")
claim("Choosing shows no gain", choosing["verdict"] != "holds", list(choosing["ours"]), "dB")

# %% cell-29
recorded("7 frames − 1", "holds")
recorded("7 frames − 3, music", "undecided")
recorded("7 frames − 3, speech at 5 dB", "holds")

# %% cell-31
recorded("C-IHT, music at 5 dB", "holds")
recorded("C-IHT, music at 20 dB", "undecided")

# %% cell-34
recorded("− blocks, at", "does not hold")

# %% cell-37
recorded("Cached − uncached", "holds")
for name, row in full.filter(like="cached ÷ uncached", axis="index").iterrows():
    ratios = [ratio for key, ratio in row["values"].items() if key.startswith("music")]
    typical, low, high = claims.interval(np.array(ratios), ratio=True)
    claim(f"{name}, on the music alone, is below 1", high < 1, typical)

# %% cell-40
recorded("Clean − noisy", "holds")
recorded("AUDASCITY − noisy, MFCC", "does not hold")
recorded("AUDASCITY − noisy, scattering", "undecided")
narrowest = pilots["classification"].eval("high - low").min()
claim("Even the pilot's narrowest interval is wide", narrowest > 15, narrowest, "points")

recorded("A-SPADE, ε = 0.001", "does not hold")
rival = full.filter(like="A-SPADE", axis="index")
claim("Any lead is under 0.1 dB", rival["high"] < 0.1, list(rival["high"]), "dB at most")

recorded("Janssen, at 5 dB", "holds")
recorded("from zeros", "undecided")

recorded("Variance, social − plain, declipping", "undecided")
recorded("Variance, social − plain, denoising", "holds")

recorded("declipped − clipped", "holds")
recorded("PESQ, social − plain, declipping at 5 dB", "holds")
recorded("PESQ, plain − blocks", "does not hold")
