"""Tells the public layouts of job shops apart by their content."""

import re

from gpu_sched.core.errors import InputError
from gpu_sched.io.words import without_comments

_LINES = re.MULTILINE | re.IGNORECASE
_COUNTS = re.compile(r"\s*(\d{1,15})[ \t]+(\d{1,15})([ \t]+\d+(?:[.,]\d*)?)?[ \t\r]*\n\s*\d+([ \t]+\d)?", re.ASCII)


def labelled_layout(text: str) -> str | None:
    if re.search(r"^[ \t]*(nb|number)\s+of\s+jobs\b", text[:4096], _LINES):
        return "taillard-jobshop" if re.search(r"^\s*machines\b", text, _LINES) else "taillard-flowshop"
    return "orlib-shops" if re.search(r"^[ \t]*instance[ \t]+\S+\s*\+{3}", text[: 1 << 16], _LINES) else None


def layout_with_counts_on_one_line(text: str) -> str | None:
    """A damaged file goes to the reader whose message will be of most use."""
    if not (opening := _COUNTS.match(text := without_comments(text))):
        return None
    if opening[3]:
        return "fjs" if opening[4] else None
    jobs, machines = int(opening[1]), int(opening[2])
    lines = [line.split() for line in text.splitlines() if line.strip()][1:]
    widths = [len(line) for line in lines]
    has_pairs = len(lines) == jobs and all(_are_pairs(line, machines) for line in lines)
    if sum(widths) == 2 * jobs * machines and _are_pairs([word for line in lines for word in line], machines):
        return "jsplib"
    fitting = {
        "jsplib": has_pairs,
        "fjs": len(lines) == jobs and all(map(_is_flexible_route, lines)),
        "taillard-flowshop": len(lines) == machines and set(widths) == {jobs},
        "taillard-jobshop": len(lines) == 2 * jobs and set(widths) == {machines} and "0" not in lines[-1],
    }
    if len(names := [name for name, fits in fitting.items() if fits]) > 1:
        raise InputError(f"its layout could be {' or '.join(names)}; name one with --format")
    nearest = (
        "taillard-flowshop"
        if widths[0] == jobs != 2 * machines
        else "fjs"
        if _is_flexible_route(lines[0])
        else "jsplib"
    )
    return names[0] if names else nearest


def layout_with_counts_on_two_lines(words: int, jobs: int, machines: int, third_line_length: int) -> str | None:
    if third_line_length != machines:
        return None
    return {2 + jobs * machines * (jobs + 1): "flowshop-setups", 2 + machines * (jobs + 1): "hybrid-flowshop"}.get(
        words
    )


def _are_pairs(words: list[str], machines: int) -> bool:
    return len(words) % 2 == 0 and all(word == "-1" or _count(word) < machines for word in set(words[::2]))


def _is_flexible_route(words: list[str]) -> bool:
    position, left = 1, _count(words[0])
    while left and position < len(words) and (choices := _count(words[position])):
        position, left = position + 1 + 2 * choices, left - 1
    return position == len(words) > 1 and not left


def _count(word: str) -> int:
    return int(word) if word.isdecimal() and len(word) < 16 else 10**16
