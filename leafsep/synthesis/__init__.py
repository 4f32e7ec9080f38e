"""Gate-level constructions that passes and strategies share. They know nothing of user input."""
