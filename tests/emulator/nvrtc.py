"""Compiles CUDA C++ for real, which needs NVRTC but no driver."""

import re
from typing import NamedTuple

from cupy_backends.cuda.libs import nvrtc

from gpu_sched.backends.cuda_source import COMPILER_OPTIONS

_REPORT = re.compile(
    r"Function properties for (\w+)\n.*?(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads"
    r"\n.*?Used (\d+) registers(?:.*?(\d+) bytes smem)?"
)
_SPILLS = re.compile(r"Function properties for (\S+)\n.*?(\d+) bytes spill stores")


class Resources(NamedTuple):
    stack: int
    spill_stores: int
    spill_loads: int
    registers: int
    shared: int


def resources(source, architecture, *options):
    """What ptxas reports of each kernel."""
    program = nvrtc.createProgram(source, "kernels.cu", [], [])
    try:
        nvrtc.compileProgram(program, [*COMPILER_OPTIONS, *options, f"-arch={architecture}", "--ptxas-options=-v"])
        log = nvrtc.getProgramLog(program)
    except nvrtc.NVRTCError as error:
        raise AssertionError(nvrtc.getProgramLog(program)) from error
    finally:
        nvrtc.destroyProgram(program)
    kernels = {name: Resources(*(int(number or 0) for number in numbers)) for name, *numbers in _REPORT.findall(log)}
    # What a routine spills counts against every kernel of its file.
    spilt = sum(int(stores) for name, stores in _SPILLS.findall(log) if name not in kernels)
    return {name: used._replace(spill_stores=used.spill_stores + spilt) for name, used in kernels.items()}
