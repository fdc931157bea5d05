"""PyJobShop on CP-SAT, for shops and for sequencing with whole times. Building its model is not timed."""

from contextlib import suppress
from itertools import pairwise, permutations
from multiprocessing import TimeoutError as ProcessTimeout
from multiprocessing import get_context
from typing import Any

from gpu_sched import Assignment, JobShop, Operation, Sequencing, ShopJob, check

BUILDING_SECONDS = 20
BREAKS_UNTIL = 3 * 10_080  # three weeks, in minutes


def can_state(instance: Any) -> bool:
    """It has one weight for both the earliness and the tardiness of a job."""
    return instance.kind != "batch" and not instance.counts("earliness")


def within_reason(instance: JobShop | Sequencing, seconds: float, threads: int) -> float | None:
    """Some of its models take many minutes to build, and all the memory."""
    with get_context("spawn").Pool(1) as pool, suppress(ProcessTimeout):
        return pool.apply_async(least_cost, (instance, seconds, threads)).get(seconds + BUILDING_SECONDS)
    return None


def least_cost(instance: JobShop | Sequencing, seconds: float, threads: int) -> float | None:
    """The makespan or the tardiness, by our checker where there are no breaks.

    Its setups go on during breaks, and it knows of none past `BREAKS_UNTIL`. Both are to its advantage.
    """
    shop = instance if isinstance(instance, JobShop) else _as_shop(instance)
    result = _model(shop).solve(time_limit=seconds, num_workers=threads, display=False)
    if result.objective == float("inf"):
        return None
    if shop.has_breaks:
        return result.objective
    keys = [(job.id, number) for job in shop.jobs for number in range(1, len(job.operations) + 1)]
    schedule = [
        Assignment(job=job, operation=number, machine=shop.machines[task.resources[0]], start=task.start)
        for (job, number), task in zip(keys, result.best.tasks, strict=False)
    ]
    verdict = check(shop, schedule)
    assert verdict.feasible, verdict.violations[:3]
    return verdict.objective[0]


def _as_shop(line: Sequencing) -> JobShop:
    def operation(job: Any) -> Operation:
        durations = {machine: job.duration_on(machine) for machine in line.machines}
        return Operation(duration={machine: own for machine, own in durations.items() if own is not None})

    jobs = [
        ShopJob(
            job.id, [operation(job)], job.release, job.due, tardiness_weight=job.tardiness_weight, family=job.family
        )
        for job in line.jobs
    ]
    return JobShop(machines=line.machines, jobs=jobs, setups=line.setups, objective=line.objective)


def _model(shop: JobShop) -> Any:
    from pyjobshop import Model

    model = Model()
    machines = {name: model.add_machine(shop.calendars[name].breaks(BREAKS_UNTIL, 1000)) for name in shop.machines}
    tasks: dict[str, list[tuple[Any, str]]] = {name: [] for name in shop.machines}
    for job in shop.jobs:
        own = model.add_job(job.tardiness_weight, job.release, due_date=job.due)
        route = [
            model.add_task(own, allow_idle=shop.blocking, allow_breaks=shop.has_breaks and each.pausable)
            for each in job.operations
        ]
        for task, operation in zip(route, job.operations, strict=True):
            for name, duration in operation.durations.items():
                model.add_mode(task, machines[name], duration)
                tasks[name].append((task, job.family_of(operation)))
        for pair, operation in zip(pairwise(route), job.operations, strict=False):
            (model.add_end_at_start if shop.blocking else model.add_end_before_start)(*pair, operation.wait)
    for name, table in shop.setups_on.items():
        _add_setups(model, machines[name], table, tasks[name])
    for pair in pairwise(shop.jobs[0].operations if shop.same_order else ()):
        model.add_same_sequence(*(machines[operation.machine] for operation in pair))
    if shop.counts("tardiness"):
        model.set_objective(weight_total_tardiness=1)
    return model


def _add_setups(model: Any, machine: Any, table: Any, tasks: list[tuple[Any, str]]) -> None:
    for (before, one), (after, other) in permutations(tasks, 2):
        model.add_setup_time(machine, before, after, table.entry("time", one, other))
    if table.first is not None and table.first.any():  # a task of no length opens the machine
        model.add_mode(opening := model.add_task(latest_start=0), machine, 0)
        for task, family in tasks:
            model.add_setup_time(machine, opening, task, table.entry("first", family))
            model.add_setup_time(machine, task, opening, 1)
