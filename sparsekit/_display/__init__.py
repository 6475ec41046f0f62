"""Figures and the player as plain HTML. It needs no kernel, and knows nothing of what it shows."""
