"""One algorithm."""
