"""Real recordings."""
