# ruff: noqa: F821
# %% cell-01
scores = five.values["gain"]
claim("All five improve the SNR by over 4 dB", min(scores.values()) > 4, scores, "dB")

# %% curves
steeper = edit("cell-06", "mu**2 / (np.abs(z) ** 2 + TINY)", "mu**4 / (np.abs(z) ** 4 + TINY)")
claim("Fourth powers move Wiener towards Hard", steeper.values["Wiener"][-1] > 3.9)

# %% cell-12
for threshold in (1.0, 1.6, 2.2):
    found = 100 * np.mean(hard(hiss, threshold * np.sqrt(N)) != 0)
    predicted = 100 * np.exp(-(threshold**2))
    close = np.isclose(found, predicted, rtol=0.15)
    shares = {"survive": found, "predicted": predicted}
    claim(f"At μ = {threshold}√N the formula holds", close, shares, "%")

# %% cell-16
alone, seven = (widgets.evidence_view(frames=n, strength=4, energy=energy).values for n in (1, 7))
found = {"alone": 100 * alone["found"], "with 7 frames": 100 * seven["found"]}
holds = alone["found"] < 0.4 and seven["found"] > 0.85 and seven["false"] < 0.02
claim("Neighbours find most of a weak partial", holds, found, "%")

# %% cell-21
edit("cell-19", "n=3", "n=1")

# %% cell-26
fourth = "mu**2 / (np.abs(z) ** 2 + TINY)", "mu**4 / (np.abs(z) ** 4 + TINY)"
before, after = shown("cell-26").values["gain"], edit("cell-06", *fourth).values["gain"]
changed = [name for name in before if before[name] != after[name]]
claim("Editing wiener changes its entry in the gallery", changed == ["Wiener"], changed)
edit("cell-06", "np.abs(z) > mu", "np.abs(z) > 2 * mu")

# %% cell-27
ranking = [level.get(name, np.nan) for name in ("Hard", "Wiener", "Soft", "PEW", "WGL")]
claim(
    "Of pure noise, Hard leaves most and the social two least", np.diff(ranking) < -2, level, "dB"
)

# %% cell-29
best = shown("cell-29").values["best"]


def lead(role, first, second):
    return best[role, first] - best[role, second]


roles = "tonal", "percussive"
bias = [lead(role, *pair) for role in roles for pair in [("Wiener", "Soft"), ("PEW", "WGL")]]
claim("The squared ratio beats the plain one in all four pairs", np.min(bias) > 0.4, bias, "dB")
jump = [lead(role, "Wiener", "Hard") for role in roles]
claim("Wiener and Hard are close", np.abs(jump) < 0.5, jump, "dB")
helped = {role: lead(role, "PEW", "Wiener") for role in roles}
holds = helped["percussive"] < 0.25 < helped["tonal"] < 1
claim("Neighbours in time help notes more than drums", holds, helped, "dB")

edit("cell-06", *fourth)
edit("five", '"Hard": hard,', '"Hard": hard, "Mine": lambda z, mu: hard(z, 2 * mu),')

# %% cell-31
declipped = shown("cell-31")
score, height = declipped.values["gain"], declipped.values["height"]
for biased, squared in [("Soft", "Wiener"), ("WGL", "PEW")]:
    ahead = score[squared] - score[biased]
    holds = ahead > 3 and height[squared] > height[biased] + 0.1
    claim(f"{squared} raises the peaks further than {biased}, and scores more", holds, ahead, "dB")
