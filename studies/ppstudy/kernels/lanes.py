"""Choosing among eight candidates at a time, which numba cannot vectorise by itself.

These are LLVM's portable vector operations, so they compile for any processor. They check no
bounds: arrays need `LANES` spare places at their end.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 8

# For each mask of eight bits: the lanes that are set, moved to the front, and how many they are.
_SET = [[lane for lane in range(LANES) if mask >> lane & 1] for mask in range(2**LANES)]
SET_LANES = np.array([(lanes + [0] * LANES)[:LANES] for lanes in _SET], np.uint32).ravel()
SET_COUNTS = np.array(list(map(len, _SET)), np.uint8)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> tuple[Any, Any]:
    """A pointer to the vector at `array[index]`, and the vector's type."""
    vector = ir.VectorType(context.get_value_type(kind.dtype), LANES)
    start = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(start, vector.as_pointer()), vector


def _load(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    address, vector = _address(context, builder, kind, array, index)
    return builder.load(address, align=4, typ=vector)


def _repeat(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    one = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, empty, ir.Constant(ir.VectorType(ir.IntType(32), LANES), 0))


@intrinsic
def _close(_: Any, axes: Any, start: Any, centre: Any, limit: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        arrays, first, point, most = arguments
        total = None
        for axis, kind in enumerate(axes):
            values = _load(context, builder, kind, builder.extract_value(arrays, axis), first)
            offsets = builder.fsub(values, _repeat(builder, builder.extract_value(point, axis)))
            squares = builder.fmul(offsets, offsets)
            total = squares if total is None else builder.fadd(total, squares)
        close = builder.fcmp_ordered("<=", total, _repeat(builder, most))
        return builder.zext(builder.bitcast(close, ir.IntType(LANES)), ir.IntType(64))

    return types.uint64(axes, types.uint64, centre, types.float64), build


@intrinsic
def _write(_: Any, target: Any, place: Any, table: Any, row: Any, base: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array, index, source, start, addend = arguments
        values = builder.add(
            _load(context, builder, table, source, start), _repeat(builder, addend)
        )
        builder.store(values, _address(context, builder, target, array, index)[0], align=4)

    return types.none(target, types.uint64, table, types.uint64, types.uint32), build


close_lanes: Any = _close
"""(axes, start, centre, limit): a bit for each point from `start` whose squared distance from
`centre` is within `limit`. `axes` is a tuple of coordinate arrays."""

write_lanes: Any = _write
"""(target, place, table, row, base): target[place:][:8] = table[row:][:8] + base."""
