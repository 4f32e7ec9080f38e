"""The race for T gates: `objective="t"` against the specialists, by one way of counting."""
