"""The words of `vocabulary.toml`, in the form in which they are compared."""

import re
import tomllib
from collections.abc import Sequence
from importlib.resources import files
from unicodedata import combining, normalize

SHORTEST_STEM, SHORTEST_COMPOUND = 5, 9
_DATA = tomllib.loads((files(__package__) / "vocabulary.toml").read_text(encoding="utf-8"))
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def unaccented(text: str) -> str:
    """And in lower case, with full-width letters as the usual ones."""
    if text.isascii():
        return text.lower()
    return "".join(letter for letter in normalize("NFKD", text.casefold()) if not combining(letter))


def plain_title(text: object) -> str:
    return re.sub(r"[\W_]+", "", unaccented(str(text)))


def spellings(line: str) -> list[list[str]]:
    """Of each of its entries: as it stands, and with its umlauts written out."""
    return [[entry, entry.lower().translate(_UMLAUTS)] for entry in line.split(", ")]


def _set_of(line: str) -> frozenset[str]:
    return frozenset(plain_title(each) for entry in spellings(line) for each in entry)


COLUMNS: dict[str, list[str]] = _DATA["columns"]
SHEETS: dict[str, list[str]] = _DATA["sheets"]
STEMS = {field: _set_of(line) for field, line in _DATA["stems"].items()}
WORDS = {kind: _set_of(line) for kind, line in _DATA["words"].items()}
UNIT_NAMED = {word: unit for unit, line in _DATA["units"].items() for word in _set_of(line)}
PRIORITIES = {word: weight for weight, line in enumerate(_DATA["priorities"]["levels"], 1) for word in _set_of(line)}
WEEKDAYS, MONTHS = ([unaccented(line).split(", ") for line in _DATA["calendar"][key]] for key in ("weekdays", "months"))


def has_stem(words: Sequence[str], stems: frozenset[str]) -> bool:
    """One may span words, as "setup" does in "Set up"."""
    long = tuple(stem for stem in stems if len(stem) >= SHORTEST_STEM)
    return any(
        word in stems
        or "".join(words[place:]).startswith(long)
        or (len(word) >= SHORTEST_COMPOUND and any(stem in word for stem in long))
        for place, word in enumerate(words)
    )


def places_among(names: list[str], beginning: str) -> set[int]:
    """Of the weekdays or months that it may be short for."""
    return {place for place, name in enumerate(names) if name.startswith(beginning)}
