"""From a method to a paper: published benchmarks, tables and figures."""
