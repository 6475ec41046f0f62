"""The quick questions of lesson 03."""

from sparsekit.lab._quiz import Question, Quiz

quiz = Quiz(
    Question(
        "What does it mean that music is sparse?",
        right={
            "In each short frame, a few coefficients hold most of the energy": (
                "Which ones they are changes from frame to frame."
            ),
        },
        wrong={
            "Most of its samples are nearly zero": (
                "The waveform is dense. Sparsity appears only in a suitable transform."
            ),
            "It has only low frequencies": (
                "That would fix the places in advance. Sparsity limits their number, "
                "wherever they lie."
            ),
        },
    ),
    Question(
        "For a tight frame with redundancy 2, which product is the identity?",
        right={
            "DA, but not AD": (
                "Every signal comes back from its analysis. But AD removes the null-space "
                "component of coefficients."
            ),
        },
        wrong={
            "Both DA and AD": (
                "That holds only for a basis. AD is P × P, and has a rank of only L."
            ),
            "Neither, since the atoms are not orthogonal": (
                "Atoms need not be orthogonal for DA = I. Three at 120° in the plane show it."
            ),
        },
    ),
    Question(
        "A signal is one atom of a redundant DFT. How many of its analysis coefficients are not "
        "zero?",
        right={
            "Many: at least P − L + 1": (
                "The atom overlaps with its neighbours, and they all respond."
            ),
        },
        wrong={
            "One": (
                "Its sparsest representation has one. The analysis is a different representation."
            ),
            "At most L, the number of samples": (
                "The bound runs the other way: at most L − 1 can be zero."
            ),
        },
    ),
    Question(
        "Of all z with Dz = x, which is Ax?",
        right={
            "The one of least energy": (
                "Any other adds a null-space component at right angles to it."
            ),
        },
        wrong={
            "The sparsest": (
                "Least energy spreads the work over many atoms. The sparsest takes a search."
            ),
            "The only one": "With more atoms than samples there are infinitely many.",
        },
    ),
    Question(
        "When are the analysis and the synthesis model the same?",
        right={
            "When the atoms form a basis": "Then x = Dz holds exactly if z = Ax.",
        },
        wrong={
            "Whenever the frame is tight": (
                "Tightness gives DA = I. The models need AD = I as well."
            ),
            "Never: one counts zeros, and the other what is not zero": (
                "For a basis, using k atoms is the same as having zeros at all the others."
            ),
        },
    ),
)
