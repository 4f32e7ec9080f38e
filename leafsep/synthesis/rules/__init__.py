"""Circuits for states that are given by rules."""
