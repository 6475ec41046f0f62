"""Build your own."""
