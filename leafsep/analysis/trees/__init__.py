"""Finding the leaves and the tree of Hamming weights that a state has, or nearly has."""
