"""Numbers and dates as people type them. What one cell leaves open, the rest of the file or an option settles."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache, cached_property
from unicodedata import normalize

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Number
from gpu_sched.io.sheets.grids import Cell, Grid
from gpu_sched.io.sheets.vocabulary import MONTHS, places_among, unaccented

DECIMAL_MARKS = {"point": ".", "comma": ","}
DATE_ORDERS = ("dmy", "mdy")

_PLAIN = re.compile(r"[+-]?[0-9]{1,18}")
_NUMBER = re.compile(r"[+-]?(?=[.,]?[0-9])[0-9.,]+(?:[eE][+-]?[0-9]{1,3})?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1.234 may be a thousand times 1,234
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(\{other}[0-9]{{3}})+(\{mark}[0-9]*)?") for mark, other in (".,", ",.")
}
_SPACED = re.compile(r"(?<=[0-9])[ '\u2019\xa0\u202f](?=[0-9]{3}(?![0-9]))")
_CLOCK = re.compile(r"(?:^|[ ,T]+)([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))? ?(?:([ap])\.?m\.?)?$", re.I)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.I)
_DATE_PARTS = re.compile(
    r"([0-9]{1,4}|[a-z]+)(?:st|nd|rd|th)?([-/., ]+)([0-9]{1,2}|[a-z]+)(?:st|nd|rd|th)?(?:[-/., ]+([0-9]{1,4}))?"
)


class Spelling:
    def __init__(self, grids: list[Grid], decimal: str | None = None, date_order: str | None = None) -> None:
        self._grids, self._decimal, self._date_order = grids, decimal, date_order
        self._known_moment = cache(self._typed_moment)  # dates repeat, and each is looked at several times

    def number(self, cell: Cell) -> Number:
        if not isinstance(cell, str):
            return valid.finite(cell)
        text = _SPACED.sub("", usual_width(cell).strip().replace("\u2212", "-"))
        if _PLAIN.fullmatch(text):
            return int(text)
        if _NUMBER.fullmatch(text):
            mark = DECIMAL_MARKS[self._decimal] if self._decimal else _own_mark(text)
            mark = mark or (self._file_mark if _EITHER.fullmatch(text) else ".")
            if not mark:
                raise InputError(
                    f"{cell!r} may be a decimal or thousands; settle it --with decimal=point or decimal=comma"
                )
            digits = text.replace(".,".strip(mark), "") if _GROUPED[mark].fullmatch(text) else text
            if ".,".strip(mark) not in digits:
                with suppress(ValueError):
                    return valid.finite(float(digits.replace(",", ".")))
        raise valid.wrong("a number", cell)

    def moment(self, cell: Cell) -> datetime | timedelta | None:
        """A date, or a clock time as the time since midnight, or None for what can only be a number."""
        if isinstance(cell, datetime | timedelta):
            return cell
        if isinstance(cell, date):
            return datetime.combine(cell, time())
        if isinstance(cell, time):
            return datetime.combine(date.min, cell) - datetime.min
        return self._known_moment(cell) if isinstance(cell, str) else None

    def _typed_moment(self, cell: str) -> datetime | timedelta | None:
        text = " ".join(usual_width(cell).split())
        if _NUMBER.fullmatch(_SPACED.sub("", text).lstrip("\u2212")) and not re.fullmatch(r"\d+\.\d{1,2}\.\d+", text):
            return None
        with suppress(ValueError):
            return datetime.fromisoformat(text)
        day, clock = _without_clock(_WEEKDAY.sub("", text, 1))
        if not day:
            return clock
        if midnight := self._day(day):
            with suppress(OverflowError):
                return midnight + clock
        raise valid.wrong("a number, a date or a clock time", cell)

    def is_bare_date(self, cell: Cell) -> bool:
        """Whether a date has no time."""
        return (
            ":" not in usual_width(cell) and not re.search("[0-9]T[0-9]", cell)
            if isinstance(cell, str)
            else not isinstance(cell, datetime)
        )

    def _day(self, text: str) -> datetime | None:
        if not (parts := _DATE_PARTS.fullmatch(unaccented(text).replace(" de ", " "))):
            return None
        first, separator, second, last = parts.groups()
        if not last:
            raise InputError(
                f"{text!r} has no year; add one, and say which part is the month --with date_order=dmy or mdy"
            )
        if first.isdigit() and len(first) == 4:
            year, month, day = first, second, last
        else:
            year, (day, month) = (
                last,
                (first, second) if self._is_day_first(first, separator, second, text) else (second, first),
            )
        named = {str(1 + place) for names in MONTHS if len(month) > 2 for place in places_among(names, month)}
        with suppress(ValueError):
            return (
                datetime(int(year) + 2000 * (len(year) == 2), int(named.pop() if len(named) == 1 else month), int(day))
                if len(year) % 2 == 0
                else None
            )
        return None

    def _is_day_first(self, first: str, separator: str, second: str, text: str) -> bool:
        if not (first + second).isdigit():
            return first.isdigit()
        order = self._date_order or ("dmy" if "." in separator else self._file_order)
        if not order and int(first) != int(second):
            cause = "may be day/month or month/day, and the file's other dates do not agree on one"
            raise InputError(f"{text!r} {cause}; settle it --with date_order=dmy or date_order=mdy")
        return order != "mdy"

    @cached_property
    def _file_mark(self) -> str | None:
        """Where cells say nothing, a point is a decimal one, unless semicolons hint at a land that has commas."""
        marks = self._shown(lambda text: _own_mark(text) if _NUMBER.fullmatch(text) and text.count(".") < 2 else None)
        if marks:
            return marks.pop() if len(marks) == 1 else None
        has_commas = self._shown(lambda text: "," if _EITHER.fullmatch(text) and "," in text else None)
        return None if has_commas or any(grid.delimiter == ";" for grid in self._grids) else "."

    @cached_property
    def _file_order(self) -> str | None:
        def order_of(text: str) -> str | None:
            parts = re.match(r"(?:[a-z]+\.?,? +)?([0-9]{1,2})[-/ ]([0-9]{1,2})[-/ ][0-9]{2}", text, re.I)
            return parts and ("dmy" if int(parts[1]) > 12 else "mdy" if int(parts[2]) > 12 else None)

        orders = self._shown(order_of)
        return orders.pop() if len(orders) == 1 else None

    def _shown(self, reading: Callable[[str], str | None]) -> set[str]:
        texts: Iterator[str] = (c for grid in self._grids for row in grid.rows for c in row if isinstance(c, str))
        return set(filter(None, (reading(usual_width(text).strip()) for text in set(texts))))


def usual_width(text: str) -> str:
    """East Asian keyboards type full-width digits and marks."""
    return text if text.isascii() else re.sub("[\u3000\uff01-\uff5e]+", lambda wide: normalize("NFKC", wide[0]), text)


def _own_mark(text: str) -> str | None:
    """The decimal mark that a number shows by itself."""
    if _EITHER.fullmatch(text) or not {".", ","} & set(text):
        return None
    return next((mark for mark, grouped in _GROUPED.items() if grouped.fullmatch(text)), "," if "," in text else ".")


def _without_clock(text: str) -> tuple[str, timedelta]:
    if not (clock := _CLOCK.search(text)) or (clock[4] and not 1 <= int(clock[1]) <= 12):
        return text, timedelta()
    hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
    return text[: clock.start()], timedelta(hours=hours, minutes=int(clock[2]), seconds=float(clock[3] or 0))
