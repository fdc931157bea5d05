"""Teaches numba the pointers, views and rows of `core/layouts.py`."""

import hashlib
import operator
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from gpu_sched.core.layouts import Layout, Tables, hints_of, is_row
from gpu_sched.dialect.instructions import unchanging
from gpu_sched.dialect.machine_code import flag_function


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
    value = unchanging(builder, builder.load(address)) if constant else builder.load(address)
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
    stored = _stored_type(struct, name)
    address = builder.gep(record, [context.get_constant(types.int64, struct.layout.offset(name))])
    address = builder.bitcast(address, context.get_data_type(stored).as_pointer())
    value = _load(context, builder, address, stored, constant=True)
    if not struct.layout.field(name).is_flag:
        return value
    through = ir.FunctionType(value.type, [value.type])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, through, flag_function(struct.layout, name)), [value]
    )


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
