"""Builds CUDA sources into libraries for the CPU."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from gpu_sched.backends.cache import cache_folder

HERE = Path(__file__).parent
SANITIZERS = ("-g1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
RACE_HOOKS = ("-g1", "-fsanitize=thread")  # which `races.cpp` serves, in place of that sanitizer's library
KERNEL_NAME = re.compile(r"^\w+_PER_ROW\s+void\s+(\w+)\(", re.MULTILINE)


def library_of(code, exact_rounding, sanitized):
    """Kernels whose threads meet are checked for races, unless they are `sanitized`."""
    has_barriers = bool(re.search(r"^(LIGHT_WARP|WARP|TEAM|BLOCK)_PER_ROW", code, re.MULTILINE))
    code += "".join(f"\nEXPORT_KERNEL({name}, {int(has_barriers)})" for name in KERNEL_NAME.findall(code))
    checks = SANITIZERS if sanitized else RACE_HOOKS * has_barriers
    rounding = ["-ffp-contract=off"] * exact_rounding
    objects = [_object(code, "-O1", "-include", str(HERE / "cuda_on_cpu.h"), *rounding, *checks)]
    runtime = ["-O2", "-U_FORTIFY_SOURCE", "-fcf-protection=none", *["-DWITH_ADDRESS_SANITIZER"] * sanitized]
    objects += [_object((HERE / name).read_text(), *runtime) for name in ("scheduler.cpp", "races.cpp")]
    return _built(["-shared", "-Wl,-Bsymbolic", *objects, *SANITIZERS * sanitized], "", ".so")


def _compiler():
    """Without g++, the Clang in the wheel `ziglang`, which `scripts/test` installs. That has no AddressSanitizer."""
    return ["g++", "-fno-gnu-unique"] if shutil.which("g++") else [sys.executable, "-m", "ziglang", "c++", "-w"]


def _object(code, *options):
    return _built(["-std=c++17", "-fPIC", f"-I{HERE}", *options, "-c", "-xc++", "-"], code, ".o")


def _built(options, code, suffix):
    command, headers = [*_compiler(), *options], [path.read_text() for path in sorted(HERE.glob("*.h"))]
    digest = hashlib.sha256(repr((code, command, headers)).encode()).hexdigest()[:24]
    built = cache_folder() / "emulated" / f"{digest}{suffix}"
    if not built.exists():
        built.parent.mkdir(parents=True, exist_ok=True)
        draft = built.with_suffix(f".{os.getpid()}{suffix}")
        unsanitized = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
        subprocess.run([*command, "-o", draft], input=code, text=True, check=True, env=unsanitized)
        draft.replace(built)
    return str(built)
