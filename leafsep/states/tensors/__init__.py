"""States that are given as the tensors of a matrix product state."""
