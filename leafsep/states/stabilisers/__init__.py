"""Stabiliser states, given as Pauli strings or as another package's tableau."""
