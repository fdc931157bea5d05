"""Runs a function in a new process whose GPU is the emulator, under AddressSanitizer and UBSan."""

import json
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.emulator.stand_in import EmulatedGpu


def run_sanitized(function, *args):
    """The finished process. Its standard output is the function's result, as JSON."""
    if not shutil.which("g++"):
        pytest.skip("the sanitizers need g++")
    libraries = [
        subprocess.run(["g++", f"-print-file-name={name}"], capture_output=True, text=True, check=True).stdout.strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    return subprocess.run(
        [sys.executable, "-m", __name__, f"{function.__module__}:{function.__name__}", json.dumps(args)],
        env={**os.environ, "LD_PRELOAD": " ".join(libraries), "ASAN_OPTIONS": "detect_leaks=0"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )


if __name__ == "__main__":
    sys.modules["cupy"] = EmulatedGpu(sanitized=True)
    print(json.dumps(pkgutil.resolve_name(sys.argv[1])(*json.loads(sys.argv[2]))))
