# ruff: noqa: F821
# %% cell-01
claim(
    "Coefficients do far better",
    scores["Largest coefficients"] > scores["Largest samples"] + 8,
    scores,
    "dB",
)

# %% cell-05
steep, *flat = shown("cell-05").values.values()  # the SDR from the largest tenth of the numbers
claim("A tenth of the music's DFT gives a good SDR", steep > 12, steep, "dB")
claim("A tenth gives little in the other three cases", max(flat) < 5, flat, "dB")

# %% cell-11
curves = shown("cell-11").values["curves"]
best = {role: max(curve, key=curve.get) for role, curve in curves.items()}
longer = best["tonal"] > max(best["speech"], best["percussive"])
claim("Held notes want the longest frames", longer, best, "ms")
drums = [curves["percussive"][ms] for ms in (16, 32, 64)]
claim("For the drums, 16, 32 and 64 ms are about as good", np.ptp(drums) < 1, drums, "dB")

# %% cell-14
squared = edit(
    "1fac3e9c", "np.sin(np.pi * np.arange(L) / L)", "np.sin(np.pi * np.arange(L) / L) ** 2"
)
hann = widgets.leakage_view(window="hann", cycles=4.5).values
claim("The square of the half sine is the Hann window", squared.values == hann, hann)

count = {
    (window, cycles): widgets.leakage_view(window=window, cycles=cycles).values["count"]
    for window in ("rectangular", "hann")
    for cycles in (4, 4.5)
}
bare, hann = ([count[window, cycles] for cycles in (4, 4.5)] for window in ("rectangular", "hann"))
claim("With no window a sine costs one or nearly all", bare[0] == 1 and bare[1] > 25, bare)
claim("With the Hann window it costs three to six", min(hann) >= 3 and max(hann) <= 6, hann)

# %% cell-18
claim("Unaltered frames give the signal back", error < 1e-5, {"largest error": error})

# %% cell-20
blocks = widgets.overlap_view(window="rectangular", overlap=0, overlap_add=join_frames).values
smooth = widgets.overlap_view(window="hann", overlap=75, overlap_add=join_frames).values
better, fainter = smooth["sdr"] - blocks["sdr"], blocks["high"] - smooth["high"]
claim("A window and overlap raise the SDR", better > 2, better, "dB")
claim("They lower the clicks' energy above 6 kHz", fainter > 20, fainter, "dB")

edit("cell-17", "+= window * frame", "+= 0.5 * frame")

# %% cell-25
claim("Signal → coefficients → signal changes nothing", error < 1e-5, {"largest error": error})
claim("Coefficients → signal → coefficients does change them", moved > 0.1, 100 * moved, "%")

# %% cell-27
for R in (1, 2, 4):
    worst = widgets.redundancy_view(redundancy=R, cycles=4 + 0.5 / R).values["best"]
    predicted = np.sinc(0.5 / R) ** 2  # the grey curve, halfway between two atoms
    claim(f"Worst fit at R = {R}", abs(worst - predicted) < 0.01, 100 * worst, "%")

# %% cell-32
best, depth = (shown("cell-32").values[key] for key in ("best", "depth"))
near = {role: best[role] for role in ("tonal", "music")}
claim("The sparsest t is near 1", all(abs(t - 1) <= 0.25 for t in near.values()), near)
deep = depth["tonal"] > 4 and depth["percussive"] < 1
claim("The valley is deep for tones and shallow for drums", deep, depth, "dB")

by_l1 = edit("26e54002", "energy[:, :-64].sum() / energy.sum()", "np.abs(Z).sum()").values["best"]
claim("The ℓ1 norm favours low peaks", max(by_l1.values()) < 1, by_l1)
