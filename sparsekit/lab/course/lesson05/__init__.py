"""Shrinkages."""
