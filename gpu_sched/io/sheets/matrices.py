"""Finds a square matrix in a grid, by the labels that stand both above it and beside it."""

from collections.abc import Callable
from typing import NamedTuple

from gpu_sched.io.sheets.grids import MOST_TITLE_LINES, Cell, Grid, is_blank
from gpu_sched.io.sheets.names import folded
from gpu_sched.io.sheets.roles import opening

MOST_COLUMNS_BESIDE = 5


class Square(NamedTuple):
    header: int
    side: int  # the column of labels
    labels: set[str]  # some of them, folded


def square_in(grid: Grid, text: Callable[[Cell], str]) -> Square | None:
    rows = [[folded(text(cell)) for cell in row[:300]] for row in opening(grid).rows]
    found = []
    for header, titles in enumerate(rows[:MOST_TITLE_LINES]):
        for side in range(min(MOST_COLUMNS_BESIDE, len(titles))):
            above = [title for title in titles[side + 1 :] if title]
            beside = {row[side] for row in rows[header + 1 :] if side < len(row) and not is_blank(row[side])}
            shared = beside.intersection(above)
            if len(shared) > 1 and len(set(above)) == len(above) and 2 * len(shared) > min(len(above), len(beside)):
                found.append(Square(header, side, shared))
    return max(found, key=lambda square: len(square.labels), default=None)
