"""What tabu search and VNS share: choosing kinds of move, starting points, and scoring neighbours."""

import numpy as np

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.core.space import KeySpace, MoveSpace, Population
from gpu_sched.core.views import Requests
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.random_keys import key_rows, randomise
from gpu_sched.search.run import Run

MOST_KINDS = 8


def moves_setting(thesis: str | None = None) -> str:
    return setting("", "the kinds of move, by number, such as 1,2,6; empty for all", thesis=thesis)


def move_kinds(run: Run[MoveSpace], numbers: str) -> Array:
    """Those of the listed kinds that apply to the instance, counted from 0."""
    words = numbers.replace(",", " ").split()
    if not set(words) <= {str(kind + 1) for kind in range(MOST_KINDS)}:
        raise InputError(f"moves: expected numbers from 1 to {MOST_KINDS}, such as 1,2,6, got {numbers!r}")
    kinds = [kind for kind in range(len(run.space.moves)) if not words or str(kind + 1) in words]
    if not kinds:
        raise InputError(f"moves: only the kinds 1 to {len(run.space.moves)} apply to this instance")
    return np.array(kinds)


def starting_points(run: Run[KeySpace], count: int, warm: bool) -> tuple[Population, Array]:
    """Copies of the greedy solution, or random solutions, and their scores."""
    points = run.space.allocate(count)
    if warm:
        try_rules(run)
        run.spread(run.best_solution, run.best_score, points)
        return points, np.tile(run.best_score, (count, 1))
    keys, drawing, decoding = key_rows(run, min(count, run.space.capacity)), run.next_seed(), run.next_seed()

    def draw(rows: slice, out: Population) -> None:
        randomise(run, keys[: len(out)], drawing + rows.start)
        run.space.decode(keys[: len(out)], out, decoding + rows.start)

    return points, run.evaluate(count, draw, into=points)


def first_schedule(run: Run[KeySpace], warm: bool) -> None:
    """So that there is one however short the time. Under the preset it is random, lest it hide a method's own."""
    if warm or not run.preset:
        try_rules(run, None if warm else 1)
    else:
        starting_points(run, 1, warm=False)


def requests_for(run: Run[KeySpace], origins: Array, kinds: Array) -> Array:
    """A random neighbour of each origin."""
    return np.column_stack([origins, kinds, run.random.integers(1 << 61, size=len(origins))])


def visit(
    run: Run[MoveSpace], sources: DeviceArray, requests: Array, into: Population | None = None, noticed: bool = True
) -> tuple[Array, Array]:
    """The neighbours' scores and marks. A request always gives the same neighbour, so none need be kept."""
    on_device, marks = run.backend.upload(requests), run.backend.empty((len(requests), 2), np.int64)

    def move(rows: slice, out: Population) -> None:
        run.space.neighbours(Requests(sources, on_device[rows], marks[rows]), out)

    return run.evaluate(len(requests), move, into, noticed), run.backend.download(marks)
