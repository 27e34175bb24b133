"""How numba sees the `World`: one pointer, to the addresses of its tables.

A call then passes one word, nothing is reference-counted, and an index is a bare offset. That makes the kernels
quick to compile as well as to run. Nothing checks an index, so whatever appends to a table checks its room.
"""

# mypy: disable-error-code="import-untyped, no-untyped-call, untyped-decorator, override"

import operator
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast, get_args, get_origin

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model

from sojourn.sim.compiled.world import Array, World, dtype_of

_FIELDS = World.__annotations__
_WORD, _BYTES = ir.IntType(64), ir.IntType(8).as_pointer()


class WorldType(types.Type):
    pass


class TableType(types.Type):
    def __init__(self, kind: type) -> None:
        self.row = numba.from_dtype(dtype_of(kind))
        super().__init__(f"Table[{kind.__name__}]")


register_model(WorldType)(models.OpaqueModel)
register_model(TableType)(models.OpaqueModel)
_WORLD = WorldType("World")


def type_of(hint: Any) -> Any:
    if get_origin(hint):
        return TableType(get_args(hint)[0])
    plain = {World: _WORLD, None: types.none, bool: types.boolean}
    return plain[hint] if hint in plain else numba.from_dtype(dtype_of(hint))


_TYPES = {name: type_of(hint) for name, hint in _FIELDS.items()}


def addresses(tables: Mapping[str, Array]) -> Array:
    """A world of these tables, which the caller keeps alive. Those left out must not be touched."""
    for name, array in tables.items():
        kind = (get_args(_FIELDS[name]) or (_FIELDS[name],))[0]
        if array.dtype != dtype_of(kind) or not array.flags.c_contiguous:
            raise TypeError(f"{name} is not a contiguous table of {kind.__name__}")
    return np.array([tables[name].ctypes.data if name in tables else 0 for name in _FIELDS], np.int64)


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = WorldType

    def generic_resolve(self, _: Any, name: str) -> Any:
        return _TYPES.get(name)


@lower_getattr_generic(WorldType)
def _field(context: Any, builder: Any, _: Any, world: Any, name: str) -> Any:
    slot = builder.gep(builder.bitcast(world, _BYTES.as_pointer()), [_WORD(list(_FIELDS).index(name))])
    address = builder.load(slot)
    address.set_metadata("invariant.load", builder.module.add_metadata([]))
    return builder.bitcast(address, context.get_value_type(_TYPES[name]))


@templates.infer_global(operator.getitem)
class _GetRow(templates.AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        return arguments[0].row(arguments[0], types.int64) if isinstance(arguments[0], TableType) else None


@templates.infer_global(operator.setitem)
class _SetRow(templates.AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        rows = arguments[0]
        return types.none(rows, types.int64, rows.row) if isinstance(rows, TableType) else None


def _row(context: Any, builder: Any, row: Any, values: Any) -> Any:
    return builder.gep(builder.bitcast(values[0], context.get_data_type(row).as_pointer()), [values[1]], True)


@lower_builtin(operator.getitem, TableType, types.Integer)
def _get_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row = signature.args[0].row
    return context.unpack_value(builder, row, _row(context, builder, row, values))


@lower_builtin(operator.setitem, TableType, types.Integer, types.Any)
def _set_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row = signature.args[0].row
    context.pack_value(builder, row, values[2], _row(context, builder, row, values))
    return context.get_dummy_value()


def _instruction(result: Any, argument: Any, emit: Callable[[Any, Any], Any]) -> Any:
    def typed(_: Any, value: Any) -> Any:
        return result(argument), lambda _context, builder, _signature, values: emit(builder, values[0])

    return intrinsic(typed)


def _scramble(builder: Any, word: Any) -> Any:
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        word = builder.mul(builder.xor(word, builder.lshr(word, _WORD(shift))), _WORD(factor))
    return builder.xor(word, builder.lshr(word, _WORD(31)))


def _hide(builder: Any, word: Any) -> Any:
    """The same word, through empty assembly, so that its uses are not turned into branches or vector gathers."""
    return builder.asm(ir.FunctionType(_WORD, [_WORD]), "", "=r,0", [word], side_effect=False)


def _choice(better: str) -> Any:
    def typed(_: Any, first: Any, second: Any) -> Any:
        whole = isinstance(first, types.Integer) and isinstance(second, types.Integer)
        kind = types.int64 if whole else types.float64

        def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            compare = builder.icmp_signed if whole else builder.fcmp_ordered
            return builder.select(compare(better, *values), *values)

        return kind(kind, kind), emit

    return intrinsic(typed)


Number = TypeVar("Number", int, float)


def _typed_choice(better: str) -> Callable[[Number, Number], Number]:
    return cast(Callable[[Number, Number], Number], _choice(better))


lesser, greater = _typed_choice("<"), _typed_choice(">")  # numba's own min and max are slow to compile
world_at: Callable[[int], World] = _instruction(_WORLD, types.int64, lambda b, x: b.inttoptr(x, _BYTES))
bits_of: Callable[[float], int] = _instruction(types.int64, types.float64, lambda b, x: b.bitcast(x, _WORD))
float_of: Callable[[int], float] = _instruction(types.float64, types.int64, lambda b, x: b.bitcast(x, ir.DoubleType()))
opaque: Callable[[int], int] = _instruction(types.int64, types.int64, _hide)

# SplitMix64, in wrapping arithmetic: a stream is a counter, and its scrambled values are the random bits.
advanced: Callable[[int], int] = _instruction(
    types.int64, types.int64, lambda b, x: b.add(x, _WORD(0x9E3779B97F4A7C15))
)
scrambled: Callable[[int], int] = _instruction(types.int64, types.int64, _scramble)
