# ruff: noqa: F821
# %% cell-01
before = shown("cell-01").values["gain"]
after = edit("cell-01", "** 3", "** 1").values["gain"]
claim("With an exponent of 1 the peaks collapse", after < before / 2, [before, after], "dB")

# %% cell-05
broken = shown("cell-05").values["broken"]
claim("It breaks two rules", len(broken) == 2, f"{len(broken)} broken")
mended = edit(
    "cell-05",
    "return z / np.abs(z) * np.maximum(np.abs(z) - mu / np.abs(z), 0)",
    "size = np.maximum(np.abs(z), mu)\n    return z * (1 - mu**2 / size**2)",
)
claim("The answer mends both", not mended.values["broken"])

# %% cell-07
at = {
    f"p = {p} gives": widgets.exponent_view(role="music", exponent=p, family=family).values["yours"]
    for p in (1, 2, 4)
}
one, two, last = at.values()
claim("Most is won between 1 and 2", two - one > 2 * abs(last - two) + 2, at, "dB")
edit("cell-07", "z * gain", "z * gain**2")

# %% cell-12
hertz, power = np.fft.rfftfreq(len(x), 1 / sr), np.abs(np.fft.rfft(x)) ** 2
fall = 10 * np.log10(power[hertz < 1000].mean() / power[(hertz > 2000) & (hertz < 4000)].mean())
claim("The music is far stronger below 1 kHz than from 2 to 4 kHz", fall > 10, fall, "dB")

# %% cell-16
first = shown("cell-16").values
claim("On the music the tilt wins", first["yours"] > first["Wiener"] + 0.5, first, "dB")

# %% trace
good, soft = (
    sk.declip(y, sr, "a-spade", shrinkage=s, quick=True, original=x).trace
    for s in (mine, steps.soft_threshold)
)
late = good.sdr[-1] - good.sdr[3 * len(good) // 4]
claim("The SDR levels off well before the end", abs(late) < 0.3, late, "dB")
claim("The soft threshold's stays low", soft.sdr[-1] < good.sdr[-1] - 4, soft.sdr[-1], "dB")
claim("Yet it converges", soft.disagreement[-1] < soft.disagreement[0] / 50, soft.disagreement[-1])

# %% cell-18
leads = (gains.loc["tilted"] - gains.loc["Wiener"]).to_numpy()
both = {"music": leads[0], "the others": leads[1:].mean()}
claim("The tilt's lead shrinks on other sounds", leads[1:].mean() < leads[0], both, "dB")
claim("On at least one it loses", leads.min() < 0, leads.min(), "dB")
claim("The winner changes from sound to sound", gains.idxmax().nunique() > 1)

# %% cell-22
differing = list(tests.loc[tests["low"] * tests["high"] > 0, "variant"])
claim("Only soft thresholding can be told from Wiener", differing == ["soft"], str(differing))
row = tests.set_index("variant").loc["tilted"]
mean, error = exercises.lead.use(lead)(gains.loc["tilted"], gains.loc["Wiener"])
claim("The interval is ±2.8 standard errors", abs((row["high"] - mean) / error - 2.8) < 0.05)

# %% paper
claim("The best is bold", latex.count(r"\textbf") + latex.count(r"\mathbf") > 0)
claim("The figure has no Type 3 font", b"/Type3" not in (paper / "leads.pdf").read_bytes())

# %% cell-24
edit("cell-24", "np.maximum(note, transient)", "note + transient")

# %% cell-26
gain = shown("cell-26").values["gain"]
claim("A plain denoiser declips", gain > 5, gain, "dB")
