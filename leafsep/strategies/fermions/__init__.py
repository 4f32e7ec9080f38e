"""Givens networks."""
