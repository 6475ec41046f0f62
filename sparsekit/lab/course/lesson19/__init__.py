"""When recovery is possible."""
