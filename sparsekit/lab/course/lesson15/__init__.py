"""Lesson 15: running an experiment."""
