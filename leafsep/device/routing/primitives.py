# mypy: disable-error-code="no-untyped-call, untyped-decorator, misc, name-defined"
"""What the router's kernel is built from. Each is quick in Python, and quick in machine code.

A set of wires or qubits is a bit mask. Buffers are lists in Python and arrays in machine code.
"""

from collections.abc import Callable
from typing import Any, Generic, TypeAlias, TypeVar

from leafsep.numerics import gf2

K = TypeVar("K")
V = TypeVar("V")
Row: TypeAlias = list[int]
Table: TypeAlias = list[Row]

WORD = 63
"""The most members of a set in machine code. Python's integers have no limit."""
_MOST_REMEMBERED = 100_000


class Lookup(dict[K, V], Generic[K, V]):
    """A function's results, looked up at the speed of a dict."""

    def __init__(self, function: Callable[[K], V]) -> None:
        self._function = function

    def __missing__(self, key: K) -> V:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        value = self[key] = self._function(key)
        return value


members = Lookup[int, tuple[int, ...]](lambda mask: tuple(gf2.members(mask))).__getitem__
"""The members of the set that a mask stands for, lowest first."""
bit_count, bit_length = int.bit_count, int.bit_length


def store(tables: list[Table], place: int, table: Table) -> None:
    """Put a copy of `table` at `place`."""
    tables[place] = [*map(list.copy, table)]


def in_machine_code() -> list[Any]:
    """Teach Numba this module's primitives as the few instructions that each is, and list them."""
    from numba.core import cgutils, imputils, types
    from numba.core.typing import templates
    from numba.extending import lower_builtin, models, overload, register_model

    word, true = types.int64, cgutils.true_bit

    class Members(types.SimpleIteratorType):
        """Numba's type for an iterator over a set: a pointer to the mask of members to come."""

    @register_model(Members)
    class MembersModel(models.PrimitiveModel):
        def __init__(self, manager: Any, kind: Any) -> None:
            super().__init__(manager, kind, manager.lookup(word).get_value_type().as_pointer())

    def first_member(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    @lower_builtin("iternext", Members)
    @imputils.iternext_impl(imputils.RefType.UNTRACKED)
    def next_member(_: Any, builder: Any, __: Any, arguments: Any, result: Any) -> None:
        mask = builder.load(arguments[0])
        result.set_valid(cgutils.is_true(builder, mask))
        result.yield_(builder.cttz(mask, true))
        builder.store(builder.and_(mask, builder.sub(mask, mask.type(1))), arguments[0])

    def count(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    def length(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.sub(arguments[0].type(64), builder.ctlz(arguments[0], cgutils.false_bit))

    def declare(function: Any, result: Any, emit: Any) -> None:
        class Typing(templates.ConcreteTemplate):
            key, cases = staticmethod(function), (result(word),)

        templates.infer_global(function, types.Function(Typing))
        lower_builtin(function, word)(emit)

    declare(members, Members("members", word), first_member)
    declare(bit_count, word, count)
    declare(bit_length, word, length)

    @overload(store, strict=False)
    def _(tables: Any, place: Any, table: Any) -> Any:
        def copy(tables: Any, place: int, table: Any) -> None:
            for row in range(table.shape[0]):
                for column in range(table.shape[1]):
                    tables[place, row, column] = table[row, column]

        return copy

    return [members, bit_count, bit_length, store]
