"""Amends a job shop by what has happened, so that the checker can score a replanned schedule."""

from collections.abc import Mapping
from dataclasses import replace

from gpu_sched.core.numbers import Number, exact, plain
from gpu_sched.core.schedule import Assignment, Key
from gpu_sched.problems.breaks import Break
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.jobs import Operation
from gpu_sched.problems.replanning.past import Past


def with_breakdowns(shop: JobShop, plan: Mapping[Key, Assignment], now: Number) -> tuple[JobShop, list[Assignment]]:
    """Maintenance at a fixed time that has come, or that falls into work which has begun, is a break. It has a row."""
    begun, rows = [row for row in plan.values() if row.begins < now], []
    for stop in (stop for stop in shop.maintenance if stop.earliest_start == stop.latest_start):
        start, end = stop.earliest_start, plain(exact(stop.earliest_start) + exact(stop.duration))
        others = (row for row in begun if row.machine == stop.machine and row.job != stop.id)
        collides = any(row.begins < end and start < (row.leaves or row.end or row.start) for row in others)
        is_planned = (own := plan.get((stop.id, 1))) is not None and own.begins < now
        if (collides and (own is None or own.start == start)) or (start < now and not is_planned):
            rows.append(
                Assignment(
                    job=stop.id, operation=1, machine=stop.machine, setup_start=start, start=start, end=end, leaves=end
                )
            )
    if not rows:
        return shop, rows
    breaks = [Break(row.start, row.end or 0, machines=[row.machine or ""]) for row in rows]
    maintenance = [stop for stop in shop.maintenance if stop.id not in {row.job for row in rows}]
    return replace(shop, breaks=[*shop.breaks, *breaks], maintenance=maintenance), rows


def as_it_happened(shop: JobShop, past: Past) -> JobShop:
    """An operation may have run on a machine that it is no longer meant for, or that is gone."""

    def amended(key: Key, operation: Operation) -> Operation:
        if (row := past.begun.get(key)) is None or row.machine in operation.durations:
            return operation
        return replace(operation, machine=row.machine, duration=plain(past.end_of(key) - exact(row.start)))

    routes = [tuple(amended((job.id, step), each) for step, each in enumerate(job.operations, 1)) for job in shop.jobs]
    if all(route == job.operations for job, route in zip(shop.jobs, routes, strict=True)):
        return shop
    machines = dict.fromkeys([*shop.machines, *(row.machine or "" for row in past.begun.values())])
    setups = [replace(table, machines=shop.machines) if table.machines is None else table for table in shop.setups]
    jobs = [replace(job, operations=route) for job, route in zip(shop.jobs, routes, strict=True)]
    return replace(shop, machines=list(machines), jobs=jobs, setups=setups)
