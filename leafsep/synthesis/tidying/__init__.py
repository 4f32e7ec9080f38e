"""A given circuit, with the fewest CX in each of its two-qubit blocks."""
