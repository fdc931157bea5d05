"""Finishes partial orders as the thesis does: by appending, or at random, and then by its local search."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Scored
from gpu_sched.cpu_fallback.jobshop.floor import NONE
from gpu_sched.cpu_fallback.jobshop.published import APPEND, LEAVE
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.search.run import Run

NODES_PER_ROW = 3e7  # visited by the local search of one row of a launch


def shop_of(run: Run) -> JobShopSpace:
    assert isinstance(run.space, JobShopSpace)
    return run.space


def complete(run: Run, partial: Array, positions: Array, rest: int, polish: bool, into: Scored | None = None) -> Array:
    """The scores of `partial` with its next operation at each of `positions`, and the rest as `rest` says."""
    space, key, placed = shop_of(run), run.key(), int(np.count_nonzero(partial != NONE))
    passes = (
        max(1, int(NODES_PER_ROW / (1 + space.floor.nodes**2 * min(space.floor.scan, space.floor.busiest)))) * polish
    )
    source, on_device = run.backend.upload(partial), run.backend.upload(positions.astype(np.int32))

    def fill(rows: slice, out: Scored) -> None:
        space.complete(source, placed, on_device[rows], rest, passes, out, key + rows.start)

    return run.evaluate(len(positions), fill, into, noticed=rest != LEAVE)


def complete_one(run: Run, partial: Array, position: int, rest: int, polish: bool = False) -> tuple[Array, Array]:
    """The solution and its score."""
    out = run.space.allocate(1)
    (score,) = complete(run, partial, np.array([position]), rest, polish, out)
    return run.backend.download(out.solutions)[0], score


def nothing_placed(run: Run) -> Array:
    return np.full(run.space.width, NONE, np.int32)


def topological(run: Run) -> tuple[Array, Array]:
    """Every group appended in turn."""
    return complete_one(run, nothing_placed(run), NONE, APPEND)
