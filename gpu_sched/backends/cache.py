"""Where compiled kernels are kept between runs."""

import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path

from gpu_sched import cpu_fallback, kernels


@cache
def cache_folder() -> Path | None:
    """The first folder that can be written to, or None. Its name changes with any kernel source."""
    for root in _candidates():
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code gets run, so a folder that another user planted in /tmp is never trusted.
            planted = root.parent == Path(tempfile.gettempdir()) and _user() not in (None, root.stat().st_uid)
            if not planted and os.access(root, os.W_OK):
                return root / digest_of(Path(cpu_fallback.__path__[0]), Path(kernels.__path__[0]))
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
def digest_of(*folders: Path) -> str:
    """Of the sources there: numba notices a change to a kernel's own file, but not to a helper that it inlines."""
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.cu*")]):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
