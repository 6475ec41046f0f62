"""The quick questions of lesson 06."""

from sparsekit.lab._quiz import Question, Quiz

quiz = Quiz(
    Question(
        "A guess is 0.2 at a sample that was clipped at +0.5, and 0.9 at another. What does the "
        "projection return?",
        right={
            "0.5 and 0.9": ("The first is raised to its bound. The second is consistent already."),
        },
        wrong={
            "0.5 and 0.5": (
                "That is clipping again. Any value of 0.5 or more is consistent, and this "
                "is how peaks grow."
            ),
            "0.2 and 0.9": "Clipped samples are not free. The original was at least 0.5.",
        },
    ),
    Question(
        "Soft thresholding with μ = 1 is applied to a coefficient of 5. What comes out?",
        right={
            "4": "Every magnitude loses μ. That is its bias.",
        },
        wrong={
            "5": "That is hard thresholding, which leaves large coefficients alone.",
            "4.8": "That is empirical Wiener, 5 × (1 − 1/25).",
        },
    ),
    Question(
        "What does the dual variable U hold?",
        right={
            "The sum of all past differences MW − Z": (
                "So what the shrinkage removed is offered to it again."
            ),
        },
        wrong={
            "The error against the clean signal": "The loop never sees the clean signal.",
            "The last difference MW − Z alone": (
                "It is a running sum. That is why a small, lasting difference gets through "
                "in the end."
            ),
        },
    ),
    Question(
        "Why does the loop start with a strong shrinkage, and then relax it?",
        right={
            "Restoring the strong partials uncovers the weak ones": (
                "It also spares us from knowing the right k, which differs from frame to frame."
            ),
        },
        wrong={
            "A weak shrinkage would make it diverge": (
                "It would hardly move: the clipped signal would pass as sparse."
            ),
            "That makes the problem convex": (
                "It stays non-convex, which is why the path matters."
            ),
        },
    ),
    Question(
        "The loop has stopped with a relative residual below 0.001. What follows?",
        right={
            "The consistent and the sparse estimate nearly agree": (
                "And no more than that. Two shrinkages can both get there, many decibels apart."
            ),
        },
        wrong={
            "The SDR is about 60 dB": (
                "The residual compares the loop's two estimates. Neither is the clean signal."
            ),
            "It has found the sparsest consistent signal": (
                "ADMM promises a best solution only for a convex penalty at a fixed strength."
            ),
        },
    ),
)
