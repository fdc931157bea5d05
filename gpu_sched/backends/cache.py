"""Where compiled kernels are kept between runs."""

import hashlib
import os
import re
import sys
import tempfile
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from gpu_sched.core.version import VERSION

_IMPORT = re.compile(r"^from (\.|gpu_sched\.)(\S+) import", re.MULTILINE)


@cache
def cache_folder() -> Path | None:
    """The first folder that can be written to, or None."""
    for root in _candidates():
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code gets run, so a folder that another user planted in /tmp is never trusted.
            planted = root.parent == Path(tempfile.gettempdir()) and _user() not in (None, root.stat().st_uid)
            if not planted and os.access(root, os.W_OK):
                return root / VERSION
        except OSError:
            continue
    return None


def _candidates() -> list[Path]:
    chosen = os.environ.get("GPU_SCHED_CACHE")
    caches = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    roots = [Path(chosen).absolute()] if chosen else []
    if caches.is_absolute():
        roots.append(caches / "gpu-sched")
    return [*roots, Path(tempfile.gettempdir(), f"gpu-sched-{_user()}")]


def _user() -> int | None:
    return os.getuid() if hasattr(os, "getuid") else None


@cache
def digest_of(module: str) -> str:
    """Of its source and that of all it imports from us. numba would miss a change to a helper that it inlines."""
    loaded = sys.modules[module]
    source = Path(loaded.__file__ or "").read_text(encoding="utf-8")
    imported = (resolve_name(start + rest, loaded.__package__) for start, rest in _IMPORT.findall(source))
    return hashlib.sha256("".join([source, *map(digest_of, imported)]).encode()).hexdigest()
