"""One package a lesson, with its widgets, exercises and solutions.

These serve the notebooks of the same release, and change with them.
"""
