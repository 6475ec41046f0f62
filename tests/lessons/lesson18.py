# ruff: noqa: F821
# %% cell-01
gains = np.diff(list(scores.values()))[::2]
claim("Both restorations gain over 4 dB", gains.min() > 4, scores, "dB")

# %% cell-04
claim("With the clamp of lesson 04, it is a declipper", gain > 8, gain, "dB")

# %% cell-08
scores = {f"{ms} ms": widgets.gaps_view(frame_ms=ms, mend=mend).values["sdr"] for ms in (16, 64)}
shortest, *_, longest = scores.values()
holds = longest > 10 and shortest < 3
claim("A gap of 20 ms needs a frame that bridges it", holds, scores, "dB")

# %% cell-13
runs = {k: widgets.cells_view(last_k=k, mend=mend).values for k in (500, 40)}
relaxed, severe = runs[max(runs)], runs[min(runs)]
gains = {f"k = {k}:": run["gain"] for k, run in runs.items()}
claim("At 4 bits the loop helps if it relaxes enough", relaxed["gain"] > 4, gains, "dB")
holds = severe["gain"] < 0 and severe["on_edge"] > 50
claim("A strict loop does harm, with most samples on an edge", holds, severe["on_edge"], "%")

# %% cell-17
claim("With expected values, every depth gains", min(gains.values()) > 0.5, gains, "dB")

# %% cell-21
music, speech = (
    widgets.rivals_view(role=role, predict=predict).values for role in ("tonal", "speech")
)
for name, scores in [("music", music), ("speech", speech)]:
    three = {label: scores[label] for label in ("The loop", "janssen-gapwise", "auto")}
    winner = "janssen-gapwise" if name == "music" else "The loop"
    holds = three[winner] > min(three.values()) + 2 and three["auto"] > three[winner] - 1
    claim(f"On {name}, {winner.lower()} beats its rival, and auto keeps up", holds, three, "dB")

# %% cell-24
claim("The gate is undone by over 5 dB", heard.values["gain"] > 5, heard.values["gain"], "dB")

as_gaps = edit("cell-24", "np.clip(guess, -0.1, 0.1)", "guess").values["gain"]
claim("The bound is worth something", as_gaps < heard.values["gain"], as_gaps, "dB")

# %% cell-26
claim("The clean channel helps", gains["together"] > gains["apart"] + 2, gains, "dB")

edit("cell-26", "[[1, 0.5], [0.3, 0.6]]", "[[1, 0], [0, 0.6]]")

# %% cell-28
claim("ℓ1 forgets its start", agreement["ℓ1"] > agreement["mend"] + 15, agreement, "dB")
claim("But the heuristic is nearer the truth", scores["mend"] > scores["ℓ1"], scores, "dB")

# %% cell-30
claim("Rising weights declip better", gains["rising"] > gains["equal"] + 1, gains, "dB")

# %% outliers
low, high = (widgets.outliers_view(height=h, fit=robust_fit).values for h in (10, 100))
loss = {label: low[label] - high[label] for label in low}
holds = abs(loss["Least squares"] - 20) < 1 and abs(loss["Robust fit"]) < 1
claim("A tenfold click costs least squares 20 dB, and the robust fit nothing", holds, loss, "dB")

few, many = (widgets.outliers_view(count=n, fit=robust_fit).values["Robust fit"] for n in (45, 70))
claim("Almost half may be wrong, but not most", few > 20 and many < 5, [few, many], "dB")

scores = edit("outliers", "lam=0.05", "lam=100").values
claim("A high threshold is least squares", np.ptp(list(scores.values())) < 0.01, scores, "dB")

# %% declick
claim("The clicks are found", declicked.values["gain"] > 10, declicked.values["gain"], "dB")
