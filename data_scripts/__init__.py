"""Fetch the benchmark recordings, and prepare a corpus as the papers do. See docs/data.md."""
