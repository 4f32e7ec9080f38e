"""The chance that a circuit runs on a calibrated chip with no error, and how to raise it."""
