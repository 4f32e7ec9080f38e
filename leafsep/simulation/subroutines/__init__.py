"""Reduces the check of a subroutine to checks of circuits that start from zeros."""
