"""Ways to turn a state into IR, and the choice among them by real cost."""
