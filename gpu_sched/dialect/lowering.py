"""Teaches numba the pointers, views and rows of `core/layouts.py`, and a few instructions."""

import hashlib
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from gpu_sched.core.layouts import Layout, Tables, hints_of, is_row

OPTIONS = {"error_model": "numpy", "forceinline": True, "_nrt": False}


class PointerType(types.Type):
    def __init__(self, dtype: Any, constant: bool = False) -> None:
        self.dtype, self.constant = dtype, constant
        super().__init__(f"{'const ' * constant}{dtype}*")


class StructType(types.Type):
    """The address of a record."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        super().__init__(
            layout.declared.__name__ + hashlib.sha256(repr((layout.declared, layout.fields)).encode()).hexdigest()[:16]
        )


register_model(PointerType)(models.PointerModel)
register_model(StructType)(models.OpaqueModel)


def _widened(stored: Any) -> Any:
    return types.int64 if isinstance(stored, types.Integer) else stored


def _load(context: Any, builder: Any, address: Any, stored: Any, constant: bool) -> Any:
    value = builder.load(address)
    if constant:  # lets LLVM keep it in a register across stores
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    if stored == types.boolean:
        return builder.trunc(value, ir.IntType(1))
    return context.cast(builder, value, stored, _widened(stored))


def _indexes(pointer: Any, index: Any) -> bool:
    return isinstance(pointer, PointerType) and isinstance(index, types.Integer)


@type_callable(operator.add)
def _type_offset(context: Any) -> Any:
    return lambda pointer, index: pointer if _indexes(pointer, index) else None


@type_callable(operator.getitem)
def _type_read(context: Any) -> Any:
    return lambda pointer, index: _widened(pointer.dtype) if _indexes(pointer, index) else None


@type_callable(operator.setitem)
def _type_write(context: Any) -> Any:
    return lambda pointer, index, value: types.none if _indexes(pointer, index) and not pointer.constant else None


@lower_builtin(operator.add, PointerType, types.Integer)
def _offset(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.gep(args[0], [context.cast(builder, args[1], signature.args[1], types.int64)], inbounds=True)


@lower_builtin(operator.getitem, PointerType, types.Integer)
def _read(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointer = signature.args[0]
    return _load(context, builder, _offset(context, builder, signature, args), pointer.dtype, pointer.constant)


@lower_builtin(operator.setitem, PointerType, types.Integer, types.Any)
def _write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    value = context.cast(builder, args[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, _offset(context, builder, signature, args))
    return context.get_dummy_value()


def _stored_type(struct: StructType, name: str) -> Any:
    field = struct.layout.field(name)
    stored, is_constant = from_dtype(field.dtype), issubclass(struct.layout.declared, Tables)
    return PointerType(stored, is_constant) if field.is_array else stored


@infer_getattr
class _StructAttributes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return _widened(_stored_type(struct, name))


@lower_getattr_generic(StructType)
def _read_field(context: Any, builder: Any, struct: StructType, record: Any, name: str) -> Any:
    fixed = struct.layout.field(name).fixed
    if fixed is not None:
        return context.get_constant(types.boolean, fixed)
    stored = _stored_type(struct, name)
    address = builder.gep(record, [context.get_constant(types.int64, struct.layout.offset(name))])
    address = builder.bitcast(address, context.get_data_type(stored).as_pointer())
    return _load(context, builder, address, stored, constant=True)


def _row_type(rows: StructType, row: type, prefix: str = "") -> Any:
    fields = [
        _row_type(rows, hint, f"{prefix}{name}.") if is_row(hint) else _stored_type(rows, prefix + name)
        for name, hint in hints_of(row).items()
    ]
    return types.BaseTuple.from_types(fields, row)


@type_callable(operator.getitem)
def _type_row(context: Any) -> Any:
    return lambda rows, index: _row_type(rows, rows.layout.declared) if isinstance(rows, StructType) else None


@lower_builtin(operator.getitem, StructType, types.Integer)
def _take_row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    rows, row = signature.args[0], context.cast(builder, args[1], signature.args[1], types.int64)

    def build(kind: Any, name: str) -> Any:
        if isinstance(kind, PointerType):
            first, stride = (_read_field(context, builder, rows, args[0], name + end) for end in ("", " stride"))
            return builder.gep(first, [builder.mul(row, stride)], inbounds=True)
        inner = zip(kind, kind.fields, strict=True)
        return context.make_tuple(builder, kind, [build(each, f"{name}.{own}".lstrip(".")) for each, own in inner])

    return build(signature.return_type, "")


@intrinsic
def cell(typing_context: Any, value: Any) -> Any:
    """A pointer to a variable of the calling function that starts as `value`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        variable = cgutils.alloca_once(builder, args[0].type)
        builder.store(args[0], variable)
        return variable

    return PointerType(types.int64)(types.int64), generate


@intrinsic(prefer_literal=True)
def stack_ints(typing_context: Any, count: Any) -> Any:
    """A pointer to a constant number of 32-bit ints in the calling function's frame."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        ints = cgutils.alloca_once(builder, ir.IntType(32), size=count.literal_value)
        ints.align = 64
        return ints

    return PointerType(types.int32)(count), generate


@intrinsic
def ordered_bits(typing_context: Any, cost: Any) -> Any:
    """An int64 that compares as the cost does, whether that is one or a float64."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if isinstance(cost, types.Integer):
            return args[0]
        bits = builder.bitcast(builder.fadd(args[0], args[0].type(0)), ir.IntType(64))  # adding 0 turns -0 into 0
        return builder.xor(bits, builder.lshr(builder.ashr(bits, bits.type(63)), bits.type(1)))

    return types.int64(cost), generate


@intrinsic
def float_bits(typing_context: Any, value: Any) -> Any:
    """The bits of a float32, as a signed integer."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sext(builder.bitcast(args[0], ir.IntType(32)), ir.IntType(64))

    return types.int64(types.float32), generate


@intrinsic
def bit_length(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sub(args[0].type(64), builder.ctlz(args[0], ir.IntType(1)(0)))

    return types.int64(types.int64), generate


def _in_32_bits(operation: Callable[..., Any]) -> Any:
    """numba widens all arithmetic to 64 bits, which would halve the lanes of a vectorised loop."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return operation(builder, *args)

    return intrinsic(lambda typing_context, one, other: (types.uint32(types.uint32, types.uint32), generate))


sum_32 = _in_32_bits(ir.IRBuilder.add)
product_32 = _in_32_bits(ir.IRBuilder.mul)
and_32 = _in_32_bits(ir.IRBuilder.and_)
xor_32 = _in_32_bits(ir.IRBuilder.xor)
shifted_32 = _in_32_bits(ir.IRBuilder.lshr)
signed_shifted_32 = _in_32_bits(ir.IRBuilder.ashr)


@intrinsic
def folded_product(typing_context: Any, one: Any, other: Any) -> Any:
    """The two halves of an unsigned 128-bit product, combined by exclusive or."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide, narrow = ir.IntType(128), ir.IntType(64)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.xor(product, builder.lshr(product, wide(64))), narrow)

    return types.int64(types.int64, types.int64), generate


@intrinsic
def call_cost(typing_context: Any, address: Any, order: Any, arrays: Any) -> Any:
    """Call the C function `double (int*, long long*)` at an address."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [arg.type for arg in args[1:]])
        return builder.call(builder.inttoptr(args[0], function.as_pointer()), args[1:])

    return types.float64(types.int64, order, arrays), generate


@intrinsic
def as_pointer(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], cgutils.voidptr_t)

    return types.voidptr(types.int64), generate


@intrinsic
def atomic_load(typing_context: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(args[0], "acquire", 8)

    return types.int64(pointer), generate


@intrinsic
def atomic_add(typing_context: Any, pointer: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", *args, "acq_rel")

    return types.int64(pointer, types.int64), generate


@intrinsic
def compare_and_swap(typing_context: Any, pointer: Any, expected: Any, value: Any) -> Any:
    """Whether `expected` was there, and so was replaced."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_value(builder.cmpxchg(*args, "acq_rel", "acquire"), 1)

    return types.boolean(pointer, types.int64, types.int64), generate


@intrinsic
def call_plain(typing_context: Any, address: Any) -> Any:
    """Call the C function `int (void)` at an address."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.call(builder.inttoptr(args[0], ir.FunctionType(ir.IntType(32), []).as_pointer()), [])

    return types.int32(types.int64), generate


@intrinsic
def call_entry(typing_context: Any, program: Any, first: Any, last: Any) -> Any:
    """Call the C function whose address is the first word of `program`, with these three arguments."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entry = ir.FunctionType(ir.VoidType(), [arg.type for arg in args]).as_pointer()
        builder.call(builder.load(builder.inttoptr(args[0], entry.as_pointer())), args)
        return context.get_dummy_value()

    return types.none(types.int64, types.int64, types.int64), generate


@intrinsic
def prefetch(typing_context: Any, pointer: Any, to_write: Any) -> Any:
    """`to_write` is a constant."""
    if not isinstance(to_write, types.BooleanLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(32)
        hint = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        arguments = [builder.bitcast(args[0], cgutils.voidptr_t), word(int(to_write.literal_value)), word(3), word(1)]
        builder.call(cgutils.get_or_insert_function(builder.module, hint, "llvm.prefetch.p0"), arguments)
        return context.get_dummy_value()

    return types.none(pointer, to_write), generate
