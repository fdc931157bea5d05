"""Packs a flow shop's times for insertion at all places at once."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.flowshop.views import MARGIN, Stages, stride_of
from gpu_sched.problems.jobshop.packing import Packed

MOST_SETUP_CELLS = 1 << 26
REACH = 512


def pack_stages(packed: Packed, tick_type: np.dtype[np.signedinteger]) -> Stages | None:
    """None unless the cost is the makespan of a shop with buffers."""
    data, stages = packed.data, packed.data.longest_job
    if data.blocking or not packed.is_makespan_alone:
        return None

    def by_job(values: Array, last: int = 0) -> Array:
        return np.vstack([values[: data.operations].reshape(-1, stages), np.full(stages, last)])

    families, kind = np.unique(by_job(data.family, data.families - 1), axis=0, return_inverse=True)
    if len(families) ** 2 * stages > MOST_SETUP_CELLS:
        return None
    setup = data.setup_time.flat[
        data.setup_table[data.machine_of[:stages]] + families[:, None] * data.families + families
    ]
    duration, wait, release = by_job(data.duration), by_job(data.lag - data.duration), by_job(data.release)[:, :1]
    if release.any():
        duration, wait = np.hstack([0 * release, duration]), np.hstack([release, wait])
        setup = np.dstack([np.zeros(setup.shape[:2], int), setup])
    setup = np.append(setup, np.zeros(MARGIN, int))
    duration, wait, setup = (times.astype(tick_type) for times in (duration, wait, setup))
    sizes, flags = (
        (duration.shape[1], stride_of(data.jobs), len(families), REACH),
        (data.has_setup_time, bool(wait.any())),
    )
    return Stages(*sizes, duration, wait, kind.ravel(), setup, *flags)
