"""Stabiliser states, however they arrive, get Clifford circuits from their tableau."""
