"""Writes a job shop's objective as ramps and steps in the time at which each job is scored."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_MAGNITUDE
from gpu_sched.core.numbers import Array, Exact, decimal_places, exact, whole_units
from gpu_sched.problems.costs import LARGEST_WHOLE_COST
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.jobs import Maintenance, ShopJob

VIOLATION = "violation"
TOTALS = ("makespan", "max_tardiness", "setup_time", "setup_cost")  # the terms that belong to no one job


class Kink(NamedTuple):
    """Past `time`, `term` has jumped by `jump` and rises by `slope` more for each unit of time."""

    time: Exact
    term: str
    slope: Exact = 0
    jump: Exact = 0


def job_kinks(instance: JobShop, job: ShopJob) -> Iterator[Kink]:
    dates = [exact(date) for date in (job.due, job.deadline) if date is not None]
    if instance.blocking:
        yield Kink(0, "penalty", Fraction(1, 100))
    yield Kink(exact(job.release), "flow_time", exact(job.tardiness_weight))
    if dates:
        yield Kink(min(dates), "penalty", 1, 1000 * instance.blocking)
    if job.due is not None:
        yield Kink(exact(job.due), "tardiness", exact(job.tardiness_weight))
        yield Kink(exact(job.due), "late_jobs", jump=1)
    if job.deadline is not None:
        yield Kink(exact(job.deadline), "penalty", 9 if instance.blocking else 99)
        yield _miss(instance, exact(job.deadline), "missed_deadlines")


def maintenance_kinks(instance: JobShop, stop: Maintenance) -> Iterator[Kink]:
    opens, closes = exact(stop.earliest_start), exact(stop.latest_start)
    yield Kink(0, "penalty", Fraction(1, 100)) if instance.blocking else Kink(Fraction(opens + closes, 2), "penalty", 9)
    yield Kink(opens, "penalty", 1)
    yield Kink(closes, "penalty", 99 if instance.blocking else 990)
    yield _miss(instance, closes, "missed_maintenance")


def _miss(instance: JobShop, time: Exact, term: str) -> Kink:
    return Kink(time, term, jump=1) if instance.counts(term) else Kink(time, VIOLATION, slope=1)


def cost_tables(
    instance: JobShop, per_unit: int, horizon: int, setup_cost: Array, counts_moves: bool
) -> tuple[dict[str, Any], list[Exact]]:
    """The cost fields of a `JobShopData`, and what one step of each level is worth to the user."""
    columns: list[dict[str, Exact]] = [
        {VIOLATION: per_unit},
        *({term: exact(w) for term, w in level.items()} for level in instance.objective),
        *[{}] * counts_moves,
    ]
    all_kinks = [job_kinks(instance, job) for job in instance.jobs]
    all_kinks += [maintenance_kinks(instance, stop) for stop in instance.maintenance]
    kink_from, times, rates = [0], list[int](), list[list[Exact]]()
    for kinks in all_kinks:
        merged: dict[int, list[Exact]] = defaultdict(lambda: [0] * (2 * len(columns)))
        for kink in kinks:
            for column, weights in enumerate(columns):
                if weight := weights.get(kink.term):
                    merged[int(kink.time * per_unit)][2 * column] += Fraction(weight * kink.slope, per_unit)
                    merged[int(kink.time * per_unit)][2 * column + 1] += weight * kink.jump
        times += sorted(merged)
        rates += [merged[time] for time in sorted(merged)]
        kink_from.append(len(times))
    cost_steps = _steps_per_unit(setup_cost)
    for term, step in zip(TOTALS, (per_unit, per_unit, per_unit, cost_steps or 1), strict=True):
        rates.append([rate for weights in columns for rate in (Fraction(weights.get(term, 0), step), 0)])
    table = np.array(rates, object).reshape(len(rates), len(columns), 2)
    steps = [lcm(*(rate.denominator for rate in table[:, column].flat)) for column in range(len(columns))]
    whole = table * np.array(steps, object)[:, None]
    setups = sum(len(job.operations) for job in instance.jobs)
    dearest = int(setups * float(setup_cost.max()) * cost_steps) + 1
    largest = (whole[:-1].sum(axis=0) * [2 * horizon, 1]).sum(axis=1) + whole[-1, :, 0] * dearest
    if cost_steps and max(dearest, *largest) < LARGEST_WHOLE_COST:
        table, setup_cost = np.frompyfunc(int, 1, 1)(whole).astype(np.int64), whole_units(setup_cost, cost_steps)
    else:
        table, setup_cost, steps = table.astype(float), setup_cost * float(cost_steps or 1), [1] * len(columns)
    fields = {
        "zero": table.dtype.type(0),
        "kink_from": np.array(kink_from, np.int32),
        "kink_at": np.array(times, np.int64),
        "kink_slope": table[: len(times), :, 0],
        "kink_jump": table[: len(times), :, 1],
        "setup_cost": setup_cost,
        **{f"{term}_weight": weights for term, weights in zip(TOTALS, table[len(times) :, :, 0], strict=True)},
    }
    return fields, [Fraction(1, step) for step in steps[1:]]


def _steps_per_unit(costs: Array) -> int:
    """That make them all whole, or 0 if none do."""
    try:
        steps = 10 ** decimal_places(costs)
    except InputError:
        return 0
    return steps if float(costs.max()) * steps <= MAX_MAGNITUDE else 0
