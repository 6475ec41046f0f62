# ruff: noqa: F821
# %% cell-01
rule, search = (round(sk.sdr_gain(x / 2, received, r.audio), 1) for r in (obvious, searched))
improvements = {"obvious rule": rule, "search": search}
claim("Only the search improves the SDR", rule < 0.5 and search > 3, improvements, "dB")

# %% cell-03
wrong = int(np.sum(found.mask != (x >= limits)))
claim("Exactly the clipped samples are found", wrong == 0, {"wrongly marked": wrong})

# %% cell-08
claim("A sine's dwell ratio is about 2.4", abs(tone - 2.4) < 0.15, tone)
claim("That of clipped and dithered music is far higher", plateau > 6, plateau)

# %% cell-12
limited = widgets.finding_view(role="music", kind="Limited instead").values
claim("A limited recording is left alone", not limited["found"], {"ΔSDR": limited["gain"]}, "dB")

# %% cell-15
timid, generous = (widgets.trust_view(percent=p, mark=mark).values["gain"] for p in (90, 50))
claim("Generous beats timid", generous > timid + 3, {"at 90 %": timid, "at 50 %": generous}, "dB")

# %% 28f46d82
flat = {f"{f} Hz": widgets.tilt_view(hertz=f, undo=undo_low_cut) for f in (60, 80, 100)}
flat = {trial: view.values["flat"] for trial, view in flat.items()}
claim("One trial stands out", max(flat.values()) > sum(flat.values()) / 2, flat, "%")

# %% cell-20
claim("The quietest fifth lies far below the true power of 1", own < 0.15, own)
claim("The fifth with the quietest neighbours does not", abs(social - 1) < 0.05, social)

# %% cell-22
each, one = (
    widgets.noise_view(role="speech", colour="pink", snr=5, coloured=c).values["gain"]
    for c in (True, False)
)
claim(
    "Pink noise needs a level per frequency", each > one + 2, {"with": each, "without": one}, "dB"
)

edit("cell-22", "widgets.noise(steady_floor)", "widgets.noise(white_floor)")

# %% 37e1bc8d
noisy = widgets.room_view(role="speech", room="swelling", evidence=True, follow=follow_noise).values
claim("Following raises the SDR of speech", noisy["Restored"] > noisy["Recording"] + 3, noisy, "dB")
asked, unasked = (
    widgets.room_view(role="tonal", room="none", evidence=e, follow=follow_noise).values["Restored"]
    for e in (True, False)
)
claim(
    "Evidence spares clean music", asked > unasked + 20, {"with": asked, "without": unasked}, "dB"
)

# %% cell-25
first, second = scores.values()
claim("Declipping first improves the SDR more", first > second, scores, "dB")
