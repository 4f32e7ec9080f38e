"""The intermediate representation: tree nodes, then multi-controlled ops, then gates."""

from leafsep.ir.base import Op
from leafsep.ir.circuit import Circuit
from leafsep.ir.gates import CX, Gate
from leafsep.ir.ops import RBS, Label, Multiplexor, Patterns, Turn, Walk
from leafsep.ir.tensors import Isometry, TensorTree
from leafsep.ir.tree import Leaf, Node, Split, Tree
from leafsep.ir.verify import MalformedIR, verify
from leafsep.numerics.parameters import Parameter

__all__ = [
    "CX",
    "RBS",
    "Circuit",
    "Gate",
    "Isometry",
    "Label",
    "Leaf",
    "MalformedIR",
    "Multiplexor",
    "Node",
    "Op",
    "Parameter",
    "Patterns",
    "Split",
    "TensorTree",
    "Tree",
    "Turn",
    "Walk",
    "verify",
]
