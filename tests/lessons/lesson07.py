# ruff: noqa: F821
# %% cell-01
closer = shown("cell-01").values
claim("Each part is closer to its source than the mixture is", min(closer.values()) > 1, closer)

# %% cell-03
lead = shown("cell-03").values
holds = lead["Tonal"] > 5 and lead["Percussive"] < -15 and abs(lead["White noise"]) < 1
claim("Only notes have more beside than above", holds, lead, "dB")

# %% cell-11
along, alone, across = (
    widgets.detection_view(count=K, fitting=percent, level=3, evidence=evidence).values["missed"]
    for K, percent in [(9, 100), (1, 100), (9, 10)]
)
claim("Nine cells along the ridge lose less than one", along < 0.1 and alone > 0.75, [along, alone])
claim("Across it they lose more", across > alone + 0.05, across)
largest = edit("cell-11", "np.mean", "np.max", rerun=[]).values["missed"]
claim("The largest power loses far more", largest > 3 * along, largest)

# %% cell-14
claim("Five bins are worth fewer than two", worth["transient"] < 2, worth["transient"])

# %% cell-18
shapes = {"alone": (1, 1), "tonal": (9, 1), "transient": (1, 9)}
score = {k: widgets.drawing_view(pattern=np.ones(v), pew=pew).values for k, v in shapes.items()}
for sound, right, wrong in [("tonal", "tonal", "transient"), ("percussive", "transient", "tonal")]:
    ranked = {name: score[name][sound] for name in (right, "alone", wrong)}
    holds = ranked[right] > ranked["alone"] > ranked[wrong] + 0.3
    claim(f"The {sound} sound ranks the patterns so", holds, ranked, "dB")
ratio = "mu**2 / (neighbourhood_energy(z, pattern) + TINY)"
lasso = edit("pew", ratio, f"np.sqrt({ratio})").values
claim("The windowed group lasso is worse", lasso["tonal"] < score["tonal"]["tonal"], lasso, "dB")

# %% cell-23
left = shown("cell-23").values
holds = left["Past and future"] > 0.25 and left["Past only"] < 0.01
claim("Only neighbours in the future leave noise before the attack", holds, left)

# %% cell-25
tonal, transient = (
    widgets.declipping_view(role="music", name=name, span=21, pew=pew).values
    for name in ("tonal", "transient")
)
claim("A long tonal pattern does no harm", tonal["gain"] > tonal["alone"] - 0.5, tonal, "dB")
claim("A tall transient one does", transient["gain"] < tonal["alone"] - 1, transient, "dB")
