"""Tensor trees, which are lowered by solving for their isometries."""
