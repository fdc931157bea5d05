"""Tells the format of an instance from its text."""

import re

from gpu_sched.formats import shop_layouts as shops
from gpu_sched.io.sheets.grids import DELIMITERS, lines_alike
from gpu_sched.io.sheets.titles import is_title
from gpu_sched.io.words import without_comments


def recognise(text: str) -> str | None:
    opening = text.lstrip()[:4096]
    if opening[0] in "{[" or re.search(r'^\s*\{\s*"', opening, re.MULTILINE):
        return "json"
    if re.search(r"problem\s+(size|instance):", opening, re.IGNORECASE):
        return "cicirello"
    if re.search(r"^\W*type\s*\(job/maintenance\)", opening, re.IGNORECASE | re.MULTILINE):
        return "plant-csv"
    if re.search(r"^\s*(EDGE_WEIGHT_TYPE\s*:|NODE_COORD_SECTION)", opening, re.MULTILINE):
        return "tsplib"
    if layout := shops.labelled_layout(text):
        return layout
    if _is_square(text):
        return "matrix"
    if sum(map(is_title, set(re.split(f'[{DELIMITERS}"\n]', without_comments(opening))))) > 1:
        return "csv"
    if not re.search(r"\sSSD\s", text, re.IGNORECASE) and (layout := shops.layout_with_counts_on_one_line(text)):
        return layout
    opening = without_comments(opening)
    lines = [line.split() for line in opening.splitlines() if line.strip()][:3]
    if lines and all(word.isdecimal() and len(word) < 16 for line in lines[:2] for word in line):
        shape = [len(line) for line in lines]
        if shape[:2] == [3, 1] or re.search(r"\sSSD\s", text, re.IGNORECASE):
            return "vallada-ruiz"
        if len(shape) == 3 and shape[:2] == [1, 1]:
            return _recognise_two_counts(text, int(lines[0][0]), int(lines[1][0]), shape[2])
        if shape[0] == 2:
            return "jsplib"
        if shape[0] > 3:
            return "orlib-wt"
    rows = opening.splitlines()[:-1] if len(opening) > 4000 else opening.splitlines()
    is_table = max(lines_alike(rows, delimiter) for delimiter in DELIMITERS) > max(1, len(rows) // 3)
    first, *others = text.strip().split("\n")
    is_matrix = any(first.count(delimiter) == len(others) for delimiter in DELIMITERS)
    return "csv" if (is_table and any(map(str.isalpha, opening))) or (is_matrix and len(others) > 1) else None


def _is_square(text: str) -> bool:
    """With a diagonal of zeros or of one huge number, and perhaps after a line with the count."""
    lines = [line for line in without_comments(text).split("\n") if line.strip()]
    lines = lines[1:] if lines and lines[0].strip() == str(len(lines) - 1) else lines
    if len(lines) < 3 or any(len(line.split()) != len(lines) for line in lines):
        return False
    diagonal = {line.split()[place] for place, line in enumerate(lines)}
    return len(diagonal) == 1 and bool(re.fullmatch(r"0(\.0*)?|-|9{3,}|10{3,}", diagonal.pop()))


def _recognise_two_counts(text: str, first: int, second: int, third_line_length: int) -> str:
    """Rabadi's files, those with a common due date and some flow shops open with two numbers on lines of their own."""
    words = len(text.split())
    if words == 2 + first * second * (second + 1):
        return "rabadi"
    is_due_date = words == 1 + first * (1 + 3 * second) and third_line_length == 3
    if not is_due_date and (layout := shops.layout_with_counts_on_two_lines(words, first, second, third_line_length)):
        return layout
    # A damaged file goes to the reader whose message will be of most use.
    as_due_date = abs(words - 1 - first * (1 + 3 * second))
    as_rabadi = abs(words - 2 - first * second * (second + 1))
    return "orlib-cdd" if third_line_length == 3 and (first != 3 or as_due_date < as_rabadi) else "rabadi"
