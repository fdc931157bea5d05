"""Turns a kernel's bitcode into machine code, and loads that. Neither needs numba.

A general build reads the flags of its views as it runs, is quick to make, and suits any recent processor of this kind.
A specialised one has their values compiled in and its helpers inlined, and is for this very processor.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from graphlib import TopologicalSorter
from itertools import chain
from typing import Any, NamedTuple

from llvmlite import binding

from gpu_sched.core.layouts import Layout

ENTRY_NAME = "entry"
FLAG_PREFIX = "flag."
COMMON_PROCESSOR, COMMON_FEATURES = "x86-64-v3", ("avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave")
MOST_COPIED_LINES = 2000  # by inlining one helper into a general build
INLINING = ("always_inliner", "global_dead_code_eliminate")
TIDYING = (
    *INLINING,
    "sroa",
    "simplify_cfg",
    "ipsccp",
    "dead_arg_elimination",
    "instruction_combine",
    "simplify_cfg",
    "dead_arg_elimination",
)

_DEFINITION = re.compile(r'^define [^@]*@"?([^"(]+)(.*?)^}', re.MULTILINE | re.DOTALL)
_CALL = re.compile(r' call [^@\n]*@"?([^"(]+)')


class Processor(NamedTuple):
    triple: str
    name: str
    features: str


_engines: list[Any] = []  # which own the code that has been loaded


@cache
def processor(specialised: bool) -> Processor:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        features = binding.FeatureMap()
    if not specialised and all(map(features.get, COMMON_FEATURES)):
        return Processor(binding.get_process_triple(), COMMON_PROCESSOR, "")
    return Processor(binding.get_process_triple(), binding.get_host_cpu_name(), features.flatten())


def flag_function(layout: Layout, name: str) -> str:
    """Bitcode passes the value of each flag through a function of this name, which it leaves undefined."""
    return f"{FLAG_PREFIX}{layout.declared.__name__}.{name}"


def machine_code(bitcode: bytes, layouts: Sequence[Layout], specialised: bool) -> bytes:
    """An object file. The flags that are fixed in `layouts` are compiled in."""
    module, machine = binding.parse_bitcode(bitcode), _target_machine(specialised)
    fixed = {flag_function(own, f.name): f.fixed for own in layouts for f in own.fields if f.fixed is not None}
    module.link_in(_defined_flags(module, fixed))
    for function in _helpers(module):
        function.linkage = "internal"
    (_optimise_fully if specialised else _optimise_quickly)(module, machine)
    return machine.emit_object(module)


@cache
def load(code: bytes) -> int:
    """The address of its entry."""
    machine = _target_machine(False)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(ENTRY_NAME)


def _optimise_fully(module: Any, machine: Any) -> None:
    for function in _helpers(module):
        if _has(function, b"inlinehint"):
            function.add_function_attribute("alwaysinline")
    builder = _pass_builder(machine, 3)
    builder.getModulePassManager().run(module, builder)


def _optimise_quickly(module: Any, machine: Any) -> None:
    """LLVM's own inliner would simplify a helper again in each caller, all the way up."""
    _run_passes(module, machine, TIDYING)
    for function in map(module.get_function, _cheap_to_inline(str(module))):
        if not _has(function, b"noinline"):
            function.add_function_attribute("alwaysinline")
    _run_passes(module, machine, INLINING)
    for function in (function for function in module.functions if not function.is_declaration):
        builder = _pass_builder(machine, 1)
        builder.getFunctionPassManager().run(function, builder)


def _cheap_to_inline(text: str) -> list[str]:
    bodies = dict(_DEFINITION.findall(text))
    calls = {name: [called for called in _CALL.findall(body) if called in bodies] for name, body in bodies.items()}
    uses, lines = Counter(chain.from_iterable(calls.values())), dict[str, int]()
    for name in TopologicalSorter(calls).static_order():
        inlined = bodies[name].count("\n") + sum(lines.get(called, 0) for called in calls[name])
        if uses[name] and inlined * (uses[name] - 1) <= MOST_COPIED_LINES:
            lines[name] = inlined
    return list(lines)


def _has(function: Any, attribute: bytes) -> bool:
    return any(attribute in listed for listed in function.attributes)


def _helpers(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration and function.name != ENTRY_NAME]


def _run_passes(module: Any, machine: Any, names: Sequence[str]) -> None:
    passes = binding.create_new_module_pass_manager()
    for name in names:
        getattr(passes, f"add_{name}_pass")()
    passes.run(module, _pass_builder(machine, 1))


def _pass_builder(machine: Any, level: int) -> Any:
    tuning = binding.create_pipeline_tuning_options(level)
    tuning.slp_vectorization = False
    return binding.create_pass_builder(machine, tuning)


def _target_machine(specialised: bool) -> Any:
    triple, name, features = processor(specialised)
    target = binding.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(name, features, 3 if specialised else 1, relocation, "jitdefault", jit=True)


def _defined_flags(module: Any, fixed: Mapping[str, int]) -> Any:
    lines = []
    for function in module.functions:
        if (name := function.name).startswith(FLAG_PREFIX):
            kind = next(function.arguments).type
            lines.append(
                f'define {kind} @"{name}"({kind} %read) alwaysinline {{ ret {kind} {fixed.get(name, "%read")} }}'
            )
    definitions = binding.parse_assembly("\n".join(lines))
    definitions.triple, definitions.data_layout = module.triple, module.data_layout
    return definitions
