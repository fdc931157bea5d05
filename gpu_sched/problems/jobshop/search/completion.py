"""Finishes partial orders as the thesis does: by appending, or at random, and then by its local search."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Population
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.problems.jobshop.views import APPEND, LEAVE, NONE, Completion
from gpu_sched.search.run import Run

NODES_PER_ROW = 3e7  # visited by the local search of one row


def complete(
    run: Run[JobShopSpace], partial: Array, positions: Array, rest: int, polish: bool, into: Population | None = None
) -> Array:
    """The scores of `partial` with its next operation at each of `positions`, and the rest as `rest` says."""
    space, seed, placed = run.space, run.next_seed(), int(np.count_nonzero(partial != NONE))
    passes = max(1, int(NODES_PER_ROW / (1 + space.data.nodes**2 * min(space.data.scan, space.data.busiest)))) * polish
    source, on_device = run.backend.upload(partial), run.backend.upload(positions.astype(np.int32))

    def fill(rows: slice, out: Population) -> None:
        completion = Completion(source, placed, on_device[rows], rest, passes)
        space.launch_resumable("published.complete", out, seed + rows.start, space.no_ants, completion)

    return run.evaluate(len(positions), fill, into, noticed=rest != LEAVE)


def complete_one(
    run: Run[JobShopSpace], partial: Array, position: int, rest: int, polish: bool = False
) -> tuple[Array, Array]:
    """The solution and its score."""
    out = run.space.allocate(1)
    (score,) = complete(run, partial, np.array([position]), rest, polish, out)
    return run.backend.download(out.solutions)[0], score


def nothing_placed(run: Run[JobShopSpace]) -> Array:
    return np.full(run.space.width, NONE, np.int32)


def topological(run: Run[JobShopSpace]) -> tuple[Array, Array]:
    """Every group appended in turn."""
    return complete_one(run, nothing_placed(run), NONE, APPEND)
