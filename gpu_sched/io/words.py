"""Reads a text as a stream of words, for the benchmark formats."""

import re
from itertools import islice

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_MAGNITUDE
from gpu_sched.core.numbers import Array

_INTEGER = re.compile(r"[+-]?[0-9]{1,16}")
_REAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")


class Words:
    def __init__(self, text: str) -> None:
        self._text, self._words = text, text.split()
        self.position = 0

    def __len__(self) -> int:
        return len(self._words)

    def integers(self, count: int, what: str, least: int = 0, most: int = MAX_MAGNITUDE) -> Array:
        words = self._words[self.position : self.position + count]
        try:
            values = np.array(words, np.int64)
        except (ValueError, OverflowError):
            offset = next(offset for offset, word in enumerate(words) if not _INTEGER.fullmatch(word))
            raise self.error(f"expected a whole number for {what}, got {words[offset]!r:.40}", offset) from None
        if len(words) < count:
            raise self.error(
                f"the file ends early: {what} needs {count:,} numbers, and {len(words):,} are left", len(words)
            )
        if (outside := np.flatnonzero((values < least) | (values > most))).size:
            offset = int(outside[0])
            raise self.error(f"{what} must be from {least} to {most:,}, got {words[offset]}", offset)
        self.position += count
        return values

    def reals(self, count: int, what: str) -> Array:
        words = self._words[self.position : self.position + count]
        for offset, word in enumerate(words):
            if not _REAL.fullmatch(word) or abs(float(word)) > MAX_MAGNITUDE:
                raise self.error(f"expected a number for {what}, got {word!r:.40}", offset)
        if len(words) < count:
            raise self.error(f"the file ends early: {what} need {count:,} numbers", len(words))
        self.position += count
        return np.array(words, float)

    def integer(self, what: str, least: int = 0, most: int = MAX_MAGNITUDE) -> int:
        return int(self.integers(1, what, least, most)[0])

    def ahead(self, offset: int, count: int) -> list[str]:
        return self._words[self.position + offset : self.position + offset + count]

    def expect(self, label: str) -> None:
        wanted = label.lower().split()
        found = self._words[self.position : self.position + len(wanted)]
        if [word.lower() for word in found] != wanted:
            raise self.error(f"expected {label!r}, got {' '.join(found)!r:.40}" if found else f"{label!r} is missing")
        self.position += len(wanted)

    def skip_past(self, label: str) -> None:
        wanted = label.lower().split()
        for position in range(self.position, len(self)):
            if [word.lower() for word in self._words[position : position + len(wanted)]] == wanted:
                self.position = position + len(wanted)
                return
        raise InputError(f"{label!r} is missing")

    def expect_end(self) -> None:
        if self.position < len(self):
            raise self.error(f"expected the end of the file, got {self._words[self.position]!r:.40}")

    def error(self, message: str, offset: int = 0) -> InputError:
        """An error at the word `offset` places ahead, or at the last one."""
        index = min(self.position + offset, len(self) - 1)
        word = next(islice(re.finditer(r"\S+", self._text), index, None))
        line = self._text.count("\n", 0, word.start()) + 1
        return InputError(f"line {line}: {message}")


def without_comments(text: str) -> str:
    return re.sub(r"^[ \t]*#.*$", "", text, flags=re.MULTILINE)
