"""States given by constraints and factors: the one representation behind input and synthesis."""
