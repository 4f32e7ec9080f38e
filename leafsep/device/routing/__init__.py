"""Placing a circuit on a chip, and moving its qubits so that every CX lies on a coupler."""
