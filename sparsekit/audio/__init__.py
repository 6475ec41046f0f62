"""Files, examples, the damage models, and finding the damage in a recording."""
