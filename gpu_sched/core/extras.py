"""Libraries that the default install leaves out."""

from importlib import import_module
from typing import Any

from gpu_sched.core.errors import BackendError


def from_extra(extra: str, module: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise BackendError(
            f"this needs the extra {extra!r} ({error}); run `pip install '.[{extra}]'` in the checkout"
        ) from None
