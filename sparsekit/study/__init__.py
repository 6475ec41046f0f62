"""Experiments on the methods: sweeps, benchmarks, listening tests, and their tables and figures.

pandas, matplotlib and scikit-learn are imported inside the functions that use them.
"""

from sparsekit.study import claims
from sparsekit.study._claims.experiment import list_claims, reproduce
from sparsekit.study._classification.experiment import classification_summary, classify
from sparsekit.study._classification.sounds import example_classes
from sparsekit.study._listening.design import ListeningTest
from sparsekit.study._listening.merging import export_ratings, read_ratings
from sparsekit.study._listening.plot import plot_ratings
from sparsekit.study._listening.sheet import RatingSheet
from sparsekit.study._listening.statistics import (
    rating_anova,
    rating_summary,
    rating_tests,
    screen_listeners,
)
from sparsekit.study._publishing.benchmark import benchmark
from sparsekit.study._publishing.figures import save_figure
from sparsekit.study._publishing.tables import to_latex, to_markdown
from sparsekit.study._sweep.analysis import paired_tests, sweep_summary
from sparsekit.study._sweep.plot import plot_differences, plot_sweep
from sparsekit.study._sweep.results import read_results
from sparsekit.study._sweep.sweep import sweep
from sparsekit.study._trial import Trial, trial

__all__ = [
    "ListeningTest",
    "RatingSheet",
    "Trial",
    "benchmark",
    "claims",
    "classification_summary",
    "classify",
    "example_classes",
    "export_ratings",
    "list_claims",
    "paired_tests",
    "plot_differences",
    "plot_ratings",
    "plot_sweep",
    "rating_anova",
    "rating_summary",
    "rating_tests",
    "read_ratings",
    "read_results",
    "reproduce",
    "save_figure",
    "screen_listeners",
    "sweep",
    "sweep_summary",
    "to_latex",
    "to_markdown",
    "trial",
]
