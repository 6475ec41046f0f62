"""Carrying tags from one file to another.

Each module reads one system of tags into entries and writes it again. An entry goes byte for byte
into its own system, and by its common name into another. FFmpeg's writers rename or drop entries,
and mutagen and pytaglib are under the GPL, which this package is not.
"""
