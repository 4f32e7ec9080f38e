"""What can be told about a `for` loop without running it."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from openqasm3 import ast

_JUMPS = ast.BreakStatement, ast.ContinueStatement, ast.ReturnStatement, ast.EndStatement
_ANYTHING = ""
"""A name that every loop writes. A range that calls a subroutine reads it."""


class LoopFacts(NamedTuple):
    may_jump: bool
    """Whether a statement in its block may cut a turn or the loop short."""
    reads: set[str]
    """The names on which its number of turns depends."""
    writes: set[str]
    """The names that may differ between its turns."""

    def keeps(self, names: set[str]) -> bool:
        """Whether every turn runs in full, with the same values for `names`."""
        return not self.may_jump and self.writes.isdisjoint(names)


def inspect_loop(loop: ast.ForInLoop, subroutines: Mapping[str, list[Any]]) -> LoopFacts:
    """Look through a loop's block, and through the bodies of the subroutines that it may call."""
    may_jump, writes = False, {loop.identifier.name}
    blocks, unseen = [loop.block], dict(subroutines)
    for block in blocks:  # the list grows
        for node in _walk(block):
            may_jump |= isinstance(node, _JUMPS if block is loop.block else ast.EndStatement)
            match node:
                case ast.FunctionCall(ast.Identifier(name), arguments) if name in subroutines:
                    writes |= _names_in(arguments)  # an array is passed by reference
                    blocks.append(unseen.pop(name, []))
                case (
                    ast.ClassicalAssignment(target)
                    | ast.AliasStatement(target)
                    | ast.ClassicalDeclaration(_, target)
                    | ast.ConstantDeclaration(_, target)
                ):
                    writes |= _names_in(target)
    reads = _names_in(loop.set_declaration)
    if not reads.isdisjoint(subroutines):
        reads.add(_ANYTHING)
    return LoopFacts(may_jump, reads, {*writes, _ANYTHING})


def _names_in(node: Any) -> set[str]:
    return {part.name for part in _walk(node) if isinstance(part, ast.Identifier)}


def _walk(node: Any) -> Iterator[ast.QASMNode]:
    if isinstance(node, ast.QASMNode):
        yield node
        node = [*vars(node).values()]
    for part in node if isinstance(node, list | tuple) else ():
        yield from _walk(part)
