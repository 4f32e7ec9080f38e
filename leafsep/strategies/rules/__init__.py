"""Strategies for states that are given by rules, or that turn out to follow some."""
