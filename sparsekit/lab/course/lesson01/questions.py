"""The quick questions of lesson 01."""

from sparsekit.lab._quiz import Question, Quiz

quiz = Quiz(
    Question(
        "A sample was recorded at the clipping level +τ. What do we know of the original?",
        right={
            "It was τ or more": (
                "Clipping keeps the sign and gives a bound. That inequality is part of the "
                "consistent set."
            ),
        },
        wrong={
            "Nothing: the sample is missing": (
                "That describes a gap. A clipped sample keeps its sign and a bound, and "
                "declippers that use them do better."
            ),
            "It was τ, plus a small random error": (
                "That describes noise. The error of clipping has one sign, and may be large."
            ),
        },
    ),
    Question(
        "Why can no low-pass filter undo the clipping of music?",
        right={
            "The distortion shares the music's frequencies": (
                "Intermodulation products fall between and below the partials."
            ),
        },
        wrong={
            "It can, since the distortion is all high harmonics": (
                "That holds for one sine. Two sines at 250 and 400 Hz get a new line at 100 Hz."
            ),
            "Clipping removes the high frequencies": (
                "It adds them: a flat top has sharp corners."
            ),
        },
    ),
    Question(
        "Which signal lies in the consistent set of a clipped recording?",
        right={
            "The original, the recording itself, and endlessly many more": (
                "Each clipped sample is a free dimension, so we need a prior to choose."
            ),
        },
        wrong={
            "Only the original": (
                "Then nothing would have been lost. Any higher peak clips to the same recording."
            ),
            "Only signals that sound like music": (
                "The set knows nothing of music. It holds nonsense too."
            ),
        },
    ),
    Question(
        "You take the DFT of white noise. Where is its energy?",
        right={
            "Spread evenly over all frequencies, on average": (
                "The same holds in every orthonormal basis, while music gathers in a few "
                "coefficients."
            ),
        },
        wrong={
            "Mostly at high frequencies, since it hisses": (
                "The hiss is more exposed there, because music is weak there. The noise is "
                "as strong in the bass."
            ),
            "In a few coefficients, if the basis is well chosen": (
                "No fixed orthonormal basis does that: the covariance stays σ²I."
            ),
        },
    ),
    Question(
        "A restoration raises the SDR from 10 dB to 20 dB. What has happened to the error?",
        right={
            "Its energy has fallen to a tenth": "Every 10 dB is a factor of ten in energy.",
        },
        wrong={
            "Its energy has halved": ("Decibels are logarithmic. Halving the energy adds 3 dB."),
            "It has become inaudible": (
                "The SDR compares waveforms and says little of the ear. Always listen too."
            ),
        },
    ),
)
