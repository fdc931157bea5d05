"""Standard output and error that never raise, so that a closed pipe or a narrow code page cannot cost a schedule."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from errno import EINVAL, EPIPE
from typing import TextIO


class TolerantStream(io.TextIOBase):
    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.error: OSError | None = None  # other than that the reader has gone

    def write(self, text: str) -> int:
        encoding = getattr(self._stream, "encoding", None) or "utf-8"
        escaped = str.encode(text, encoding, "backslashreplace").decode(encoding)
        if self._stream:
            try:
                self._stream.write(escaped)
                self._stream.flush()
            except OSError as error:
                self._give_up(self._stream, error)
        return len(text)

    def isatty(self) -> bool:
        return bool(self._stream and self._stream.isatty())

    def fileno(self) -> int:
        return self._stream.fileno() if self._stream else super().fileno()

    def _give_up(self, stream: TextIO, error: OSError) -> None:
        self._stream, self.error = None, None if error.errno in (EPIPE, EINVAL) else error  # the second is Windows's
        # Python would try once more as it exits, and change the exit status.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def tolerant_streams() -> Iterator[TolerantStream]:
    """Gives the new standard output."""
    output = TolerantStream(sys.stdout)
    with redirect_stdout(output), redirect_stderr(TolerantStream(sys.stderr)):
        yield output
