"""Circuits whose angles are all fitted together."""
