"""Which schedules a batch search's archive takes."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.batch.space import BatchSpace
from gpu_sched.problems.batch.views import NONE
from gpu_sched.search.archive import Archive, Restate


def archive_for(space: BatchSpace, restated: Restate = np.asarray) -> Archive:
    settings, horizon = space.settings, space.data.horizon

    def is_long_enough(solution: Array) -> bool:
        mode, _, start, end = space.parts(solution)
        makespan = (end - start + start % horizon).max(initial=0)
        return len(set(start[mode != NONE].tolist())) >= settings.fewest_batches and makespan >= settings.least_makespan

    admits = is_long_enough if settings.fewest_batches or settings.least_makespan else None
    return Archive(space.backend, settings.archive_size, settings.archive_ties, restated, admits)
