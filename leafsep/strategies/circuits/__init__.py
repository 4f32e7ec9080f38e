"""Strategies for a state that is given as a circuit."""
