"""Analysis and synthesis."""
