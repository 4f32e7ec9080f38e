"""What some of Qiskit's gates are meant to do, so that its syntheses of them can be checked."""
