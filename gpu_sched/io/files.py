"""The one place where files are opened: decoded as they are marked, and written whole or not at all."""

import codecs
import os
import re
import secrets
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gpu_sched.core.errors import GpuSchedError, InputError
from gpu_sched.core.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
RETRY_SECONDS = (0.02, 0.08, 0.3)
WESTERN = "cp1252"
# Another script read as Western gives runs of accented letters and symbols within words, and so does damaged UTF-8.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f]{3}|[\xc2\xc3][\x80-\xbf]|[A-Za-z][^\0-\x7f\xc0-\xff\xa0\u2013\u2019\u0160\u0161\u0153\u017e][A-Za-z]"
)


def read_bytes(path: Path) -> bytes:
    try:
        too_large = path.stat().st_size > MAX_FILE_BYTES
        with path.open("rb") as file:
            data = b"" if too_large else file.read() if path.is_file() else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
    return data


def decode(data: bytes, encoding: str | None, notify: Callable[[str], None]) -> str:
    """The text, with plain line ends."""
    marked = encoding or _marked_encoding(data)
    try:
        text = data.decode(marked or "utf-8")
    except LookupError:
        raise InputError(f"--with encoding: unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        text = data.decode(WESTERN, "replace")
        if marked or "\ufffd" in text or _NOT_WESTERN.search(text):
            advice = "save the file as UTF-8, or name its code page, such as --with encoding=cp1251"
            raise InputError(f"line {line}: is not valid {(marked or 'UTF-8').upper()} text; {advice}") from None
        notify(f"line {line}: is not UTF-8, so it is read as Windows-1252; --with encoding=NAME reads it otherwise")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # the second is DOS's end of file
    if not text.strip():
        raise InputError("is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def open_zip(source: Path | BinaryIO, what: str, most_bytes: int | None) -> Iterator[zipfile.ZipFile]:
    """Whatever goes wrong inside counts as damage. Without `most_bytes` it may unpack to no more than its own size."""
    try:
        with zipfile.ZipFile(source) as archive:
            most = most_bytes or Path(archive.filename or "").stat().st_size
            if (size := sum(member.file_size for member in archive.infolist())) > most:
                raise InputError(f"unpacks to {size >> 20:,} MB, past the limit of {most >> 20:,} MB")
            yield archive
    except (GpuSchedError, MemoryError):
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except Exception:
        raise InputError(f"is damaged, or is not {what}") from None


def require_writable(path: Path) -> None:
    """Find out now, and not after an hour's search."""
    try:
        if path.is_dir():
            raise InputError("cannot be written: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot be written: it is read-only")
        if path.is_file():
            path.open("r+b").close()  # Windows refuses this while a spreadsheet program has the file open
        probe = _beside(path.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}") from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole."""
    target = path.resolve()
    draft = _beside(target)
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        _rename(draft, target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _rename(draft: Path, target: Path) -> None:
    """On Windows a virus scanner or an indexer may hold either file for a moment."""
    for seconds in RETRY_SECONDS:
        try:
            draft.replace(target)
            return
        except PermissionError:
            time.sleep(seconds)
    draft.replace(target)


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every format opens with an ASCII character, which in unmarked UTF-16 is beside a zero byte.
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None
