"""Circuits that follow the couplers, and so need no routing."""
