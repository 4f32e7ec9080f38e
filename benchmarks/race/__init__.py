"""leafsep and other tools, side by side on the same states."""
