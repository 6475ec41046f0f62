# ruff: noqa: F821, E402
# %% cell-01
scores = [sk.sdr(x, clip) for clip in clips.values()]
claim("The SDR rises with the iterations", min(np.diff(scores)) > 1 and scores[-1] > 20, scores)

# %% three-samples
claim("Only the short guess is raised", clamp(guess, 0.5, np.inf)[1:] == [0.5, 0.8])

# %% shrinkages
v = np.linspace(-6, 6, 12001)
for shrink, g in [(soft, 2 * np.abs(v)), (hard, 2.0 * (np.abs(v) > 1e-9))]:
    nearest = [v[np.argmin(g + (v - z) ** 2 / 2)] for z in (1.5, -3.0)]
    claim("It is the proximal operator", np.allclose(nearest, shrink(np.array([1.5, -3]), 2)))

# %% gallery
gains = {
    shrink.__name__: widgets.shrinkages_view(name="", mu=4, choices={"": shrink}).values["gain"]
    for shrink in (soft, wiener)
}
claim("At μ = 4 soft loses to Wiener by its bias", gains["soft"] < gains["wiener"] - 2, gains)
edit("shrinkages", "mu**2 / (np.abs(z) ** 2", "mu**4 / (np.abs(z) ** 4")

# %% one-frame
halfway, end = residual(*turns[len(turns) // 2]), residual(*turns[-1])
claim("The gap stays open", end > 0.01 and end > 0.8 * halfway, end)
edit("one-frame", "k = 60", "k = 10", rerun=[])

# %% duel
exact = {label: end["sdr"] for label, end in shown("duel").values.items()}
claim("U recovers the five sinusoids", exact["With U"] > exact["Without U"] + 25, exact, "dB")
parts = {"without": take_turns, "with_u": loop, "keep_largest": keep_largest}
ends = widgets.duel_view(signal="music", shrinkage="largest", **parts).values
claim("On music at k = 60, U does harm", ends["With U"]["sdr"] < ends["Without U"]["sdr"] - 1, ends)
leaky = edit("loop", "u = u + mw - z", "u = 0.9 * u + mw - z").values["With U"]["sdr"]
claim("A leaking U lies in between", exact["Without U"] < leaky < exact["With U"], leaky, "dB")

# %% cell-07
ends = {plan: curve[-50:].mean() for plan, curve in shown("cell-07").values.items()}
claim("A growing k improves the SDR most", max(ends, key=ends.get) == "k = 1, 2, 3, …", ends, "dB")
edit("cell-07", "range(1, 401)", "range(1, 801, 2)", rerun=[])

# %% cell-11
run, softly = (
    history.standard_run("tonal", "declip", "analysis", name, loop, own)
    for name, own in [("largest", keep_largest), ("soft", soft)]
)
rise = run.sdr - run.sdr[0]
claim("The second half adds little", rise[len(rise) // 2] > 0.8 * rise[-1])
claim("Both end with a small residual", max(run.residual[-1], softly.residual[-1]) <= 1.01e-3)
claim("Their SDRs differ", softly.sdr[-1] < run.sdr[-1] - 3, [softly.sdr[-1], run.sdr[-1]], "dB")
lame = edit("shrinkages", "z * (rank < k)", "z * (0 < rank) * (rank < k)")
claim("Without the largest, the loop never stops", "of 1025:" in lame.text, lame.text)

# %% hear-denoiser
gain = shown("hear-denoiser").values["gain"]
claim("The SNR improves by over 5 dB", gain > 5, gain, "dB")
doubled = edit("cell-19", "radius = sigma", "radius = 2 * sigma").values["gain"]
claim("Twice the radius takes the music too", doubled < gain - 5, doubled, "dB")

# %% cell-23
library = sk.declip(y, sr, "plain-cosparse", growth=0.05, cautious=False, progress=False).audio
scores = [sk.sdr(x, restored), sk.sdr(x, library)]
claim("It scores as the library's method does", np.ptp(scores) < 1, scores, "dB")

# %% cell-14
for role in ("tonal", "speech"):
    scores = shown("cell-14").values[role]
    holds = 0.6 * scores["With U"] < scores["Without"] < scores["With U"] + 0.5
    claim(f"On the {role} sound, most of the improvement comes without U", holds, scores, "dB")

# %% cell-16
slow, brisk, rushed = (
    widgets.hurry_view(growth=percent, beta=1e-3, schedule=schedule).values
    for percent in (0, 3, 50)
)
claim("3 % saves two thirds of the iterations", brisk["iterations"] < slow["iterations"] / 3)
claim("It costs little", brisk["gain"] > slow["gain"] - 2, [brisk["gain"], slow["gain"]], "dB")
claim("50 % costs much", rushed["gain"] < slow["gain"] - 4, rushed["gain"], "dB")

# %% before-shrinking
from sparsekit import steps
from sparsekit.lab.course.lesson03.widgets import declipping_view

basis = declipping_view(role="tonal", redundancy=1).values["improvement"]
claim("For R = 1 the models agree", np.ptp([*basis.values()]) < 0.5, basis, "dB")
fourfold = declipping_view(role="tonal", redundancy=4, before_ranking=before_shrinking).values
replaced, gain = fourfold["replaced"], fourfold["improvement"]
claim("Redundancy harms synthesis", gain["Synthesis"] < basis["Synthesis"] - 2, gain, "dB")
claim("At R = 4 analysis leads", gain["Analysis"] > gain["Synthesis"] + 1, gain, "dB")
claim("Synthesis replaces few atoms", replaced["Synthesis"] < replaced["Analysis"] / 2, replaced)
claim("The changed loop recovers", gain["Synthesis, changed"] > gain["Synthesis"] + 2, gain, "dB")

short, dft = sk.clip(lab.sound("tonal", seconds=0.3).x, sdr=10), steps.DFT(1024, redundancy=2)
briefly = {"start_factor": 0.7, "alpha": 0.8, "max_iterations": 10, "progress": False}
briefly |= {"frame_ms": 64, "redundancy": 2}
yours, samples, coefficients = (
    sk.declip(short, sr, "plain-sparse", **briefly, **options).audio
    for options in (
        {"shrinkage": lambda z, mu: hard(before_shrinking(z, dft), mu)},
        {"shrinkage": "hard", "dual": "samples"},
        {"shrinkage": "hard", "dual": "coefficients"},
    )
)
apart = np.abs(yours - samples).max(), np.abs(yours - coefficients).max()
claim('The changed loop is dual="samples"', apart[0] < apart[1] / 20, apart)
