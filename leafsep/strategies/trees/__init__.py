"""Trees that hand Hamming weight down to their leaves."""
