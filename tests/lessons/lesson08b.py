# ruff: noqa: F821
# %% opening
claim("Choosing beats hindsight", table[0]["Chosen by region"] > table[0]["Best fixed"], table[0])

# %% estimate
for slip in [("2 * sigma**2 * div", "1 * sigma**2 * div"), ("default_rng(1)", "default_rng(0)")]:
    lost = edit("estimate", *slip).values["lost"]
    claim(
        f"With {slip[1]}, SURE chooses worse", lost > shown("estimate").values["lost"], lost, "dB"
    )

right, low, high = (
    widgets.estimate_view(role="both", snr=5, misjudged=dB, sure=sure).values for dB in (0, -2, 2)
)
off = 100 * right["off"]
claim("SURE misses the error by little of the noise's energy", off < 4, off, "%")
lost = {"right σ": right["lost"], "too high": high["lost"], "too low": low["lost"]}
holds = right["lost"] < 0.2 and low["lost"] > high["lost"] + 2
claim("Its threshold loses next to nothing, unless σ is too low", holds, lost, "dB")

# %% choices
alone = edit("choices", " - 1 + 2 * (probe.conj() * response).real", "").values
claim("The residual alone loses to the best fixed", alone["Your criterion"] < alone["Best fixed"])

hard = {
    role: widgets.choices_view(role=role, candidates=candidates, criterion=criterion).values
    for role in ("both", "music", "speech")
}
mean = {rule: np.mean([scores[rule] for scores in hard.values()]) for rule in hard["music"]}
mean["SURE"] = mean.pop("Your criterion")
holds = mean["SURE"] > max(mean["Random"], mean["Entropy"]) + 0.15
claim("On average, SURE beats a random choice and the entropy", holds, mean, "dB")
lead = mean["SURE"] - mean["Best fixed"]
claim("Yet it only about ties with the best fixed candidate", abs(lead) < 0.3, lead, "dB")

# %% softness
edit("softness", "+ 2 * (b.conj()", "+ 1 * (b.conj()")
edit("candidates", "[16, 64, 256]", "[64]")
edit("candidates", "    return estimates", '    estimates["nothing", 0] = y\n    return estimates')

# %% verdict
for rival in ("Best fixed", "Mean of all", "adaptive-cosparse"):
    leads = [row["Yours"] - row[rival] for row in table]
    claim(f"On every sound, the soft choice beats “{rival}”", min(leads) > 0, leads, "dB")
apart = max(abs(row["Yours"] - row["sure"]) for row in table)
claim("The library's sure does as yours does, to within", apart < 0.2, apart, "dB")
