"""States given by rules: `feasible` and `factors`."""
