"""The papers' main claims as experiments, and the rule that judges them."""
