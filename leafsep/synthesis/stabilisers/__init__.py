"""Clifford circuits for stabiliser states, found by taking the state apart.

The searches see generators without signs, as a matrix of the letters in `gates.py`, and return
two-qubit gates that leave a product state. `writing.py` reverses those into a circuit.
"""
