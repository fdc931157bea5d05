"""Libraries that the default install leaves out."""

import sys
from importlib import import_module
from typing import Any

from gpu_sched.core.errors import BackendError


def from_extra(extra: str, module: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        if extra == "exact" and "highspy" in sys.modules and not isinstance(error, ModuleNotFoundError):
            raise BackendError(
                "OR-Tools cannot be loaded after this version of highspy, since each brings a HiGHS of its own; "
                "upgrade highspy, or solve in a process that has not imported it"
            ) from None
        raise BackendError(
            f"this needs the extra {extra!r} ({error}); run `pip install '.[{extra}]'` in the checkout"
        ) from None
