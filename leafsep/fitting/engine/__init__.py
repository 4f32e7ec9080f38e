"""The overlap of a circuit with a state, its gradient, and the descent along that."""
