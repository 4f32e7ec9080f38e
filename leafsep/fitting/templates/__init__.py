"""Fitting one pattern of gates to many states at once."""
