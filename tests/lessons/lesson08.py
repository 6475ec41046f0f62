# ruff: noqa: F821
# %% cell-05
bits = {
    what: widgets.leftover_view(leftover=what, level=18, order="in place").values["entropy"]
    for what in ("nothing", "a partial", "one coefficient")
}
holds = max(bits["a partial"], bits["one coefficient"]) < bits["nothing"] - 1
claim("At 18 dB, either leftover costs over a bit", holds, bits, "bits")

# %% experiment
for before, after in [("Noisy", "Denoised"), ("Clipped", "Declipped")]:
    better = sk.sdr_gain(both.x, clips[before], clips[after])
    claim(f"{after}, the sound is closer to the clean one", better > 2, better, "dB")

# %% choices
edit("choices", "by_entropy(residual)", "-by_entropy(residual)", [])
for rule in (lambda r: -by_entropy(r), lambda r: -np.abs(r).max(), lambda r: np.abs(r).sum()):
    scores = [baselines(run, rule) for run in runs.values()]
    claim("No criterion beats the oracle", [s["Criterion"] <= s["Oracle"] for s in scores])
    leads = [s["Criterion"] - s["Best fixed"] for s in scores]
    claim("None beats the best fixed pattern in every run", min(leads) < 0, leads, "dB")

# %% verdict
*recorded, built = (baselines(run, by_entropy) for run in runs.values())
edge = np.mean([s["Criterion"] - s["Random choice"] for s in recorded])
claim("On recordings the entropy does not lead a random choice", edge < 0, edge, "dB")
claim("On the synthetic sound it leads", built["Criterion"] > built["Random choice"], built, "dB")
leads = [s["Criterion"] - s["Best fixed"] for s in (*recorded, built)]
claim("It trails the best fixed pattern", max(leads) < 0, leads, "dB")
heard = [
    sk.sdr(run.sound.x, assemble(run.finals, choose(run.residuals, by_entropy), len(run.y)))
    - max(sk.sdr(run.sound.x, assemble(run.finals, k, len(run.y))) for k in range(6))
    for run in runs.values()
]
claim("After the overlap-add it has no real lead either", max(heard) < 0.3, heard, "dB")
rooms = [s["Oracle"] - s["Best fixed"] for s in (*recorded, built)]
claim("The headroom is greatest on the synthetic sound", max(rooms[:-1]) < 0.6 < rooms[-1], rooms)

# %% cell-17
claim(
    "The exercise agrees", np.isclose(exercises.headroom.answer(noisy.errors), rooms[0], atol=1e-4)
)

# %% cell-19
correlation = shown("cell-19").values["correlation"]
claim("The entropy follows the largest entry", correlation < -0.95, correlation)

# %% cell-23
before, after = (row["pre-echo"] for row in table)
claim("With a fair start pre-echo is chosen less", before >= 15 and after <= 12, [before, after])
fairly, fixed = (
    sk.sdr_gain(both.x, noisy.y, assemble(finals, chosen, len(both.x)))
    for finals, chosen in [(fair_finals, choice), (noisy.finals, noisy.errors.sum(axis=1).argmin())]
)
claim("The entropy still has no lead", fairly < fixed + 0.2, [fairly, fixed], "dB")

# %% cell-25
rejected = [row["Blocks that reject the perfect one (%)"] for row in table]
claim("Most blocks reject the perfect estimate", min(rejected) > 50, rejected, "%")
