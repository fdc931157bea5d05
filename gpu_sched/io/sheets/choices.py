"""The user's word on columns and sheets, and how a message spells the option for it."""

import json
import re
import shlex
from collections.abc import Iterable
from contextlib import suppress

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import located, unknown
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.titles import title_of
from gpu_sched.io.sheets.vocabulary import plain_title

FIELDS = (
    *("id", "job", "operation", "machine", "centre", "count", "duration", "quantity", "rate", "speed", "setup", "wait"),
    *("family", "product", "release", "due", "deadline", "tardiness_weight", "rank", "after", "status", "pausable"),
    *("tardiness_squared_weight", "late_fee", "earliness_weight", "earliness_squared_weight", "link"),
    *("days", "start", "end", "every", "earliest_start", "latest_start", "from", "to", "cost"),
)
SAME_FIELD = {"job": "id", "machines": "machine", "weight": "tardiness_weight"}
MOST_TITLES_LISTED = 20


class Choices:
    def __init__(self, hints: Hints) -> None:
        self.titles = {_field_named(key): str(title) for key, title in hints.take_all("column.").items()}
        self.unmet = dict(self.titles)
        ignored = hints.take("ignore")
        lines = [] if ignored is None else str(ignored).split("\n")  # one for each time that it is given
        self._ignored = {_key(each) for line in lines for each in (line, *names_in(line))}

    def is_chosen(self, field: str, title: object) -> bool:
        """By its whole title, or by that without its unit."""
        wanted = self.titles.get(SAME_FIELD.get(field, field))
        return wanted is not None and _key(wanted) in (_key(title), title_of(title).plain)

    def meet(self, field: str) -> None:
        self.unmet.pop(SAME_FIELD.get(field, field), None)

    def ignore(self, titles: Iterable[str]) -> None:
        self._ignored.update(map(_key, titles))

    def ignores(self, title: object) -> bool:
        return bool(self._ignored) and not self._ignored.isdisjoint({_key(title), title_of(title).plain} - {""})


def names_in(text: str) -> list[str]:
    """Separated by commas or semicolons, or as a JSON list."""
    if text.startswith("["):
        with suppress(ValueError, RecursionError):
            return list(valid.names(json.loads(text)))
    return [name.strip() for name in re.split("[,;\uff0c\uff1b]", text) if name.strip()]


def option(key: str, value: object) -> str:
    """As it is typed in a shell."""
    text = " ".join(str(value).split())
    quoted = f'"{text}"' if not re.search(r'["$`\\!]', text) else shlex.quote(text)
    return f"--with {key}={text if re.fullmatch(r'[A-Za-z0-9_.,:-]+', text) else quoted}"


def quoted_titles(titles: Iterable[object]) -> str:
    shown = [repr(text[:60]) for title in titles if (text := " ".join(str(title).split()))]
    more = len(shown) - MOST_TITLES_LISTED
    return ", ".join(shown[:MOST_TITLES_LISTED]) + f" and {more:,} more" * (more > 0)


def _key(title: object) -> str:
    return plain_title(title) or str(title).strip()


def _field_named(name: str) -> str:
    field = name if name in (*FIELDS, *SAME_FIELD) else next((f for f in FIELDS if title_of(name).match(f)), None)
    if field is None:
        with located(f"--with column.{name}"):
            raise unknown("field", name, FIELDS)
    return SAME_FIELD.get(field, field)
