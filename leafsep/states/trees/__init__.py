"""States that are held as a tree of Hamming weights: Dicke states, and the user's own trees."""
