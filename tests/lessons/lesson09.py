# ruff: noqa: F821
# %% cell-01
import warnings

worst = min(four.values.values())
claim("All four raise the SNR, by at least", worst > 6, worst, "dB")

# %% cell-05
hard = shown("cell-05").values
quieter = hard["left"]["Shrunk"] / hard["left"]["Post-filtered"]
claim("The post-filter divides the noise in the pause by", quieter > 3, quieter)
shrunk, filtered, oracle = hard["gain"].values()
holds = shrunk + 0.3 < filtered < oracle - 1.5
claim("It improves the SNR, though less than the oracle", holds, hard["gain"], "dB")

# %% cell-12
lengths = {"measured": measured, "derived": derived, "printed": printed}
claim("The noise has the derived length", np.isclose(measured, derived, rtol=0.01), lengths)
claim("The printed radius is too wide, by a factor", printed > 3.8 * derived, printed / derived)

# %% cell-14
factors = (0.6, 1.0, 1.4)
near = {
    f"at {f}:": widgets.radius_view(factor=f, snr=10, denoise=denoise).values["curve"][f]
    for f in factors
}
small, *_, large = near.values()
holds = max(near.values()) > max(small, large) + 2.5
claim("A radius that is 40 % off is costly", holds, near, "dB")

music = lab.sound("music", seconds=1)
x, sr = music.x, music.sr
y, sigma = sk.add_noise(x, snr=5, seed=0), sk.sigma_for_snr(x, 5)
with warnings.catch_warnings(action="ignore"):  # the library warns of the silence
    literal = sk.denoise(y, sr, "social-cosparse", sigma=sigma, radius="printed", **widgets.SOCIAL)
kept = 100 * np.sum(literal.audio**2) / np.sum(x**2)
claim("At 5 dB the printed radius leaves next to none of the energy", kept < 1, kept, "%")

without = edit("3173cf82", "U, mu = U + AW - Z,", "U, mu = 0,").values["curve"]
claim("At the right radius it hardly needs U", without[1.0] > near["at 1.0:"] - 2, without, "dB")

# %% cell-17
runs = shown("cell-17").values
slow, fast = runs["Yours"], runs["As printed"]
steps_near = {"α = 0.8:": slow["near"], "printed": fast["near"]}
holds = fast["near"] <= 2 and slow["near"] >= 8
claim("The printed decay leaps over the noise", holds, steps_near, "iterations")
holds = fast["gain"] < 0 and slow["gain"] > 4
claim("At 20 dB it does harm", holds, {"α = 0.8:": slow["gain"], "printed": fast["gain"]}, "dB")

floor = "min(sigma / np.std(Y), 0.99)", "np.clip(sigma / np.std(Y), 0.8, 0.99)"
mended = edit("32798861", *floor).values["As printed"]
claim("A floor mends it", mended["gain"] > 4, mended)

# %% cell-20
claim("Caching hardly changes the improvement", np.ptp([*better.values()]) < 0.4, better, "dB")

# %% cell-26
off = max(abs(row["SURE"] - row["True error"]) for row in table)
claim("SURE is right on average, to within", off < 0.3, off)

edit("cell-24", " + 2 * (1 - g)", "")
edit("cell-26", "lam=2.5", "lam=1")

# %% cell-28
shape = shown("cell-28").values  # frames ÷ bins of a typical tile
claim("The tonal sound gets the flatter tiles", shape["tonal"] > 2 * shape["percussive"], shape)

# %% cell-32
means = [np.mean([*row.values()]) for row in better.values()]
claim("The cleaner the input, the smaller the improvement", np.diff(means) < -1.5, means, "dB")
lead = [row["Social"] - row["Plain"] for row in better.values()]
claim("On this excerpt, social leads plain in heavy noise", lead[0] > 0.2, lead[0], "dB")
lightest = better[max(better)]
behind = max(lightest.values()) - lightest["Block thresholding"]
claim("In light noise, block thresholding is hardly behind the best", behind < 1, behind, "dB")
