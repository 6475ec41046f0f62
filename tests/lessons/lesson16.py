# ruff: noqa: F821
# %% cell-12
louder = {way: widgets.levels_view(role="music", match=way).values for way in ("nothing", "peak")}
clipped = {way: change["Clipped"] for way, change in louder.items()}
holds = clipped["nothing"] < -5 and clipped["peak"] > 5
claim("The clipped sound is far too quiet, or far too loud", holds, clipped, "dB")
apart = np.ptp([loudness(x, test.sr) for page in test.sounds.values() for x in page.values()])
claim("The test's sounds have one loudness, to within", apart < 0.01, round(apart, 3), "dB")

# %% cell-14
overlap = means.loc["B", "high"] - means.loc["C", "low"]
claim("The intervals of B and C overlap", overlap > 0, overlap, "points")

# %% 369b2f27
mixed = {"listeners": 12, "gap": 6, "careless": 3, "seed": 0, "one_listener": one_listener}
before, after = (widgets.panel_view(**mixed, screen=on).values for on in (False, True))
width = {f"{v['n']} listeners": v["high"] - v["low"] for v in (before, after)}
holds = after["high"] - after["low"] < before["high"] - before["low"]
claim("Screening narrows the interval", holds, width, "points")

alike = edit("cell-14", "rng.normal(0, 11)", "rng.normal(0, 0)").values
widths = [v["high"] - v["low"] for v in (shown("369b2f27").values, alike)]
claim("The listener effect cancels in the difference", np.ptp(widths) < 1, widths, "points")

# %% cell-22
f, p = anova.loc["condition", ["F", "p"]]
claim("The conditions differ", p < 0.001, {"F": f, "p": p})

# %% cell-24
claim("All three pairs differ, with p", pairs["p_holm"] < 0.05, list(pairs["p_holm"]))


# %% cell-28
def alarms(listeners, excerpts, fit):
    rates = simulation.false_alarms(
        listeners=listeners, excerpts=excerpts, taste=6, fit=fit, test=both_variances
    )
    return {name: 100 * rate for name, rate in rates.items()}


no_fit, few, many, square = alarms(20, 6, 0), alarms(20, 6, 6), alarms(60, 6, 6), alarms(20, 20, 6)
claim("Counting every rating fails", no_fit["rating"] > 15, no_fit["rating"], "%")
rates = [few["listener"], many["listener"]]
claim(
    "With an excerpt interaction, more listeners make their test worse",
    20 < rates[0] < rates[1],
    rates,
    "%",
)
claim("Asking two tests to agree is not enough", square["agree"] > 8, square["agree"], "%")
rates = [each["both"] for each in (no_fit, few, many, square)]
claim("Adding the variances keeps the promise in all four", max(rates) < 6, rates, "%")

# %% 83a663d3
width = [(table["high"] - table["low"]).iloc[-1] for table in (pairs, general)]
claim("To speak of other music, C − B needs a wider interval", width[1] > width[0], width)
