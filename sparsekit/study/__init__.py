"""Experiments on the methods: sweeps, listening tests and classification.

pandas, matplotlib and scikit-learn are imported inside the functions that use them.
"""

from sparsekit.study._analysis import paired_tests, sweep_summary
from sparsekit.study._results import read_results
from sparsekit.study._sweep import sweep
from sparsekit.study._sweep_plot import plot_sweep

__all__ = ["paired_tests", "plot_sweep", "read_results", "sweep", "sweep_summary"]
