"""Clifford and T circuits, by two main ways, which both write through an `assembler`.

From a state: its `diagram` is `rounding`'s input, and `cascade` makes one qubit after another.
Each angle comes from `lookups`, which keep `products` of the first ("low") qubits, and `highs` of
the later ones. `sites` does the like for an MPS; `amplified` and `halving` make Dicke and W states.

From an ordinary circuit: `merging` joins rotations, `batching` gathers them into `tables`, and the
`speller` writes each as `words`, with the error shared out by `spending`.

An "error" is an angle between states, and a "loss" is an infidelity: about the square of one.
"""
