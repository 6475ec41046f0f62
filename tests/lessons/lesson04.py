# ruff: noqa: F821
# %% cell-01
score = attempt.values
in_order = score["Guess"] < score["Clipped"] < score["Projected"] - 0.7
claim("The guess is worse than the recording, and its projection better", in_order)

# %% cell-03
claim("The search finds the projection", shown("cell-03").values["excess"] < 1e-9)
slipped = edit("e2f2042a", ", axis=1", "")
claim("Without its axis, nearest is found out", "not the nearest" in slipped.text, slipped.text)

# %% cell-07
for row in table:
    holds = row["Fall of the error"] >= row["Energy of the correction"] - 1e-6
    claim("The error falls by at least the correction", holds, row)

# %% cell-09
yours = {"role": "tonal", "clamp": clamp, "frame_bounds": frame_bounds}
ends = [widgets.clamp_view(k=k, windowed=True, **yours).values["Projected"] for k in (0, 257)]
claim("Keeping none or all gives the recording's SDR", np.allclose(ends, 10, atol=0.02), ends, "dB")
literal = widgets.clamp_view(k=12, windowed=False, **yours).values
scores = {"right bounds": score["Projected"], "wrong bounds": literal["Projected"]}
claim("The mistake flatters a poor guess", literal["Projected"] > score["Projected"], scores, "dB")
spoilt = literal["original"] < 20 and score["original"] > 100
claim("Only the mistake spoils a perfect guess", spoilt, literal["original"], "dB")

# %% cell-16
ball = [widgets.ball_view(k=8, factor=factor, pull=pull).values for factor in (0.9, 1, 1.1)]
inside = [100 * each["inside"] for each in ball]
steep = inside[0] < 5 and 30 < inside[1] < 70 and inside[2] > 95
claim("Frames whose ball holds the original, at 0.9, 1 and 1.1", steep, inside, "%")
snr = {name: ball[1][name] for name in ("Noisy", "Guess", "Projected")}
better = snr["Projected"] > max(snr["Noisy"], snr["Guess"]) + 0.5
claim("The mix is better than both of its parts", better, snr, "dB")

# %% cell-26
claim("On a frame of music both reach one signal", apart < 1e-8, {"largest difference": apart})
claim("Synthesis need not move as far", moved["synthesis"] < moved["analysis"], moved)

# %% cell-30
slow = widgets.iteration_view(step=0.4, tight=True, iterate=project_by_iteration).values["apart"][
    -1
]
claim("The iteration ends at the formula", slow < 1e-7, {"distance": slow})
quick = widgets.iteration_view(step=1.0, tight=True, iterate=project_by_iteration).values["apart"][
    1
]
claim("With t = 1 it takes one step", quick < 1e-12, {"distance": quick})
loose = widgets.iteration_view(step=1.0, tight=False, iterate=project_by_iteration).values
outside = {name: loose[name] for name in ("iteration", "formula")}
fails = outside["iteration"] < 1e-7 and outside["formula"] > 0.01
claim("Without a tight frame only the formula ends outside Θ", fails, outside)

# %% cell-33
claim("The optimiser finds the formula's answer", apart < 1e-5, {"largest difference": apart})
