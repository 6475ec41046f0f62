"""The quick questions of lesson 07."""

from sparsekit.lab._quiz import Question, Quiz

quiz = Quiz(
    Question(
        "In PEW, what do a coefficient's neighbours decide?",
        right={
            "The gain by which it is multiplied": (
                "Their energy sets the gain. The coefficient keeps its own phase."
            ),
        },
        wrong={
            "Its new value, which is their average": (
                "Nothing is smoothed. Only energies are added, and they set a gain."
            ),
            "The fate of a fixed group, which is kept or dropped whole": (
                "That is group sparsity. Here each coefficient has a neighbourhood of its own."
            ),
        },
    ),
    Question(
        "Which pattern suits a long, steady note?",
        right={
            "Several frames of one bin": (
                "A partial is a horizontal line, so its neighbours in time hold signal too."
            ),
        },
        wrong={
            "Several bins of one frame": (
                "That suits a transient. It crosses a partial, and gathers mostly noise."
            ),
            "The largest square that fits": (
                "Cells off the ridge add only noise: the evidence goes as m/√K."
            ),
        },
    ),
    Question(
        "A pattern grows from 1 cell to 9. How must μ change to hold noise to the same standard?",
        right={
            "It triples": (
                "The energy grows ninefold, and it is μ² that is compared with the energy."
            ),
        },
        wrong={
            "It grows ninefold": "That makes μ² 81 times as large, which is far stricter.",
            "It stays the same": (
                "The energy is a sum and not a mean, so nearly all the noise would pass."
            ),
        },
    ),
    Question(
        "What causes pre-echo in a social shrinkage?",
        right={
            "Neighbours in the future": (
                "A coming attack raises the gain of frames that hold only noise."
            ),
        },
        wrong={
            "Neighbours in the past": (
                "They let noise through after the attack, where the ear masks it."
            ),
            "Too high a threshold": (
                "A higher threshold lets less noise through, before the attack as anywhere."
            ),
        },
    ),
    Question(
        "Why can a tall transient pattern harm a declipper?",
        right={
            "The distortion forms vertical lines too": (
                "It comes in bursts at the peaks, so the pattern protects it."
            ),
        },
        wrong={
            "Music has no transients": (
                "It has many. The trouble is that the damage looks like them."
            ),
            "It changes the reliable samples": (
                "The projection restores those, whatever the shrinkage does."
            ),
        },
    ),
)
