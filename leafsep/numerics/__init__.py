"""Small mathematics that several parts share."""
