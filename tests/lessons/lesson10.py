# ruff: noqa: F821
# %% cell-01
share = 100 * np.mean(sk.clip(x, sdr=3) != x)
claim("Most samples are clipped", share > 50, share, "%")
lead = widgets.gain("Plain cosparse", sdr=3) - widgets.gain("Janssen", sdr=3)
claim("The newest method is far ahead of the oldest", lead > 4, lead, "dB")

# %% 0c4f9820
edit("e4366cd8", "range(3)", "range(1)")

short = [
    100 * widgets.interpolation_view(sdr=sdr, order=64, janssen=janssen).values["short"]
    for sdr in (10, 1)
]
holds = short[1] > short[0] + 5
claim("Far more samples fall short at 1 dB than at 10", holds, short[::-1], "%")

# %% cell-09
claim("All three work at 10 dB", min(moderate.values.values()) > 3, moderate.values, "dB")

# %% cell-10
heavy = shown("cell-10")

holds = [heavy.values[name] < moderate.values[name] - 2 for name in early]
claim("All three give way at 3 dB", holds, heavy.values, "dB")

# %% cell-13
admm = shown("cell-13")
iht, *newer = admm.values.values()
claim("Both are far ahead of C-IHT", np.array(newer) > iht + 4, admm.values, "dB")

# %% 6e430222
leak = (
    "        if dual:\n            U += MW - Z",
    "        if True:\n            U = 0.9 * U + MW - Z",
)
edit("c151053c", *leak)

# %% cell-15
runs = shown("cell-15")
synthesis, analysis = runs.values["synthesis"], runs.values["analysis"]
by_memory = [model[True] - model[False] for model in (synthesis, analysis)]
by_model = [analysis[memory] - synthesis[memory] for memory in (False, True)]
claim("The analysis model helps", min(by_model) > 1.5, by_model, "dB")
claim("The dual variable helps more", min(by_memory) > max(by_model) + 0.5, by_memory, "dB")
spades = {name: widgets.gain(name, sdr=3) for name in ("A-SPADE", "S-SPADE")}
claim("Yet S-SPADE keeps up", spades["S-SPADE"] > spades["A-SPADE"] - 1, spades, "dB")

# %% cell-17
ista = shown("cell-17")
lasso, pew = ista.values.values()
claim("PEW is far ahead of soft thresholding (the lasso)", pew > lasso + 4, ista.values, "dB")

# %% cell-23
levels = (3, 10, 20)
league = shown("cell-23")
low, high = min(levels), max(levels)
plain, social, oldest = (league.values[k] for k in ("Plain cosparse", "Social cosparse", "Janssen"))
spread = [np.ptp([row[sdr] for row in league.values.values()]) for sdr in (low, high)]
claim(f"The field is wider at {low} dB than at {high}", spread[0] > spread[1] + 2, spread, "dB")
behind = plain[high] - oldest[high]
claim(f"At {high} dB Janssen is a few decibels behind plain cosparse", behind < 5, behind, "dB")
lead = [plain[sdr] - social[sdr] for sdr in (low, high)]
holds = 2 < lead[0] < 4.5 and -1.5 < lead[1] < lead[0] - 1
claim(f"Plain leads social at {low} dB, and the gap closes at {high}", holds, lead, "dB")
lead = plain[high] - league.values["A-SPADE"][high]
claim(f"At {high} dB plain cosparse and A-SPADE hardly differ", abs(lead) < 0.7, lead, "dB")

# %% cell-28
better = [after - before for before, after in (whole, part)]
claim("The two improvements are equal", np.ptp(better) < 0.01, better, "dB")
