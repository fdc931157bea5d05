"""Names of one kind, of which those that differ only in case or spacing are one."""

from collections.abc import Iterable
from unicodedata import normalize

from gpu_sched.core.errors import unknown
from gpu_sched.core.notices import Notify

MOST_NOTICES = 5


def folded(name: str) -> str:
    return "".join(normalize("NFKC", name).casefold().split())


class Names:
    def __init__(self, what: str, notify: Notify, declared: Iterable[str] = ()) -> None:
        self._what, self._notify, self._notices = what, notify, 0
        self.all, self._spelt, self._folded = list[str](), dict[str, str](), dict[str, str]()
        self.declare(declared)

    def declare(self, names: Iterable[str]) -> None:
        """These stay apart, however alike."""
        for name in names:
            if self._spelt.get(name) != name:
                self.all.append(name)
                self._spelt[name] = name
                self._folded.setdefault(folded(name), name)

    def __contains__(self, text: str) -> bool:
        return text in self._spelt or folded(text) in self._folded

    def find(self, text: str) -> str | None:
        if text not in self._spelt and (name := self._folded.get(folded(text))):
            self._spelt[text], self._notices = name, self._notices + 1
            if self._notices <= MOST_NOTICES:
                self._notify(
                    f"the {self._what} {text!r} is read as {name!r}" + ", and so on" * (self._notices == MOST_NOTICES)
                )
        return self._spelt.get(text)

    def known(self, text: str) -> str:
        if (name := self.find(text)) is None:
            raise unknown(self._what, text, self.all)
        return name

    def add(self, text: str) -> str:
        if self.find(text) is None:
            self.declare([text])
        return self._spelt[text]
