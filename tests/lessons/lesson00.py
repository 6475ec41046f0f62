# ruff: noqa: F821
# %% cell-05
import tempfile

removed = 1 - 10 ** ((before - after) / 10)
claim("Most of the error's energy is gone", removed > 0.6, 100 * removed, "%")
claim("The good samples are untouched", (r.audio == damaged)[~r.clipping.mask])

# %% cell-07
janssen = edit("voice", "sk.declip(y, sr,", 'sk.declip(y, sr, "janssen",').values["gain"]
claim("Janssen's method is worse", janssen < shown("cell-07").values["gain"] - 2, janssen, "dB")

# %% 8b532f0f
gain = shown("8b532f0f").values["gain"]
claim("These few lines raise the SDR", gain > 2, gain, "dB")
gain = widgets.loop_view(role="music", start=0, rounds=20, declip=declip).values["gain"]
claim("With a tiny μ nothing changes", abs(gain) < 0.05, gain, "dB")
after = edit("cell-09", "np.clip(v, lower, upper)", "v").values["after"]
claim("Without the projection, silence is left", after == 0, after, "dB")
edit("cell-11", "0.93 * mu", "0.5 * mu")

# %% cell-15
with tempfile.TemporaryDirectory() as folder:
    file = f"{folder}/take.wav"
    sk.save(file, np.stack([damaged[:9000], damaged[9000:18000]]), 44100)
    own = edit("own-file", '""', repr(file), rerun=["cell-05", "8b532f0f", "own-file"])
claim("A stereo file of one's own is restored, and later cells run", own.audio.shape == (2, 9000))
