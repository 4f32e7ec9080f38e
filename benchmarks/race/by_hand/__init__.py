"""The circuits that a person who knows the field would write, where no tool takes the state.

They share no code with leafsep. Each builds with qubit 0 on wire 0 and is then put in Qiskit's
order, with any ancillas after the data.
"""
