"""Finds out what keeps CuPy from a GPU, and names the commands that mend it."""

import ctypes
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

OLDEST_CUPY = 14  # earlier ones do not find NVRTC in its wheel
OLDEST_CARD_FOR_CUDA_13 = (7, 5)
NEWEST_CARDS = (10, 0)
# CuPy takes NVRTC 13 wherever it finds it, even a CuPy for CUDA 12.
CUDA_13_PACKAGES = ("cupy-cuda13x", "nvidia-cuda-nvrtc", "nvidia-cuda-runtime")
CAPABILITY_ATTRIBUTES = (75, 76)  # major and minor, in CUdevice_attribute


class Driver(NamedTuple):
    """Zeros stand for what it does not tell."""

    cuda: int = 0  # the newest major version that it runs
    capability: tuple[int, ...] = (0, 0)  # of the first card

    def __str__(self) -> str:
        return (
            f"for CUDA {self.cuda or 'of unknown version'}, with a card of compute capability {self.shown_capability}"
        )

    @property
    def shown_capability(self) -> str:
        return ".".join(map(str, self.capability)) if any(self.capability) else "unknown"

    @property
    def extra(self) -> str:
        """A driver for CUDA 13 also runs CUDA 12, which alone can compile for Pascal and Volta."""
        return "cuda13" if self.cuda >= 13 and self.capability >= NEWEST_CARDS else "cuda12"


def find_driver() -> Driver | None:
    """NVIDIA's, whether or not CuPy has loaded."""
    is_present = shutil.which("nvidia-smi") or Path("/proc/driver/nvidia/version").exists()
    return _ask_cupy() or _ask_library() or (Driver() if is_present else None)


def driver_library() -> ctypes.CDLL:
    """Raises `OSError` if there is none."""
    return ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")


def _ask_cupy() -> Driver | None:
    driver = Driver()
    with suppress(Exception):
        runtime = sys.modules["cupy"].cuda.runtime
        driver = Driver(runtime.driverGetVersion() // 1000)
        card = runtime.getDeviceProperties(runtime.getDevice())
        return driver._replace(capability=(card["major"], card["minor"]))
    return (_ask_library() or driver) if driver.cuda else None


def _ask_library() -> Driver | None:
    def answer(function: Any, *question: int) -> int:
        value = ctypes.c_int()
        return 0 if function(ctypes.byref(value), *question) else value.value

    with suppress(OSError, AttributeError):
        library = driver_library()
        driver = Driver(answer(library.cuDriverGetVersion) // 1000)
        with suppress(AttributeError):
            library.cuInit(0)
            capability = tuple(answer(library.cuDeviceGetAttribute, part, 0) for part in CAPABILITY_ATTRIBUTES)
            return driver._replace(capability=capability)
        return driver
    return None


def explained(symptom: str, otherwise: str | None = None) -> str:
    """The symptom or, better, its known cause, and then what to do: `otherwise`, or by default install the extra."""
    driver, installed = find_driver() or Driver(), _installed()
    cupys = {name: version for name, version in installed.items() if name == "cupy" or name.startswith("cupy-cuda")}
    cuda_13 = [name for name in CUDA_13_PACKAGES if name in installed]
    cause = _conflict(driver, cupys, cuda_13)
    removed = sorted({*cupys, *(cuda_13 if cupys and driver.extra == "cuda12" else ())})
    uninstall = f"`pip uninstall -y {' '.join(removed)}` and then " * bool(removed)
    reinstall = f"run {uninstall}`pip install '.[{driver.extra}]'` in the checkout"
    return f"{cause}; {reinstall}" if cause else f"{symptom}; {otherwise or reinstall}"


def _installed() -> dict[str, str]:
    from importlib.metadata import distributions

    return {(package.name or "").lower().replace("_", "-"): package.version for package in distributions()}


def _conflict(driver: Driver, cupys: dict[str, str], cuda_13: list[str]) -> str | None:
    if len(cupys) > 1:
        return f"{' and '.join(sorted(cupys))} are installed over each other"
    if old := [version for version in cupys.values() if int(version.partition(".")[0]) < OLDEST_CUPY]:
        return f"CuPy {old[0]} is older than {OLDEST_CUPY}"
    if cupys and cuda_13 and 0 < driver.cuda < 13:
        return f"{cuda_13[0]} is for CUDA 13, but the driver runs only CUDA {driver.cuda}"
    if cupys and cuda_13 and (0, 0) < driver.capability < OLDEST_CARD_FOR_CUDA_13:
        return f"CUDA 13 cannot compile for this card, of compute capability {driver.shown_capability}"
    return None
