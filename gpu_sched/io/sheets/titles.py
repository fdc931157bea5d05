"""What the title of a column or of a sheet says: which field it names, and in which unit."""

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from gpu_sched.io.sheets.vocabulary import (
    COLUMNS,
    SHEETS,
    UNIT_NAMED,
    WORDS,
    has_stem,
    plain_title,
    spellings,
    unaccented,
)

NAME_FIELDS = {"id", "job", "product", "family", "operation", "machine", "machines", "centre", "after"}
DATE_FIELDS = {"release", "due", "deadline", "start", "end", "earliest_start", "latest_start"}
LENGTH_FIELDS = {"duration", "setup", "wait", "rate", "every", "first", "last"}
TIME_FIELDS = DATE_FIELDS | LENGTH_FIELDS | {"setup_start", "leaves", "actual_start", "actual_end"}
# Fields that go by the titles of others, after their own.
SYNONYMS = {"job": ["id"], "machines": ["machine", "centre"]}
UNCLEAR = ("rate", "rank", "unsure")  # as titles, these fields' own names could mean anything
USUAL_FIELDS = ("id", "duration", "machine", "family", "release", "due", "deadline", "operation", "start", "end")
LONGEST_TITLE = 200

_UNIT_SUFFIX = re.compile(rf"[\s_(\[/,]+(?:(?:in|en)[\s_]+)?({'|'.join(UNIT_NAMED)})\.?\s*[)\]]?[\s:*]*$")
_COMPOUND = re.compile(r"(?<=[a-z]{4})(nummer|nr|naam|code)\b")
_COUNT_OF = re.compile(r"^(?:number|no|nr|#)\W* of (.+?)s?$")
MACHINE_TITLE = re.compile(r"\s*duration(?: on |\s+on\s+|\s*:\s*)(.+)", re.IGNORECASE | re.DOTALL)


class Match(NamedTuple):
    """The lower, the likelier."""

    is_loose: bool  # some words had to be left out
    rank: int


class Title(NamedTuple):
    words: tuple[str, ...]  # without its unit
    unit: str | None = None  # of time
    measures: str | None = None  # "rate" for a time a piece, "speed" for pieces in a time, or something "physical"
    pieces: int = 1  # that a rate is for

    @property
    def plain(self) -> str:
        return "".join(self.words)

    def match(self, field: str) -> Match | None:
        if self.measures == "physical" and field != "quantity":
            return None
        if self.measures in ("rate", "speed") or field == "speed":
            return Match(False, 0) if field == self.measures else None
        if self.unit and field not in TIME_FIELDS:
            return None
        exact, loose = _titles_of(field)
        if self.plain in exact:
            return Match(False, exact[self.plain])
        if field == "duration" and self.unit and self.plain in ("", "machine", "total"):  # such as "Hours"
            return Match(False, len(exact))
        return next((Match(True, loose[key]) for key in _keys(self.words, field) if key in loose), None)

    def has(self, stems: frozenset[str]) -> bool:
        return has_stem(self.words, stems)

    @property
    def is_label(self) -> bool:
        """Such as "Drawing no.", whose numbers count nothing."""
        return bool(self.words) and not WORDS["label"].isdisjoint({self.words[0], self.words[-1]})

    def names_sheet(self, role: str) -> bool:
        return self.plain.removesuffix("s") in _names_of(role)


@lru_cache(4096)
def title_of(cell: object) -> Title:
    text = unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(cell)[:LONGEST_TITLE])).strip()
    text, unit = _COUNT_OF.sub(r"\1 count", text), None
    if of_pieces := _of_pieces(_words(re.sub(r"(?<!per) each\b", " per each", text.replace("/", " per ")))):
        return of_pieces
    if (suffix := _UNIT_SUFFIX.search(text)) and not _is_lettered(text[: suffix.start()], suffix[0]):
        text, unit = text[: suffix.start()], UNIT_NAMED[suffix[1]]
    words = _words(text)
    if not unit and words and _is_spelt_out_unit(words[0]) and not WORDS["date"].intersection(words[1:]):
        words, unit = words[1:], UNIT_NAMED[words[0]]
    if len(words) > 1 and words[-1] in WORDS["physical"] and text.rstrip()[-1] in ")]":
        return Title(words[:-1], None, "physical")
    return Title(words, unit)


def without_unit(text: str) -> str:
    """As it is spelt."""
    return (
        re.sub(r"[\s_]*[(\[\uff08][^(\[\uff08]*$|[\s_/,]+\w+\.?$", "", text, count=1) or text
        if title_of(text).unit
        else text
    )


def is_title(text: str) -> bool:
    title = title_of(text)
    return bool(MACHINE_TITLE.match(text)) or any(title.match(field) for field in USUAL_FIELDS)


def likeliest_titles(field: str) -> list[str]:
    return [field, *(entry for entry in COLUMNS.get(field, [field])[0].split(", ")[:4] if entry != field)][:4]


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W\d_]+|\d+", _COMPOUND.sub(r" \1", text)))


def _is_lettered(text: str, suffix: str) -> bool:
    """Such as "Machine D", which counts no days."""
    return len(suffix) == 2 and not any(map(Title(_words(text)).match, TIME_FIELDS))


def _is_spelt_out_unit(word: str) -> bool:
    """A title that begins with a day, a week or one hour more likely holds dates."""
    return UNIT_NAMED.get(word) in ("seconds", "minutes", "hours") and word.endswith(("s", "en")) and len(word) > 2


def _of_pieces(words: Sequence[str]) -> Title | None:
    """Such as "Minutes per unit", "Run time (s/100 pcs)" or "Pieces per hour"."""
    place = next((place for place, word in enumerate(words[:-1]) if place and word in WORDS["per"]), None)
    if place is None:
        return None
    before, after = words[:place], words[place + 1 :]
    clear = [word for word in before if word in ("min", "sec") or _is_spelt_out_unit(word)]  # unlike the "d" of French
    named = next((word for word in (after[0], after[-1], before[-1], *clear) if word in UNIT_NAMED), "")
    unit, rest = UNIT_NAMED.get(named), Title(tuple(word for word in before if word not in (named, *WORDS["piece"])))
    if after[0] in UNIT_NAMED:
        is_speed = rest.plain in _titles_of("speed")[0] or (WORDS["piece"].intersection(before) and not rest.words)
        return Title(tuple(words), unit, "speed") if is_speed or rest.match("quantity") else None
    pieces = int(after[0]) if after[0].isdecimal() and 0 < len(after[0].strip("0")) <= len(after[0]) < 7 else 0
    is_time = (
        rest.match("duration")
        or rest.match("rate")
        or (unit and rest.plain in ("", "machine", *_titles_of("speed")[0]))
    )
    return (
        Title(tuple(words), unit, "rate", pieces or 1) if is_time and (pieces or after[0] in WORDS["piece"]) else None
    )


def _keys(words: Sequence[str], field: str) -> Iterable[str]:
    """With fewer and fewer of the words that add nothing to such a field, and in the singular."""
    idle = WORDS["label"] if field in NAME_FIELDS else WORDS["date"] if field in DATE_FIELDS else frozenset()
    if field in ("from", "to"):
        idle = WORDS["label"].union(*(_titles_of(each)[0] for each in ("family", "product", "id")))
    letter = words[-1] if words and len(words[-1]) == 1 and words[-1] != "n" else None  # as in "Machine D"
    for left_out in (idle, idle | WORDS["small"]):
        if key := "".join(word for word in words if word not in left_out or word == letter):
            yield key.removesuffix("s") or key


@cache
def _titles_of(field: str) -> tuple[dict[str, int], dict[str, int]]:
    """The rank of each title, and of each of their keys."""
    ranked = [(0, field)] * (field not in UNCLEAR)
    for number, source in enumerate([field, *SYNONYMS.get(field, ())]):
        for line in COLUMNS.get(source, ()):
            ranked += [(100 * number + k, each) for k, entry in enumerate(spellings(line), 1) for each in entry]
    ranked.sort(reverse=True)
    loose = {key: rank for rank, text in ranked for key in _keys(_words(unaccented(text)), field)}
    return {plain_title(text): rank for rank, text in ranked}, loose


@cache
def _names_of(role: str) -> set[str]:
    entries = (entry for line in SHEETS.get(role, [role]) for entry in spellings(line))
    return {plain_title(each).removesuffix("s") for entry in entries for each in entry}
