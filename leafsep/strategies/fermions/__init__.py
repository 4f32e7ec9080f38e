"""Networks of Givens rotations and of matchgates, for free fermions."""
