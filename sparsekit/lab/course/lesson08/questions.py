"""The quick questions of lesson 08."""

from sparsekit.lab._quiz import Question, Quiz

quiz = Quiz(
    Question(
        "Which pattern does the adaptive method choose?",
        right={
            "The one whose residual has the highest entropy": (
                "The hope is that a featureless residual holds no music."
            ),
        },
        wrong={
            "The one whose residual has the lowest entropy": (
                "A low entropy suggests that a strong partial was removed with the noise."
            ),
            "The one with the least error": "That is the oracle. It needs the clean signal.",
        },
    ),
    Question(
        "You sort a residual's entries into a smooth ramp. What happens to its entropy?",
        right={
            "Nothing": "A histogram ignores where its entries lie.",
        },
        wrong={
            "It falls, since the picture is now orderly": (
                "This entropy is that of the histogram, which sorting leaves as it was."
            ),
            "It rises, since a ramp is even": "The same values fill the same bins as before.",
        },
    ),
    Question(
        "An adaptive denoiser improves the SDR by 9 dB. What does that say about its way of "
        "choosing?",
        right={
            "Nothing yet": (
                "Compare it with a random choice, the best fixed pattern and the oracle."
            ),
        },
        wrong={
            "It chooses well": "Any one of the patterns might give 9 dB too.",
            "It beats every fixed pattern, since it may choose any of them": (
                "Only the oracle is sure never to lose to them. A rule can choose wrongly."
            ),
        },
    ),
    Question(
        "The oracle is 0.1 dB ahead of the best fixed pattern. What should you do?",
        right={
            "Look for candidates that differ more": ("No rule can gain more than the headroom."),
        },
        wrong={
            "Design a cleverer criterion": "Even a perfect one would gain only 0.1 dB.",
            "Run longer trials": (
                "They might bring the choice nearer to the oracle's, which is only 0.1 dB ahead."
            ),
        },
    ),
    Question(
        "What is the residual of a perfect declipper like?",
        right={
            "Highly structured": (
                "It is the peaks that were cut off, which keep the rhythm and the tune."
            ),
        },
        wrong={
            "White noise": (
                "That holds for a perfect denoiser. The error of clipping follows the music."
            ),
            "Zero": "The residual is the change from the recording, and not the error.",
        },
    ),
)
