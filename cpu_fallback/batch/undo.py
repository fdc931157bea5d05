"""Keeps what a step of ruin and recreate has changed, so that it can be undone."""

from gpu_sched.core.layouts import Cost, Ints
from gpu_sched.dialect.common import inline
from gpu_sched.problems.batch.views import NONE, BatchData, Profile, UndoLog

from .profile import put, take_out

# The counters of a step.
TOUCHED = 0
HOLES = 1
RELOCATIONS_LEFT = 2
TRESPASSES = 3  # setups that it would change in other windows
COUNTERS = 4


@inline
def note(profile: Profile, log: UndoLog, counters: Ints, job: int) -> None:
    if log.noted[job] == 0:
        entry = log.jobs + 4 * counters[TOUCHED]
        entry[0], entry[1] = job, profile.solution.mode[job]
        entry[2], entry[3] = profile.solution.start[job], profile.solution.end[job]
        log.earned[counters[TOUCHED]] = profile.earned[job]
        log.noted[job] = 1
        counters[TOUCHED] += 1


@inline
def gain_of(data: BatchData, profile: Profile, log: UndoLog, touched: int) -> Cost:
    gain = data.zero
    for entry in range(touched):
        gain += profile.earned[log.jobs[4 * entry]] - log.earned[entry]
    return gain


@inline
def close_log(data: BatchData, profile: Profile, log: UndoLog, touched: int, undo: bool) -> None:
    for entry in range(touched):
        job = log.jobs[4 * entry]
        log.noted[job] = 0
        if undo and profile.solution.mode[job] != NONE:
            take_out(data, profile, job)
    for entry in range(touched if undo else 0):
        old = log.jobs + 4 * entry
        if old[1] != NONE:
            put(data, profile, old[1], old[2], old[3], log.earned[entry])
