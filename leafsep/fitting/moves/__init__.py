"""Ways to start a fitted circuit, to add gates to it, and to take gates away."""
