"""Listening tests: their design, each listener's file, and a class's statistics."""
