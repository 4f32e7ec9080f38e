"""One circuit with parameters for a whole family of states."""
