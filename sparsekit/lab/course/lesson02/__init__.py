"""Frames and sparsity."""
