"""Compile a quantum state into an exact circuit with few CX gates."""
