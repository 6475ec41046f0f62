"""Selection by entropy."""
