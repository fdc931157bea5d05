"""What kernels need of the processor and Python cannot say, in LLVM's instructions."""

from collections.abc import Callable
from typing import Annotated, Any

from llvmlite import ir

from gpu_sched.core.layouts import Float, Ints, Long, Longs
from gpu_sched.dialect.marks import instruction

Builder = Any
Word = Annotated[Any, "uint32"]
Constant = Annotated[Any, "constant"]  # known when the kernel is compiled, and passed as a Python value

BIT, BYTE, INT, LONG = map(ir.IntType, (1, 8, 32, 64))
# Makes a call of a program on a range of rows, and goes on to the next. See `backends/task_queue.py`.
ENTRY = ir.FunctionType(ir.VoidType(), [LONG.as_pointer(), LONG, LONG])


def _variable(builder: Builder, kind: Any, count: int = 1) -> Any:
    with builder.goto_entry_block():
        return builder.alloca(kind, count)


@instruction
def cell(builder: Builder, value: Long) -> Longs:
    """A pointer to a variable of the calling function that starts as `value`."""
    variable = _variable(builder, LONG)
    builder.store(value, variable)
    return variable


@instruction
def stack_ints(builder: Builder, count: Constant) -> Ints:
    """In the calling function's frame."""
    ints = _variable(builder, INT, count)
    ints.align = 64
    return ints


def _entry_at(builder: Builder, table: Any, index: Any, bits: int) -> Any:
    return builder.load(builder.gep(builder.bitcast(table, ir.IntType(bits).as_pointer()), [index], inbounds=True))


@instruction
def signed_at(builder: Builder, table: Any, index: Long, bits: Constant) -> Long:
    return builder.sext(unchanging(builder, _entry_at(builder, table, index, bits)), LONG)


@instruction
def unsigned_at(builder: Builder, table: Any, index: Long, bits: Constant) -> Long:
    return builder.zext(unchanging(builder, _entry_at(builder, table, index, bits)), LONG)


def unchanging(builder: Builder, load: Any) -> Any:
    """Lets LLVM keep the value in a register across stores."""
    load.set_metadata("invariant.load", builder.module.add_metadata([]))
    return load


@instruction
def ordered_bits(builder: Builder, cost: Any) -> Long:
    """An int64 that compares as the cost does, whether that is one or a float64."""
    if cost.type == LONG:
        return cost
    bits = builder.bitcast(builder.fadd(cost, cost.type(0)), LONG)  # adding 0 turns -0 into 0
    return builder.xor(bits, builder.lshr(builder.ashr(bits, LONG(63)), LONG(1)))


@instruction
def float_bits(builder: Builder, value: Float) -> Long:
    """Those of a float32, as a signed integer."""
    return builder.sext(builder.bitcast(value, INT), LONG)


@instruction
def bit_length(builder: Builder, value: Long) -> Long:
    return builder.sub(LONG(64), builder.ctlz(value, BIT(0)))


@instruction
def lowest_bit(builder: Builder, bits: Long) -> Long:
    """Its place. Some bit is set."""
    return builder.cttz(bits, BIT(1))


@instruction
def is_index(builder: Builder, value: Long, count: Long) -> bool:
    """`0 <= value < count` in one comparison."""
    return builder.icmp_unsigned("<", value, count)


@instruction
def either(builder: Builder, condition: bool, one: Long, other: Long) -> Long:
    """`one if condition else other`, where a branch would often be mispredicted. LLVM may otherwise make one."""
    chosen = builder.select(condition, one, other)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


def _in_32_bits(operation: Callable[..., Any]) -> Callable[..., Any]:
    """numba widens all arithmetic to 64 bits, which would halve the lanes of a vectorised loop."""

    def emit(builder: Builder, one: Word, other: Word) -> Word:
        return operation(builder, one, other)

    return instruction(emit)


sum_32 = _in_32_bits(ir.IRBuilder.add)
product_32 = _in_32_bits(ir.IRBuilder.mul)
and_32 = _in_32_bits(ir.IRBuilder.and_)
xor_32 = _in_32_bits(ir.IRBuilder.xor)
shifted_32 = _in_32_bits(ir.IRBuilder.lshr)
signed_shifted_32 = _in_32_bits(ir.IRBuilder.ashr)


@instruction
def folded_product(builder: Builder, one: Long, other: Long) -> Long:
    """The two halves of an unsigned 128-bit product, combined by exclusive or."""
    wide = ir.IntType(128)
    product = builder.mul(builder.zext(one, wide), builder.zext(other, wide))
    return builder.trunc(builder.xor(product, builder.lshr(product, wide(64))), LONG)


@instruction
def atomic_load(builder: Builder, pointer: Longs) -> Long:
    return builder.load_atomic(pointer, "acquire", 8)


@instruction
def atomic_add(builder: Builder, pointer: Longs, value: Long) -> Long:
    return builder.atomic_rmw("add", pointer, value, "acq_rel")


@instruction
def compare_and_swap(builder: Builder, pointer: Longs, expected: Long, value: Long) -> bool:
    """Whether `expected` was there, and so was replaced."""
    return builder.extract_value(builder.cmpxchg(pointer, expected, value, "acq_rel", "acquire"), 1)


@instruction
def call_cost(builder: Builder, address: Long, order: Any, arrays: Any) -> float:
    """Call the C function `double (int*, long long*)` at an address."""
    function = ir.FunctionType(ir.DoubleType(), [order.type, arrays.type])
    return builder.call(builder.inttoptr(address, function.as_pointer()), [order, arrays])


@instruction
def call_plain(builder: Builder, address: Long) -> None:
    """Call the C function `int (void)` at an address."""
    builder.call(builder.inttoptr(address, ir.FunctionType(INT, []).as_pointer()), [])


@instruction
def call_entry(builder: Builder, address: Long, first: Long, last: Long) -> None:
    """Run the program at an address, whose first word is that of an `ENTRY`."""
    program = builder.inttoptr(address, LONG.as_pointer())
    builder.call(builder.inttoptr(builder.load(program), ENTRY.as_pointer()), [program, first, last])


@instruction
def prefetch(builder: Builder, pointer: Any, to_write: Constant) -> None:
    hint = ir.FunctionType(ir.VoidType(), [BYTE.as_pointer(), INT, INT, INT])
    arguments = [builder.bitcast(pointer, BYTE.as_pointer()), INT(int(to_write)), INT(3), INT(1)]
    builder.call(builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=hint), arguments)
