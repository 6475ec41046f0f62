# ruff: noqa: F821
# %% cell-01
claim("Each beats the one before", np.diff([*better.values()]) > 0, better, "dB")

# %% 8defcbaa
for name, (momentum, memory) in {
    "Momentum": (0.7, 0),
    "The dual variable": (0, 1),
    "Both": (0.7, 0.8),
}.items():
    plain, hurried = widgets.loop_view(
        momentum=momentum, memory=memory, sdr=3, anneal=anneal
    ).values.values()
    lead = hurried["gain"] - plain["gain"]
    claim(f"{name}: ahead of the plain alternation", lead > 1, lead, "dB")

# %% cell-09
severe = sk.clip(x, sdr=2)
lost = severe != x
with_it, without = (sk.declip(severe, sr, censoring=on).audio for on in (True, False))
size = [100 * np.abs(r[lost]).mean() / np.abs(x[lost]).mean() for r in (without, with_it)]
claim("In auto, the clamp leaves the peaks short of their true size", size[0] < 100, size[0], "%")
claim("Censoring raises them", size[1] > size[0], size[1], "%")

# %% cell-12
scores = shown("cell-12").values
holds = scores["whitened"] > scores["clamp"] + 6
claim("One whitened projection gets much closer than the clamp", holds, scores, "dB")

edit("603746be", "convolution_matrix(taps,", "convolution_matrix([1, -1],")

# %% cell-18
heavy = {name: losses[name][0] for name in ("momentum", "censoring")}
claim("At 3 dB these two pay", min(heavy.values()) > 0.4, heavy, "dB")
mild = losses["censoring"][1]
claim("At 20 dB censoring hardly matters", abs(mild) < 0.5, mild, "dB")

# %% cell-23
claim("The error of their mean is below their mean error", saved > 0, saved, "dB")

claim(
    "The errors of plain-cosparse and auto have a correlation below 1",
    correlation < 0.99,
    correlation,
)

# %% cell-27
for switch in ("social", "multiresolution"):
    values = widgets.denoiser_view(role="music", snr=5, **{switch: False}).values
    worth = values["complete"] - values["gain"]
    claim(f"The switch '{switch}' pays", worth > 0, worth, "dB")
