"""Gate-level constructions that passes and routes share. They know nothing of user input."""
