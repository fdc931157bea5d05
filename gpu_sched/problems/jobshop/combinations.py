"""Refuses a job shop whose features do not fit each other."""

from collections.abc import Mapping, Sequence

from gpu_sched.core.errors import InputError, located
from gpu_sched.core.limits import MAX_TABLE_CELLS
from gpu_sched.problems.jobshop.jobs import ShopJob
from gpu_sched.problems.setups import Setups


def check_families(jobs: Sequence[ShopJob], setups: Sequence[Setups], setups_on: Mapping[str, Setups]) -> None:
    for index, table in enumerate(setups):
        if table.last is not None and table.last.any():
            raise InputError(f"setups[{index}]: last: a job shop has no setup after a machine's last operation")
    used = set()
    for index, job in enumerate(jobs):
        for operation in job.operations:
            for machine in operation.durations.keys() & setups_on.keys():
                used.add(family := job.family_of(operation))
                if family not in setups_on[machine].position:
                    problem = f"family {family!r} is missing from the setup table of machine {machine!r}"
                    raise InputError(f"{_place(index, job)}: {problem}")
    if len(setups) * len(used) ** 2 > MAX_TABLE_CELLS:
        raise InputError(f"setups: tables times families squared is past the limit of {MAX_TABLE_CELLS:,}")


def check_blocking(jobs: Sequence[ShopJob], setups_on: Mapping[str, Setups], buffers: str) -> None:
    by_id = {job.id: job for job in jobs}
    for index, job in enumerate(jobs):
        with located(_place(index, job)):
            if any(operation.wait for operation in job.operations):
                raise InputError(f"a 'wait' is spent off the machines, so it needs buffers, not {buffers!r}")
            first = job.operations[0]
            for other in (by_id[name] for name in job.after if job.link):
                last = other.operations[-1]
                for machine in first.durations.keys() & last.durations.keys() & setups_on.keys():
                    if setups_on[machine].entry("time", other.family_of(last), job.family_of(first)):
                        raise InputError(
                            f"without buffers, machine {machine!r} cannot be set up for this {job.link} "
                            f"while job {other.id!r} is still on it"
                        )


def check_same_route(jobs: Sequence[ShopJob], buffers: str) -> None:
    common = None
    for index, job in enumerate(jobs):
        route = [[*operation.durations] for operation in job.operations]
        if route == common:
            continue
        with located(_place(index, job)):
            if any(len(machines) > 1 for machines in route):
                raise InputError("has a choice of machines, so they cannot all take the same jobs")
            if common is not None:
                raise InputError(f"its route is not that of job {jobs[0].id!r}")
            if len({machine for (machine,) in route}) < len(route):
                raise InputError("visits a machine twice")
        common = route
    if buffers == "blocking-swap" and any(job.link for job in jobs):
        for index, job in enumerate(jobs):
            if not all(operation.duration for operation in job.operations):  # it could slip past another in a swap
                raise InputError(f"{_place(index, job)}: with swaps and links, every operation must take some time")


def _place(index: int, job: ShopJob) -> str:
    return f"jobs[{index}] ({job.id!r})"
