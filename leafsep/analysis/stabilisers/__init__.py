"""Recognising a stabiliser state, and finding its graph."""
