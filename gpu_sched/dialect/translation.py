"""Has numba translate a kernel into LLVM's bitcode, and no further.

Left to itself, numba optimises every helper with all that it calls, makes machine code of that, and does so again for
each constant among its arguments. Here a helper is translated once, and `machine_code.py` optimises the whole.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from types import FunctionType
from typing import Any, get_args, get_type_hints

import numpy as np
from llvmlite import binding, ir
from numba import from_dtype, types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.codegen import CodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin

from gpu_sched.core.layouts import ArgumentKind, Layout
from gpu_sched.dialect.instructions import ENTRY, LONG, Constant, call_entry
from gpu_sched.dialect.lowering import PointerType, StructType
from gpu_sched.dialect.machine_code import ENTRY_NAME
from gpu_sched.dialect.marks import MARKS

# The rest of numba's passes serve parts of Python that kernels do not use.
PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
_ATTRIBUTES: dict[object, Sequence[str]] = {"inline": ["inlinehint"], "cold": ["cold", "noinline"]}
_SCALARS = {int: types.int64, float: types.float64}
_registered: set[Callable[..., Any]] = set()


def translate(kernel: Callable[..., None], kinds: Sequence[ArgumentKind]) -> bytes:
    """A module with an `ENTRY` for arguments of these kinds. The flags of views are left open."""
    with global_compiler_lock:
        for function in MARKS.keys() - _registered:
            (_register_instruction if MARKS[function] == "instruction" else _register_helper)(function)
            _registered.add(function)
        translated = _translated(kernel, tuple(map(_type_of, (int, int, *kinds))))
        module = binding.parse_assembly(str(_entry(translated)))
        for part in _parts(translated.library, set()):
            module.link_in(part, preserve=True)
        return module.as_bitcode()


class _Library(CodeLibrary):
    """Only keeps what it is given."""

    get_function = get_llvm_str = get_asm_str = None

    def __init__(self, name: str, attributes: Sequence[str]) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.modules, self.called, self._attributes = list[Any](), list[Any](), attributes

    def add_linking_library(self, library: Any) -> None:
        self.called.append(library)

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            for attribute in () if function.is_declaration else self._attributes:
                function.attributes.add(attribute)
        self.modules.append(binding.parse_assembly(str(module)))

    def finalize(self) -> None:
        return


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        self.state.type_annotation, manager = None, PassManager("kernel")
        for each in PASSES:
            manager.add_pass(each, each.__name__)
        manager.finalize()
        return [manager]


class _Typing:
    """numba's typing context, with a memory: each `+` or field would else be looked up among hundreds of templates."""

    def __init__(self) -> None:
        self._context = context = cpu_target.typing_context
        self._call_type = cache(lambda function, args: context.resolve_function_type(function, args, {}))
        self.resolve_getattr = cache(context.resolve_getattr)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, args, keywords)
        return self._call_type(function, tuple(args))


@cache
def _translated(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.nrt = "numpy", False
    library = _Library(function.__name__, _ATTRIBUTES.get(MARKS.get(function), ()))
    own = FunctionType(function.__code__, function.__globals__ | _BUILTINS, argdefs=function.__defaults__)
    contexts = _TYPING, cpu_target.target_context
    return compiler.compile_extra(*contexts, own, arguments, None, flags, {}, library, _Pipeline)


def _parts(library: Any, seen: set[Any]) -> Iterator[Any]:
    """Its modules, and those of all that it calls, some of which numba brings itself."""
    if library in seen:
        return
    seen.add(library)
    if not isinstance(library, _Library):
        yield library._get_module_for_linking()
        return
    yield from library.modules
    for called in library.called:
        yield from _parts(called, seen)


def _entry(kernel: Any) -> Any:
    context, module = cpu_target.target_context, kernel.library.create_ir_module(ENTRY_NAME)
    entry = ir.Function(module, ENTRY, ENTRY_NAME)
    (call, first, last), builder = entry.args, ir.IRBuilder(entry.append_basic_block())
    stored = [context.get_value_type(kind).as_pointer() for kind in kernel.signature.args[2:]]
    *places, following = (builder.gep(call, [LONG(1 + word)]) for word in range(len(stored) + 1))
    arguments = [builder.load(builder.bitcast(place, kind)) for place, kind in zip(places, stored, strict=True)]
    context.call_internal_no_propagate(builder, kernel.fndesc, kernel.signature, [first, last, *arguments])
    with builder.if_then(builder.icmp_unsigned("!=", builder.load(following), LONG(0))):
        call_entry(builder, builder.ptrtoint(following, LONG), first, last)
    builder.ret_void()
    return module


def _type_of(kind: ArgumentKind) -> Any:
    if isinstance(kind, Layout):
        return StructType(kind)
    return PointerType(from_dtype(kind)) if isinstance(kind, np.dtype) else _SCALARS[kind]


def _register(function: Callable[..., Any], typed: Callable[..., Any], lowered: Callable[..., Any]) -> None:
    members = {"key": function, "prefer_literal": True, "generic": lambda self, args, keywords: typed(*args)}
    infer_global(function, types.Function(type(function.__name__, (AbstractTemplate,), members)))
    lower_builtin(function, types.VarArg(types.Any))(lowered)


def _register_helper(function: Callable[..., Any]) -> None:
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        helper = _translated(function, tuple(signature.args))
        context.add_linking_libs([helper.library])
        return context.call_internal_no_propagate(builder, helper.fndesc, signature, args)[1]

    _register(function, lambda *args: _translated(function, tuple(map(types.unliteral, args))).signature, call)


def _register_instruction(emit: Callable[..., Any]) -> None:
    _, *parameters, returned = get_type_hints(emit, include_extras=True).values()

    def typed(*args: Any) -> Any:
        return _annotated(returned, None)(*map(_annotated, parameters, args))

    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = (getattr(kind, "literal_value", value) for kind, value in zip(signature.args, args, strict=True))
        return emit(builder, *values) or context.get_dummy_value()

    _register(emit, typed, call)


def _annotated(hint: Any, given: Any) -> Any:
    """The type in which an instruction takes an argument of the `given` one."""
    if hint in (Any, Constant):
        return given if hint == Constant else types.unliteral(given)
    if hint in (float, bool, type(None)):
        return {float: types.float64, bool: types.boolean}.get(hint, types.none)
    stored = get_args(hint)[1]
    element = from_dtype(np.dtype(stored.removesuffix("[]")))
    return PointerType(element) if stored.endswith("[]") else element


def _chooser(test: str) -> Any:
    """`min` or `max`. numba's own would take a whole compilation for each mix of types."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, (chosen, *others) = (
            signature.return_type,
            (builder.extract_value(args[0], n) for n in range(len(signature.args[0]))),
        )
        compare = (
            builder.fcmp_ordered
            if kind in types.real_domain
            else builder.icmp_signed
            if kind.signed
            else builder.icmp_unsigned
        )
        for other in others:
            chosen = builder.select(compare(test, other, chosen), other, chosen)
        return chosen

    def typed(typing_context: Any, *values: Any) -> Any:
        kind = typing_context.unify_types(*map(types.unliteral, values))
        return kind(types.StarArgTuple([kind] * len(values))), emit

    return intrinsic(typed)


_BUILTINS = {"min": _chooser("<"), "max": _chooser(">"), "int": np.int64}
_TYPING = _Typing()
