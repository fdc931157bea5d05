"""Compiles a user's cost into a C function, once for its code, the values that it reads and the types of its data."""

import ctypes
import hashlib
from collections.abc import Callable, Hashable, Iterator
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic
from numba.np.unsafe.ndarray import to_fixed_tuple

from gpu_sched.core.errors import InputError, first_line
from gpu_sched.core.numbers import Array

MOST_KEPT = 32


class CompiledCost(NamedTuple):
    function: Any  # of an order and `arrays`; it gives NaN where the cost raises
    arrays: Array  # the size of an order, then each array's address and shape
    data: Any  # kept alive, since `arrays` points into it

    def __call__(self, order: Array) -> float:
        order_pointer = order.ctypes.data_as(ctypes.POINTER(ctypes.c_int32))
        return self.function.ctypes(order_pointer, self.arrays.ctypes.data_as(ctypes.POINTER(ctypes.c_int64)))


def compile_cost(cost: Callable[..., float], size: int, data: Any) -> CompiledCost:
    parts = data if isinstance(data, tuple) else (data,)
    kind: Any = type(data)
    function = _compiled(_Source(cost), kind, tuple((part.dtype, part.ndim) for part in parts))
    arrays = [size, *(number for part in parts for number in (part.ctypes.data, *part.shape))]
    return CompiledCost(function, np.array(arrays, np.int64), data)


class _Source:
    """A function, equal to another if numba would compile both alike."""

    def __init__(self, cost: Any) -> None:
        self.cost = cost
        self._key = (cost.__code__, *map(_frozen, _values_read(cost))) if isinstance(cost, FunctionType) else cost

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Source) and self._key == other._key


def _values_read(cost: FunctionType) -> Iterator[Any]:
    """numba builds these into the code as constants."""
    names = sorted(set(_names_in(cost.__code__)))
    values = [cost.__globals__.get(name) for name in names] + [cell.cell_contents for cell in cost.__closure__ or ()]
    yield from (cost.__defaults__, *values)
    yield from (vars(value).get(name) for value in values if isinstance(value, ModuleType) for name in names)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        yield from _names_in(constant) if isinstance(constant, CodeType) else ()


def _frozen(value: Any) -> object:
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, tuple):
        return type(value), *map(_frozen, value)
    return type(value), value if isinstance(value, Hashable) else id(value)


@lru_cache(MOST_KEPT)
def _compiled(source: _Source, kind: Any, layouts: tuple[tuple[Any, int], ...]) -> Any:
    try:
        cost = source.cost if hasattr(source.cost, "py_func") else numba.njit(source.cost)
        data_in = _assembling(kind, _viewing(layouts, 1))

        def call(order: Any, arrays: Any) -> float:
            try:
                return float(cost(numba.carray(order, arrays[0]), data_in(arrays)))
            except Exception:
                return np.nan

        return numba.cfunc("float64(CPointer(int32), CPointer(int64))")(call)
    except Exception as error:
        raise InputError(f"cost: numba cannot compile it: {str(error).strip()[:1000] or first_line(error)}") from None


def _assembling(kind: type, parts_in: Any) -> Any:
    """A compiled function from `arrays` to the data as the user gave it."""
    if kind is tuple:
        return parts_in
    if issubclass(kind, tuple):
        return numba.njit(lambda arrays: kind(*parts_in(arrays)))
    return numba.njit(lambda arrays: parts_in(arrays)[0])


@intrinsic
def _as_pointer(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(signature.return_type))

    return numba.types.voidptr(numba.int64), generate


def _viewing(layouts: tuple[tuple[Any, int], ...], first: int) -> Any:
    """One from `arrays` to a tuple of those described from the place `first` on. A loop could not mix their types."""
    if not layouts:
        return numba.njit(lambda arrays: ())
    (element, dimensions), later = layouts[0], _viewing(layouts[1:], first + 1 + layouts[0][1])

    def scalar(arrays: Any) -> Any:
        return (numba.carray(_as_pointer(arrays[first]), 1, element)[0],) + later(arrays)  # noqa: RUF005

    def array(arrays: Any) -> Any:
        shape = to_fixed_tuple(numba.carray(arrays, first + 1 + dimensions)[first + 1 :], dimensions)
        return (numba.carray(_as_pointer(arrays[first]), shape, element),) + later(arrays)  # noqa: RUF005

    return numba.njit(array if dimensions else scalar)
