"""Pareto fronts of scores that trade two costs against each other. The time is linear in the number of scores."""

import numpy as np

from gpu_sched.backends.cpu_compiler import run_on_host
from gpu_sched.core.backend import Backend
from gpu_sched.core.layouts import Cost, Costs, Doubles, Ints
from gpu_sched.core.numbers import Array
from gpu_sched.dialect.common import inline, row_of

COLUMNS = 3
VIOLATION, FIRST, SECOND = range(COLUMNS)
CROWDING_NEIGHBOURS = 3


def front(backend: Backend, scores: Array, ties: bool = False) -> Array:
    """The feasible rows that no other dominates, best first cost first. Of equal rows only the first, unless `ties`."""
    scores, rows, size = np.ascontiguousarray(scores), np.empty(len(scores), np.int32), np.zeros(1, np.int32)
    run_on_host(extend_front, backend, len(scores), rows, size, scores)
    if not ties:
        return rows[: size[0]]
    places = np.empty(len(scores), np.int32)
    run_on_host(find_places, backend, len(scores), places, rows, int(size[0]), scores)
    tied = np.flatnonzero(places >= 0)
    return tied[np.argsort(places[tied], kind="stable")]


def least_crowded(backend: Backend, scores: Array, size: int) -> Array:
    """The `size` rows of a front that lie furthest from their nearest neighbours, and always the first."""
    if len(scores) <= size:
        return np.arange(len(scores))
    points, room = scores / np.maximum(np.ptp(scores, axis=0), 1e-300), np.empty(len(scores))
    run_on_host(measure_crowding, backend, len(scores), room, np.ascontiguousarray(points))
    room[0] = np.inf
    return np.sort(np.argsort(-room, kind="stable")[:size])


def extend_front(first: int, last: int, front: Ints, size: Ints, scores: Costs) -> None:
    for row in range(first, last):
        score = row_of(scores, row, COLUMNS)
        place = end = entries_up_to(front, size[0], scores, score[FIRST])
        if score[VIOLATION] != 0 or (place > 0 and cost_of(scores, front[place - 1], SECOND) <= score[SECOND]):
            continue
        place -= int(place > 0 and cost_of(scores, front[place - 1], FIRST) == score[FIRST])
        while end < size[0] and cost_of(scores, front[end], SECOND) >= score[SECOND]:
            end += 1
        # The row takes the places from `place` to `end`.
        if end == place:
            for entry in range(size[0], place, -1):
                front[entry] = front[entry - 1]
        else:
            for entry in range(end, size[0]):
                front[entry - end + place + 1] = front[entry]
        front[place] = row
        size[0] += place + 1 - end


def find_places(first: int, last: int, places: Ints, front: Ints, size: int, scores: Costs) -> None:
    """Where on the front each row's equal is, or -1."""
    for row in range(first, last):
        place = entries_up_to(front, size, scores, cost_of(scores, row, FIRST)) - 1
        for column in range(COLUMNS):
            if place >= 0 and cost_of(scores, front[place], column) != cost_of(scores, row, column):
                place = -1
        places[row] = place


def measure_crowding(first: int, last: int, room: Doubles, points: Doubles) -> None:
    """The sum of the distances to a point's nearest neighbours, which along a front are next to it on either side."""
    for point in range(first, last):
        left, right, total = point - 1, point + 1, 0.0
        for _ in range(min(last - 1, CROWDING_NEIGHBOURS)):
            to_left = distance(points, point, left) if left >= 0 else np.inf
            to_right = distance(points, point, right) if right < last else np.inf
            total += min(to_left, to_right)
            left, right = (left - 1, right) if to_left <= to_right else (left, right + 1)
        room[point] = total


@inline
def cost_of(scores: Costs, row: int, column: int) -> Cost:
    return row_of(scores, row, COLUMNS)[column]


@inline
def entries_up_to(front: Ints, size: int, scores: Costs, first_cost: Cost) -> int:
    passed = 0
    while size > 0:
        half = size >> 1
        passes = cost_of(scores, front[passed + half], FIRST) <= first_cost
        passed, size = passed + half + 1 if passes else passed, size - half - 1 if passes else half
    return passed


@inline
def distance(points: Doubles, one: int, other: int) -> float:
    across = cost_of(points, one, FIRST) - cost_of(points, other, FIRST)
    down = cost_of(points, one, SECOND) - cost_of(points, other, SECOND)
    return np.sqrt(across * across + down * down)
