"""Recordings of any length: one pass to judge the damage, and one loop to restore it."""
