"""States of fermions: lists of determinants, Slater determinants and Gaussian states."""
