"""Vectors of whole numbers, for loops that LLVM does not vectorise by itself. Their arithmetic wraps around."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from gpu_sched.core.views import VECTOR

Vector = Any


class VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"{VECTOR} x {dtype}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.IntType(kind.dtype.bitwidth), VECTOR))


def _shuffled(builder: Any, vector: Any, sources: list[int], other: Any = None) -> Any:
    """Sources from VECTOR on are in the `other` vector."""
    return builder.shuffle_vector(vector, other or vector, ir.Constant(ir.VectorType(ir.IntType(32), VECTOR), sources))


def _maximum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.icmp_signed(">", one, other), one, other)


def _minimum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.icmp_signed("<", one, other), one, other)


def _elementwise(function: Callable[..., Any], operation: Callable[..., Any]) -> None:
    type_callable(function)(
        lambda context: lambda one, other: one if isinstance(one, VectorType) and one == other else None
    )
    lower_builtin(function, VectorType, VectorType)(lambda context, builder, signature, args: operation(builder, *args))


_elementwise(operator.add, ir.IRBuilder.add)
_elementwise(operator.iadd, ir.IRBuilder.add)
_elementwise(operator.sub, ir.IRBuilder.sub)
_elementwise(operator.and_, ir.IRBuilder.and_)


def _of_vectors(operation: Callable[..., Any]) -> Any:
    return intrinsic(
        lambda typing_context, one: (one(one), lambda context, builder, signature, args: operation(builder, *args))
    )


def _scan(builder: Any, vector: Any, combine: Callable[..., Any], fills_with_zero: bool) -> Any:
    """Within halves first, where a processor shuffles quickest."""
    filler = vector.type([0] * VECTOR)
    for reach in (1, 2, 4):
        earlier = (
            [lane - reach if lane % 4 >= reach else None for lane in range(VECTOR)]
            if reach < 4
            else [None] * 4 + [3] * 4
        )
        sources = [lane + VECTOR * fills_with_zero if source is None else source for lane, source in enumerate(earlier)]
        vector = combine(builder, vector, _shuffled(builder, vector, sources, filler))
    return vector


running_sum = _of_vectors(lambda builder, vector: _scan(builder, vector, ir.IRBuilder.add, True))
running_max = _of_vectors(lambda builder, vector: _scan(builder, vector, _maximum, False))
spread_last = _of_vectors(lambda builder, vector: _shuffled(builder, vector, [VECTOR - 1] * VECTOR))
reverse = _of_vectors(lambda builder, vector: _shuffled(builder, vector, list(range(VECTOR))[::-1]))


@intrinsic
def maximum(typing_context: Any, one: Any, other: Any) -> Any:
    return one(one, one), lambda context, builder, signature, args: _maximum(builder, *args)


@intrinsic
def minimum(typing_context: Any, one: Any, other: Any) -> Any:
    return one(one, one), lambda context, builder, signature, args: _minimum(builder, *args)


@intrinsic
def gather(typing_context: Any, table: Any, indices: Any, mask: Any) -> Any:
    """`table[indices[lane] & mask]`, lane by lane, since the instruction for it is no quicker on many processors."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)(ir.Undefined)
        for lane in map(ir.IntType(32), range(VECTOR)):
            index = builder.and_(args[2], builder.zext(builder.load(builder.gep(args[1], [lane])), args[2].type))
            vector = builder.insert_element(vector, builder.load(builder.gep(args[0], [index])), lane)
        return vector

    return VectorType(table.dtype)(table, indices, mask), generate


@intrinsic
def transpose(typing_context: Any, target: Any, table: Any, rows: Any) -> Any:
    """The vectors at `table + rows[lane]` become the columns of a square at `target`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = context.get_value_type(VectorType(table.dtype)).as_pointer()
        starts = (builder.load(builder.gep(args[2], [lane])) for lane in map(ir.IntType(32), range(VECTOR)))
        square = [builder.load(builder.bitcast(builder.gep(args[1], [start]), pointer), align=1) for start in starts]
        for bit in (4, 2, 1):  # swaps that bit of the row's number with that of the lane's
            square = [
                _shuffled(
                    builder,
                    square[row & ~bit],
                    [(lane & ~bit | row & bit) + VECTOR * bool(lane & bit) for lane in range(VECTOR)],
                    square[row | bit],
                )
                for row in range(VECTOR)
            ]
        for row, vector in enumerate(square):
            builder.store(vector, builder.gep(builder.bitcast(args[0], pointer), [ir.IntType(32)(row)]), align=1)
        return context.get_dummy_value()

    return types.none(target, table, rows), generate


@intrinsic
def load(typing_context: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(
            builder.bitcast(args[0], context.get_value_type(signature.return_type).as_pointer()), align=1
        )

    return VectorType(pointer.dtype)(pointer), generate


@intrinsic
def spread(typing_context: Any, pointer: Any) -> Any:
    """The one number that it points to, in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)(ir.Undefined)
        return _shuffled(
            builder, builder.insert_element(vector, builder.load(args[0]), ir.IntType(32)(0)), [0] * VECTOR
        )

    return VectorType(pointer.dtype)(pointer), generate


@intrinsic
def store(typing_context: Any, pointer: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[1], builder.bitcast(args[0], args[1].type.as_pointer()), align=1)
        return context.get_dummy_value()

    return types.none(pointer, VectorType(pointer.dtype)), generate
