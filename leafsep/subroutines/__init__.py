"""The public functions that compile a state for use inside an algorithm."""
