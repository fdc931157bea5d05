"""Tours as sequencing on one machine: TSPLIB files, and bare matrices of distances."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.numbers import Array
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.grids import Grid, is_blank
from gpu_sched.io.sheets.names import folded
from gpu_sched.io.sheets.spelling import DECIMAL_MARKS, Spelling
from gpu_sched.io.words import Words, without_comments
from gpu_sched.problems.sequencing.instance import Sequencing, SequencingJob
from gpu_sched.problems.setups import Setups

MOST_PLACES = 8192
TSPLIB_PI, EARTH_RADIUS = 3.141592, 6378.388  # as the published optima have them
_KEY = re.compile(r"^[ \t]*([A-Z_]+)[ \t]*(?::[ \t]*(.*?))?[ \t]*$", re.MULTILINE)


def _gaps(points: Array) -> list[Array]:
    return [np.abs(axis[:, None] - axis) for axis in points.T]


def _straight(points: Array) -> Array:
    return np.sqrt(sum(gap**2 for gap in _gaps(points)))


def _on_the_globe(points: Array) -> Array:
    """A coordinate is degrees, and minutes after the point."""
    latitude, longitude = (TSPLIB_PI * (np.trunc(points) + 5 * (points - np.trunc(points)) / 3) / 180).T
    across, apart, together = (
        np.cos(longitude[:, None] - longitude),
        np.cos(latitude[:, None] - latitude),
        np.cos(latitude[:, None] + latitude),
    )
    return np.floor(EARTH_RADIUS * np.arccos(np.clip(((1 + across) * apart - (1 - across) * together) / 2, -1, 1)) + 1)


METRICS: dict[str, Callable[[Array], Array]] = {
    "EUC": lambda points: np.floor(_straight(points) + 0.5),
    "CEIL": lambda points: np.ceil(_straight(points)),
    "MAN": lambda points: np.floor(sum(_gaps(points)) + 0.5),
    "MAX": lambda points: np.floor(np.maximum.reduce(_gaps(points)) + 0.5),
    "ATT": lambda points: np.ceil(np.sqrt(sum(gap**2 for gap in _gaps(points)) / 10)),
    "GEO": _on_the_globe,
}
# A triangle by columns is the other one by rows.
TRIANGLES = {"UPPER_ROW": (True, 1), "LOWER_ROW": (False, 1), "UPPER_DIAG_ROW": (True, 0), "LOWER_DIAG_ROW": (False, 0)}
TRIANGLES |= {name.replace("ROW", "COL"): (not is_upper, offset) for name, (is_upper, offset) in TRIANGLES.items()}


def tsplib(text: str, hints: Hints) -> Sequencing:
    found = list(_KEY.finditer(text))
    keys = {key[1]: (key[2] or "").upper() for key in found}
    ends = [*(key.start() for key in found[1:]), len(text)]
    # With the lines before it left empty, so that a message has the right one.
    sections = {
        key[1]: "\n" * text.count("\n", 0, key.end()) + text[key.end() : end]
        for key, end in zip(found[:50], ends, strict=False)
    }
    if (kind := [*keys.get("TYPE", "TSP").split(), ""][0]) not in ("TSP", "ATSP") or "FIXED_EDGES_SECTION" in keys:
        raise InputError(f"TYPE: only TSP and ATSP are read, without fixed edges; got {kind!r}")
    if not (size := keys.get("DIMENSION", "")).isdecimal() or not 1 < int(size[:9]) <= MOST_PLACES:
        raise InputError(f"DIMENSION: must be from 2 to {MOST_PLACES:,}, got {size!r:.40}")
    metric = keys.get("EDGE_WEIGHT_TYPE", "")
    name = "EDGE_WEIGHT_SECTION" if metric == "EXPLICIT" else "NODE_COORD_SECTION"
    if not sections.get(name, "").strip():
        raise InputError(f"{name} is missing")
    words, count = Words(sections[name]), int(size)
    if metric == "EXPLICIT":
        distances = _explicit(words, count, keys.get("EDGE_WEIGHT_FORMAT", ""))
    elif measure := METRICS.get(metric.partition("_")[0]):
        width = 4 if metric.endswith("3D") else 3
        nodes = words.reals(count * width, "the coordinates").reshape(count, width)
        if sorted(nodes[:, 0]) != list(range(1, count + 1)):
            raise InputError(f"{name}: the nodes must be numbered from 1 to {count}")
        distances = measure(nodes[nodes[:, 0].argsort(), 1:]).astype(np.int64)
    else:
        raise unknown(
            "EDGE_WEIGHT_TYPE", metric, ["EUC_2D", "EUC_3D", "CEIL_2D", "MAN_2D", "MAX_2D", "ATT", "GEO", "EXPLICIT"]
        )
    words.expect_end()
    return _tour(distances, None, hints)


def _explicit(words: Words, count: int, layout: str) -> Array:
    if layout == "FULL_MATRIX":
        return words.integers(count**2, "the distances").reshape(count, count)
    if layout not in TRIANGLES:
        raise unknown("EDGE_WEIGHT_FORMAT", layout, ["FULL_MATRIX", *TRIANGLES])
    (is_upper, offset), distances = TRIANGLES[layout], np.zeros((count, count), np.int64)
    cells = np.triu_indices(count, offset) if is_upper else np.tril_indices(count, -offset)
    distances[cells] = words.integers(len(cells[0]), "the distances")
    return np.maximum(distances, distances.T)


def matrix(text: str, hints: Hints) -> Sequencing:
    """A row to a line, perhaps after a line with their count."""
    lines = {number: line.split() for number, line in enumerate(without_comments(text).split("\n"), 1) if line.strip()}
    grid = Grid("", list(lines.values()), list(lines))
    if not (tour := from_grid(grid, hints, is_stated=True)):
        raise InputError(f"line {min(lines, default=1)}: expected a square matrix of distances")
    return tour


def from_grid(grid: Grid, hints: Hints, is_stated: bool = False) -> Sequencing | None:
    """Of a sheet that holds a square matrix and nothing else. Its diagonal tells it from a table of jobs."""
    if len(grid.rows) > 2 * MOST_PLACES:
        return None
    filled = [number for number, row in enumerate(grid.rows) if not all(map(is_blank, row))]
    if filled and sum(not is_blank(cell) for cell in grid.rows[filled[0]]) == 1:  # a count or a title
        del filled[0]
    rows = [grid.rows[number] for number in filled]
    if not 2 < len(rows) <= MOST_PLACES + 1 or any(
        len(row) < len(rows) or not all(map(is_blank, row[len(rows) :])) for row in rows
    ):
        return None
    labels = [_label(cell) for cell in rows[0][: len(rows)]]
    has_labels = [*map(folded, labels[1:])] == [folded(_label(row[0])) for row in rows[1:]]
    skip = int(has_labels and not labels[0].replace(".", "").isdecimal())
    diagonal = {folded(_label(rows[k][k])) for k in range(skip, len(rows))}
    is_huge = len(diagonal) == 1 and min(diagonal).startswith(("999", "1000"))
    if not (is_stated or is_huge or all(re.fullmatch(r"-?|0[.,0]*(e.?0+)?", each) for each in diagonal)):
        return None
    with located("--with decimal"):
        spelling = Spelling([grid], valid.optional(hints.peek("decimal"), valid.choice, list(DECIMAL_MARKS)))
    distances = []
    for place in range(skip, len(rows)):
        if not skip and not is_stated and any(isinstance(cell, str) and cell[:1].isalpha() for cell in rows[place]):
            return None
        with located(grid.place(filled[place])):
            distances.append(
                [0 if k == place else valid.number(spelling.number(rows[place][k])) for k in range(skip, len(rows))]
            )
    hints.take("decimal")
    return _tour(np.array(distances), labels[1:] if skip else None, hints)


def _label(cell: object) -> str:
    return str(cell).strip().removesuffix(".0")


def _tour(distances: Array, names: Sequence[str] | None, hints: Hints) -> Sequencing:
    """A closed one begins and ends at the first place, which is no job. The makespan is its length."""
    names = valid.names(names or [str(number + 1) for number in range(len(distances))])
    with located("--with tour"):
        shape = valid.optional(hints.take("tour"), valid.choice, ("closed", "open"))
    np.fill_diagonal(distances, 0)
    if shape == "open":
        setups = Setups(names, distances)
    else:
        setups = Setups(names[1:], distances[1:, 1:], first=distances[0, 1:], last=distances[1:, 0])
    if not shape:
        hints.notify(
            f"is read as a tour from {names[0]!r} and back; for any start and no way back, use --with tour=open"
        )
    jobs = [SequencingJob(name, 0) for name in setups.families]
    return Sequencing(machines=["1"], jobs=jobs, setups=[setups], objective=[{"makespan": 1}])
