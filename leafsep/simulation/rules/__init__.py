"""A simulator that undoes a circuit on a state given by rules, without listing the state."""
