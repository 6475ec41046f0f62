# ruff: noqa: F821
# %% opening
claim("The gaps start out worse", scores["Random gaps"] < scores["Clipped"], scores, "dB")
claim("They end several decibels better", scores["Gaps filled"] > scores["Declipped"] + 3, scores)
by_frame = np.mean((clipped != music.x)[: 31 * 1024].reshape(31, -1), axis=1)
claim("The loudest frames lose far more than half", by_frame.max() > 0.7, by_frame.max())

# %% spark
sparks = [spark(cosines(12)[kept]) for kept in ([1, 4, 7, 10], [0, 1, 10, 11])]
claim("Every third sample has the worst spark, and one gap the best", sparks == [2, 5], sparks)

# %% atoms
aliased = widgets.atoms_view(mask="evenly spaced", m=20).values
claim("Even spacing guarantees nothing", aliased["guaranteed"] == 0, aliased)
both = [shown("atoms").values, widgets.atoms_view(mask="around one gap", m=30).values]
both = [round(each["coherence"], 2) for each in both]
claim("A random choice is less coherent than a gap", both == [0.42, 0.64], both)
sure = [widgets.atoms_view(mask="at random", m=m).values["guaranteed"] for m in (30, 45, 50)]
claim("30 samples guarantee one atom, and three need 50", sure == [1, 2, 3], sure)

# %% smallest
for a, corner in [(0.5, [1, 0]), (2, [0, 0.5])]:
    ends = widgets.smallest_view(a=a, penalty=penalty).values
    claim("ℓ1 ends on a corner", np.allclose(ends["Your penalty"], corner), ends)
    claim("The least energy does not", np.abs(ends["Least energy"]) > 0.1, ends)
edit("smallest", "np.abs(z)", "np.abs(z) ** 0.5")


# %% recovery
def exact(k, m, draw, damage=random_gaps):
    view = widgets.recovery_view(k=k, m=m, draw=draw, solve=basis_pursuit, damage=damage)
    return view.values["error"] < 0.01


first = shown("recovery").values
claim("Six atoms are recovered, but not by least energy", first["least energy"] > 0.5, first)
claim("Recovery is exact at k = 6 and 8", [first["error"] < 1e-6, exact(8, 30, 0)])
claim("It fails at k = 20", not exact(20, 30, 0))
edit("pursuit", "rng.permutation(len(x)) >= m", "np.arange(len(x)) >= m")


def one_gap(x, m, rng):
    lost = np.arange(len(x)) >= m
    return np.where(lost, -np.inf, x), np.where(lost, np.inf, x)


failed = sum(not exact(6, 30, draw, one_gap) for draw in range(6))
claim("One long gap fails in many draws", failed >= 2, failed, "of 6")

# %% gaps-diagram
gaps = shown("gaps-diagram").values["half"]
theory = {m: figures.samples_needed(k) for m, k in gaps.items() if m < 54}
claim("The transition follows the theory", [abs(m - n) < 4 for m, n in theory.items()], theory)
claim("With 30 samples it is at about 14 atoms", abs(gaps[30] - 14) < 1, gaps[30])
claim("At the edge it is above m = 2k", shown("gaps-diagram").values["rate"][29, 54] > 0.5)

# %% clipping-diagram
diagram = shown("clipping-diagram").values
claim(
    "Clipping is harder at every m", [diagram["half"][m] < gaps[m] for m in gaps], diagram["half"]
)
claim("With 30 samples even two atoms are seldom recovered", diagram["rate"][2, 30] <= 0.4)

# %% clipped-trial
trial = shown("clipped-trial").values
claim("A wrong signal has the smaller ℓ1 norm", trial["l1 ratio"] < 0.99, trial)
claim("The reliable samples hold little", trial["energy"] < 0.1 < 0.35 < first["energy"], trial)
needed = [next(m for m in range(30, 60, 2) if exact(6, m, draw, clip)) for draw in range(3)]
claim("Six atoms need about 40 samples", [35 <= m <= 45 for m in needed], needed)

# %% rip
means = [np.mean([energy_ratio(x, damage) for x in signals]) for damage in (random_gaps, clip)]
claim("The ratio is near 1, and under 0.2", abs(means[0] - 1) < 0.05 and means[1] < 0.2, means)

# %% transitions
unbounded = widgets.recovery_view(k=6, m=30, draw=0, solve=basis_pursuit, damage=largest_as_gaps)
errors = [trial["error"], unbounded.values["error"]]
claim("The bounds make a failure much smaller", errors[0] < errors[1] / 2, errors)
rates = shown("transitions").values["rate"]
same = rates["Basis pursuit", "Clipping"] == rates["Basis pursuit", "Largest as gaps"]
claim("The bounds do not move basis pursuit's curve", same, rates["Basis pursuit", "Clipping"])
looped = {damage: each for (solver, damage), each in rates.items() if "loop" in solver}
holds = looped["Clipping"][14] > 0.9 and looped["Largest as gaps"][14] < 0.1
claim("The loop needs the bounds for 14 atoms", holds, looped)
totals = {damage: sum(each.values()) for damage, each in looped.items()}
claim("For the loop, clipping is easier", totals["Clipping"] > totals["Random gaps"], totals)
hurried = edit("loop", "iterations_per_k=10", "iterations_per_k=1").values["rate"]
left = [np.mean([*hurried["The papers' loop", damage].values()]) for damage in looped]
claim("On the papers' schedule nearly all recoveries go", max(left) < 0.15, left)
