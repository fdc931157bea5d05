"""Lets compiled code call a kernel whose arguments it knows only as a row of 64-bit words.

A program is one call after another, and then a zero. A call is the address of an entry, that of the kernel, and its
arguments. An entry makes its call and goes on to the next, so the program's first word runs all of it.
"""

from functools import cache
from typing import Any

from llvmlite import binding, ir

WORD = ir.IntType(64)
ENTRY = ir.FunctionType(ir.VoidType(), [WORD.as_pointer(), WORD, WORD])  # a call, and the first and last row
_TYPES = {"q": WORD, "d": ir.DoubleType()}


def entry_address(codes: str) -> int:
    """For arguments of these types, as the module `struct` spells them."""
    return _engine(codes).get_function_address("entry")


@cache
def _engine(codes: str) -> Any:
    """It owns the machine code. numba would take a hundred times as long over so small a function."""
    module = ir.Module()
    entry = ir.Function(module, ENTRY, "entry")
    (call, first, last), builder = entry.args, ir.IRBuilder(entry.append_basic_block())
    places = [builder.gep(call, [WORD(index)]) for index in range(1, len(codes) + 3)]
    kernel, *words, following = map(builder.load, places)
    arguments = [first, last, *(builder.bitcast(word, _TYPES[code]) for word, code in zip(words, codes, strict=True))]
    signature = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(builder.inttoptr(kernel, signature.as_pointer()), arguments)
    with builder.if_then(builder.icmp_unsigned("!=", following, WORD(0))):
        builder.call(builder.inttoptr(following, ENTRY.as_pointer()), [places[-1], first, last])
    builder.ret_void()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(opt=0, jit=True)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), machine)
    engine.finalize_object()
    return engine
