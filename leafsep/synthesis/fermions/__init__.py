"""Free fermions: networks of Givens rotations or of matchgates, each between two neighbours."""
