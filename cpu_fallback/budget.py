"""How a long kernel pauses, and goes on in the next launch."""

from typing import NamedTuple

from gpu_sched.core.layouts import Seed
from gpu_sched.core.views import FINISHED, Budget
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.random import row_seed


class Steps(NamedTuple):
    begin: int
    end: int


@inline
def is_finished(budget: Budget, row: int) -> bool:
    return budget.resumes and budget.paused_at[row] == FINISHED


@inline
def steps_within(budget: Budget, row: int, total: int) -> Steps:
    """Those of this launch."""
    begin = budget.paused_at[row] if budget.resumes else 0
    return Steps(begin, min(total, begin + budget.effort))


@inline
def end_launch(budget: Budget, row: int, step: int, finished: bool) -> None:
    budget.paused_at[row] = FINISHED if finished else step


@inline
def step_seed(budget: Budget, row: int, step: int) -> Seed:
    """What is drawn for more than one step takes a negative number."""
    return row_seed(row_seed(budget.seed, row) >> 2, step)
