# ruff: noqa: F821
# %% cell-01
both = {"clipped": sk.sdr(x, clipped), "noisy": sk.sdr(x, noisy)}
claim("The two errors are equally strong", np.ptp([*both.values()]) < 0.01, both, "dB")

# %% cell-05
soft = edit("cell-03", "np.clip(x, -level, level)", "level * np.tanh(x / level)")
claim("A soft clipper changes nearly every sample", soft.values["share"] > 0.9, soft.values)

# %% cell-07
t = np.arange(sr) / sr  # one second, so that bin k of the DFT is k hertz
low, high = np.sin(2 * np.pi * 250 * t), np.sin(2 * np.pi * 400 * t)
one = np.abs(np.fft.rfft(clip(low, 0.5))) * 2 / sr
two = np.abs(np.fft.rfft(clip((low + high) / 2, 0.5))) * 2 / sr
harmonics = {"second": one[500].round(9), "third": one[750]}
claim("One sine gets odd harmonics only", one[500] < 1e-9 and one[750] > 0.01, harmonics)
claim("Two sines get a line at 100 Hz, below both", two[100] > 0.01, two[100])

# %% cell-11
differing = np.sum(~np.isclose(clip(nonsense, clipped.max()), clipped))
claim("The nonsense clips to the same recording", differing == 0, differing, "samples differ")

# %% cell-15
flooded = widgets.noise_view(role="music", snr=0).values
share, energy = 100 * flooded["share"], 100 * flooded["energy"]
claim("At 0 dB few coefficients stand above the noise", share < 10, share, "%")
claim("Those few hold most of the energy", energy > 85, energy, "%")
edit("f35599d9", "x + noise", 'x + np.convolve(noise, np.ones(16) / 4, "same")')

# %% cell-18
mean = {"measured": lengths.mean(), "predicted": sigma * np.sqrt(L)}
spread = {"measured": lengths.std(), "predicted": sigma / np.sqrt(2)}
claim("The noise has length σ√L", np.isclose(*mean.values(), rtol=0.01), mean)
claim("Its length varies by 1/√(2L) of that", np.isclose(*spread.values(), rtol=0.05), spread)

# %% cell-22
spread = shown("cell-22").values["spread"]
claim("One level gives SDRs that lie far apart", spread > 4, spread, "dB")

# %% cell-25
claim("One click changes what a level of 0.3 does", clicked > plain + 6, [plain, clicked], "dB")

# %% cell-27
scores = {row["Version"]: row["SDR (dB)"] for row in table}
harmless = max(scores["Upside down"], scores["Half as large"])
claim("Both harmless changes score below clipping", harmless < scores["Clipped"])
