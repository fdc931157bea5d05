"""Keeps compiled kernels between runs. Any number of processes may share it.

An entry is a file that begins with the digest of the rest, so a damaged one counts as missing.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.util import find_spec, resolve_name
from pathlib import Path

MOST_BYTES = 256 << 20
OURS, CUPYS = "kernels", "cupy"  # the folders within the cache; nothing else there is ever deleted
DIGEST_BYTES = hashlib.sha256().digest_size

_IMPORT = re.compile(r"^from (\.|gpu_sched\.)(\S+) import", re.MULTILINE)


@cache
def cache_folder() -> Path | None:
    """The first folder that can be written to, or None."""
    for root in _candidates():
        with suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _is_trusted(root):
                (root / OURS).mkdir(exist_ok=True)
                if os.access(root / OURS, os.W_OK):
                    return root
    return None


def read(name: str) -> bytes | None:
    for folder in _readable_folders():
        with suppress(OSError):
            stored = (path := folder / OURS / name).read_bytes()
            if hashlib.sha256(content := stored[DIGEST_BYTES:]).digest() == stored[:DIGEST_BYTES]:
                with suppress(OSError):
                    os.utime(path)  # the longest unused goes first
                return content
    return None


def write(name: str, content: bytes) -> None:
    """A full disk costs a compilation in the next run, and nothing more."""
    if folder := cache_folder():
        draft = folder / OURS / f"{name}.{os.urandom(4).hex()}"
        try:
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(folder / OURS / name)
        except OSError:
            with suppress(OSError):
                draft.unlink()
        trim()


def trim() -> None:
    folder, files = cache_folder(), []
    for path in (path for own in (OURS, CUPYS) for path in (folder / own).glob("*")) if folder else ():
        with suppress(OSError):  # another process may be trimming too
            status = path.stat()
            files.append((status.st_mtime, max(4096, status.st_size), path))
    kept = 0
    for _, size, path in sorted(files, reverse=True):
        kept += size
        if kept > MOST_BYTES:
            with suppress(OSError):
                path.unlink()


def share_cupys() -> None:
    """CuPy lets only the owner read its files. They become as readable as their folder."""
    for path in (folder / CUPYS).glob("*") if (folder := cache_folder()) else ():
        with suppress(OSError):
            path.chmod(path.parent.stat().st_mode & 0o666)


def link_cupys(folder: Path) -> None:
    """CuPy reads only the folder that it writes to, so that gets links to its files in a read-only cache."""
    for path in (path for root in _readable_folders() if root != folder for path in (root / CUPYS).glob("*")):
        with suppress(OSError):
            (folder / CUPYS).mkdir(exist_ok=True)
            (folder / CUPYS / path.name).symlink_to(path)


@contextmanager
def claim(name: str, waits: bool = True) -> Iterator[bool]:
    """Whether no other process is at the work of this name. The claim only saves work, and ends with its process."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        is_ours = True
        try:
            if folder := cache_folder():
                held.enter_context(FileLock(folder / OURS / f"{name}.lock", timeout=-1 if waits else 0))
        except (OSError, NotImplementedError) as error:  # some file systems have no locks
            is_ours = not isinstance(error, Timeout)
        yield is_ours


@cache
def digest_of(module: str) -> str:
    """Of its source and that of all it imports from us. It is not imported itself."""
    spec = find_spec(module)
    assert spec and spec.origin
    source = Path(spec.origin).read_text(encoding="utf-8")
    imported = (resolve_name(start + rest, spec.parent) for start, rest in _IMPORT.findall(source))
    return hashlib.sha256("".join([source, *map(digest_of, imported)]).encode()).hexdigest()


def _readable_folders() -> Iterator[Path]:
    """A cache that came with a container's image may be read-only."""
    for root in _candidates():
        with suppress(OSError):
            if _is_trusted(root):
                yield root
        if root == cache_folder():
            return


def _candidates() -> list[Path]:
    chosen = os.environ.get("GPU_SCHED_CACHE")
    caches = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    roots = [Path(chosen).absolute()] if chosen else []
    if caches.is_absolute():
        roots.append(caches / "gpu-sched")
    return [*roots, Path(tempfile.gettempdir(), f"gpu-sched-{_user()}")]


def _is_trusted(root: Path) -> bool:
    """Cached code gets run, so a folder that another user planted in /tmp never is."""
    return root.parent != Path(tempfile.gettempdir()) or _user() in (None, root.stat().st_uid)


def _user() -> int | None:
    return os.getuid() if hasattr(os, "getuid") else None
