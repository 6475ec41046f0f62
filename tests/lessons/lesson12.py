# ruff: noqa: F821
# %% 2c1a8d5c
edit("2c1a8d5c", "np.abs(y) >= np.abs(y).max()", "np.abs(y) >= 0.3")

# %% 97f8c624
claim("The bench opens in the long clipped stretch", 19.5 <= start <= 21.5, start, "s")

# %% cell-03
low, right, high = (
    widgets.level_view(factor=f, suspects=suspects).values["improvement"] for f in (0.9, 1, 1.05)
)
claim("10 % too low costs little", low > right - 1.5, {"too low": low, "right": right}, "dB")
claim("5 % too high costs everything", high == 0, high, "dB")

one_side = edit("cell-03", "np.abs(y) >= level", "y >= level").values["improvement"]
claim("With the bottoms trusted, little is left", one_side < 3.5, one_side, "dB")

# %% cell-07
fair, high = (widgets.greed_view(factor=f, greed=discrepancy).values["greed"] for f in (1, 4))
claim("Told the true σ, the denoiser removes a little less than σ", 0.8 < fair < 1.02, fair)
claim("Told 4σ, it removes more than there was noise", high > 1.1, high)

# %% cell-11
script = {}
exec(run.code, script)
with tempfile.TemporaryDirectory() as scratch:
    second.save(Path(scratch, "whole.wav"), whole=True)
    saved, _ = sk.load(Path(scratch, "whole.wav"), offset=run.job.start, duration=len(heard) / sr)

for name, audio in {"The script gives": script["r"].audio, "The file holds": saved}.items():
    differing = np.count_nonzero(audio != heard)
    claim(f"{name} what was heard", differing == 0, differing, "samples differ")

# %% cell-13
claim("The restored peak lies above full scale", peak > 1, peak)
