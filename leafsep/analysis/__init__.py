"""What structure a state has, and the trees that hold it."""
