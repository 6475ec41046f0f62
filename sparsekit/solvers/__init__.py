"""The loops, one a file. They take steps as arguments and know no method's name."""

from sparsekit.solvers.adaptive import Selection, adaptive_algorithm
from sparsekit.solvers.generic import Estimate, Iterate, generic_algorithm

__all__ = ["Estimate", "Iterate", "Selection", "adaptive_algorithm", "generic_algorithm"]
