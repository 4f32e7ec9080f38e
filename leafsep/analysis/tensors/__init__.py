"""Finding the orders and shapes in which a state has low rank."""
