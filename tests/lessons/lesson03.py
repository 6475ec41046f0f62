# ruff: noqa: F821
# %% cell-01
kept = shown("cell-01").values
claim("The music survives and the noise does not", kept["Music"] > 0.8 > 0.2 > kept["Noise"], kept)

# %% approximate
x = lab.sound("music").x
claim("Overlap-add returns the signal", np.allclose(approximate(x, 513), x))

# %% sparsity-widget
enough = widgets.sparsity_view(role="tonal", k=50, approximate=approximate).values
claim("50 coefficients give 20 dB", enough["sdr"] > 20, enough["sdr"], "dB")
tails = enough["tails"]
claim("Damage raises the tail", min(tails["Clipped"], tails["Noisy"]) > tails["Clean"], tails)
low = edit("approximate", "z * (rank < k)", "z * (np.arange(513) < k)").values["sdr"]
claim("The lowest are worse", low < shown("sparsity-widget").values["sdr"] - 3, low, "dB")

# %% tight-code
claim("DA = I", np.allclose(D @ A, np.eye(L)))
claim("AD ≠ I", not np.allclose(A @ D, np.eye(R * L)))

# %% plane
along, across, basis = (
    widgets.plane_view(atoms=atoms, angle=angle, sparsest_recipe=sparsest).values
    for atoms, angle in [(3, 60), (3, 30), (2, 90)]
)
claim("Along an atom, only synthesis is sparse", along == {"Synthesis": 1, "Analysis": 3}, along)
claim("At right angles to one, each needs two", set(across.values()) == {2}, across)
claim("For a basis the two agree", set(basis.values()) == {1}, basis)

# %% cell-20
claim("One atom has P − L + 1 analysis coefficients", count == P - L + 1, count)

# %% cell-24
basis, fourfold, catching_up = (
    widgets.one_frame_view(role="tonal", redundancy=R, k=k, pursuit=pursuit).values
    for R, k in [(1, 10), (4, 10), (4, 40)]
)
claim("For a basis the two fit alike", np.ptp([*basis.values()]) < 0.01, basis, "dB")
claim("At R = 4 synthesis fits better", fourfold["Synthesis"] > fourfold["Analysis"] + 2, fourfold)
change = catching_up["Analysis"] - basis["Analysis"]
claim("Analysis with 4k at R = 4 is near k at R = 1", abs(change) < 2, change, "dB")
change = fourfold["Synthesis"] - basis["Synthesis"]
claim("The extra atoms change little for synthesis", abs(change) < 2, change, "dB")

# %% space
claim("The cone is a tight frame", np.allclose(cone(5).T @ cone(5), np.eye(3)))
at_random = "return np.random.default_rng(1).normal(size=(P, 3))"
scattered = edit("cone", "angles = 2 * np.pi * np.arange(P) / P", at_random)
claim("The counts depend only on P", len(scattered.values["pairs"]) == 10)
