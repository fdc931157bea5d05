"""Packs a sequencing instance into the arrays that kernels read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_MAGNITUDE
from gpu_sched.core.numbers import Array, Exact, decimal_places, exact, whole_units
from gpu_sched.core.views import MOVED, NEVER
from gpu_sched.problems.calendar_packing import PackedCalendars, break_places, calendar_fields
from gpu_sched.problems.costs import Rates, ScaledCosts, scale_costs
from gpu_sched.problems.replanning.pieces import OldPlan
from gpu_sched.problems.sequencing.clocks import WITHOUT_BREAKS, Clocks, without_breaks
from gpu_sched.problems.sequencing.instance import TERMS, Sequencing
from gpu_sched.problems.sequencing.views import SETUP_COST, SequencingData
from gpu_sched.problems.setup_packing import PackedSetups, pack_setups

LARGEST_FOLDED_TABLE = 1 << 21  # cells; more would not stay in cache
DATED = ("has_tardiness", "has_earliness", "has_deadline")
DATED_TERMS = ("gap", "flow_time", "max_tardiness", "late_jobs", "moves")
DUE_TERMS = ("tardiness", "earliness", "max_tardiness", "late_jobs")
PINNED_JOBS = 2  # how many jobs of a random individual have their machine named by its keys


@dataclass(frozen=True)
class Packed:
    data: SequencingData
    ticks_per_unit: int
    level_units: list[Exact]
    mean_duration: float  # in ticks, on each job's quickest machine
    mean_setup_time: float
    mean_setup_cost: float
    calendars: PackedCalendars | None

    @property
    def unbroken(self) -> "Packed":
        """For the constructions that know nothing of breaks."""
        return replace(self, data=without_breaks(self.data, self.calendars), calendars=None) if self.calendars else self

    @property
    def mean_lead(self) -> float:
        return self.mean_duration + self.mean_setup_time

    @property
    def mean_changeover(self) -> float:
        """Its time and its cost together, in ticks."""
        return self.mean_setup_time + self.data.cost_in_ticks * self.mean_setup_cost


def pack(instance: Sequencing, plan: OldPlan | None = None) -> Packed:
    """With an old `plan`, one more level counts the moves away from it."""
    jobs, machines = len(instance.jobs), len(instance.machines)
    duration, setups = _durations(instance), pack_setups(instance, [job.setup_family for job in instance.jobs])
    dates = {name: _column(instance, name) for name in ("release", "due", "deadline")}
    arrival = dates["release"] * instance.counts("flow_time")
    dates["release"] = np.maximum(dates["release"], 0)
    gap_horizon = np.array((instance.gap_horizon or 0) if instance.counts("gap") else 0)
    times = [duration, setups.time, *dates.values(), gap_horizon, arrival]
    per_unit = 10 ** max(break_places(instance), *map(decimal_places, times))
    horizon = _horizon(duration, setups, dates, gap_horizon, per_unit) - float(arrival.min(initial=0))

    duration, setup_time = whole_units(duration, per_unit), whole_units(setups.time, per_unit)
    release, due, deadline = (whole_units(values, per_unit) for values in dates.values())
    has_due = np.array([job.due is not None for job in instance.jobs], bool)
    deadline = np.where([job.deadline is None for job in instance.jobs], NEVER, deadline).astype(np.int64)
    clocks = Clocks(instance, per_unit, duration, int(setup_time.max()), release, due) if instance.has_breaks else None
    calendars = clocks.calendars if clocks else None
    if clocks:
        duration, horizon = clocks.duration, horizon + clocks.calendars.horizon / per_unit
    costs = _costs(instance, setups, horizon, per_unit, bool(plan))
    eligible = duration.T >= 0
    shortest = np.where(eligible, duration.T, NEVER).min(axis=1)
    mean_duration, mean_setup_time = max(1.0, _mean(shortest)), _mean(setup_time)
    wanted_by = np.minimum(np.where(has_due & any(map(instance.counts, DUE_TERMS)), due, NEVER), deadline)
    wanted_by = np.minimum(wanted_by, wanted_by[wanted_by < NEVER].max(initial=0) + round(mean_duration))

    rates = costs.rates
    setup_cost = rates.pop("setup_cost")
    del rates["late_jobs"], rates["moves"]  # which are counts
    weighed = {term: bool(costs.weights[:, column].any()) for column, term in enumerate([*TERMS, "moves"])}
    curves = ("tardiness_squared_weight", "late_fee", "earliness_squared_weight")
    used = {name: bool(values.any()) for name, values in rates.items()}
    urgency = _urgency(rates, shortest + mean_duration / 100)
    has_setup_time = bool(setup_time.any())
    own_family = setups.time.shape[1] == jobs + 1 and np.array_equal(setups.family, np.arange(jobs + 1))
    folded = has_setup_time and own_family and machines * (jobs + 1) ** 2 <= LARGEST_FOLDED_TABLE
    setup_table = setups.table_of_machine
    if folded:
        setup_time, setup_cost = setup_time[setup_table], setup_cost[setup_table]
        setup_time[:, :, :jobs] += np.maximum(duration, 0)[:, None, :]
        setup_table = np.arange(machines)
    setup_time = _narrowed(setup_time)

    fields: dict[str, Any] = {
        "jobs": jobs,
        "machines": machines,
        "levels": len(costs.units),
        "zero": costs.dtype.type(0),
        "weights": costs.weights,
        "duration": duration,
        "eligible_from": np.append(0, eligible.sum(axis=1).cumsum()),
        "eligible": eligible.nonzero()[1],
        "slot_from": np.append(0, (eligible.sum(axis=0) + 2).cumsum()),
        "families": setup_time.shape[1],
        "family": setups.family,
        "setup_table": setup_table * setup_time.shape[1] ** 2,
        "setup_time": setup_time,
        "setup_cost": setup_cost if setup_cost.any() else np.zeros(1, costs.dtype),
        "release": release,
        "due": due,
        "deadline": deadline,
        "gap_horizon": np.int64(whole_units(gap_horizon, per_unit)),
        **rates,
        "arrival": whole_units(arrival, per_unit),
        "late_after": np.where(has_due, due, NEVER),
        **_planned(instance, plan, per_unit),
        **calendar_fields(calendars),
        "queue": np.lexsort(
            (
                -shortest,
                -urgency * used["flow_weight"],
                np.maximum(wanted_by, release + shortest * (not used["flow_weight"])),
            )
        ),
        "wanted_by": wanted_by,
        "shortest": shortest,
        "urgency": urgency,
        "cost_in_ticks": _cost_in_ticks(costs, setup_cost, mean_duration + mean_setup_time),
        "pinned_share": min(0.5, PINNED_JOBS / max(1, jobs)),
        "parallel": machines > 1,
        "float_costs": costs.dtype.kind == "f",
        "own_family": own_family,
        "folded": folded,
        "no_idle": instance.timing == "no-idle",
        "best_timing": instance.timing == "best" and used["earliness_weight"],
        "has_setup_time": has_setup_time,
        "has_setup_cost": bool(setup_cost.any()),
        "has_release": bool(release.any()),
        "has_tardiness": any(used[name] for name in used if name.startswith(("tardiness", "late"))),
        "has_earliness": any(used[name] for name in used if "earliness" in name),
        "has_curves": any(used[name] for name in curves),
        **{f"counts_{term}": weighed[term] for term in ("makespan", "setup_time", *DATED_TERMS)},
    }
    is_costly_if_late = rates["tardiness_weight"] > 0 if fields["best_timing"] else None
    fields |= clocks.fields(due, deadline, fields["gap_horizon"], is_costly_if_late) if clocks else WITHOUT_BREAKS
    fields["has_deadline"] = bool(((fields["deadline_end"] if clocks else deadline) < NEVER).any())
    is_irregular = fields["has_unpausable"] or fields["calendar_clock"]
    fields["waits"] = fields["best_timing"] or is_irregular or (fields["has_release"] and not fields["no_idle"])
    fields["dated"] = any(fields[name] for name in DATED) or any(weighed[term] for term in DATED_TERMS)
    fields["dated"] |= fields["has_release"] and fields["no_idle"]
    return Packed(
        SequencingData(**fields),
        per_unit,
        costs.units,
        mean_duration,
        mean_setup_time,
        _mean(setup_cost),
        calendars,
    )


def _planned(instance: Sequencing, plan: OldPlan | None, per_unit: int) -> dict[str, Any]:
    """Where and until when each job would run if it kept its start."""
    rows, numbers = (
        {row.job: row for row in (plan.rows if plan else ())},
        {machine: k for k, machine in enumerate(instance.machines)},
    )
    machines, dates = np.full((2, max(1, len(instance.jobs) * bool(plan))), -1)
    for index, job in enumerate(instance.jobs if plan else ()):
        if (
            (row := rows.get(job.id))
            and row.machine in numbers
            and (duration := job.duration_on(row.machine)) is not None
        ):
            end = instance.calendars[row.machine].end_of(exact(row.start), exact(duration))
            machines[index], dates[index] = numbers[row.machine], round(end * per_unit)
    return {"planned_machine": machines, "planned_date": dates, "ahead_cost": plan.ahead_cost if plan else 0}


def _column(instance: Sequencing, name: str) -> Array:
    return np.array([getattr(job, name) or 0 for job in instance.jobs] or np.zeros(0, np.int64))


def _durations(instance: Sequencing) -> Array:
    """[machine, job], with -1 where the machine may not run the job."""
    machines = instance.machines
    rows = [
        [job.duration.get(machine, -1) for machine in machines]
        if isinstance(job.duration, Mapping)
        else [job.duration] * len(machines)
        for job in instance.jobs
    ]
    return np.ascontiguousarray(np.array(rows or np.zeros((0, len(machines)), np.int64)).T)


def _horizon(duration: Array, setups: PackedSetups, dates: dict[str, Array], gap: Array, per_unit: int) -> float:
    """No job ends further than this from time 0 or from its due date."""
    work = duration.max(axis=0).sum(dtype=float) + (duration.shape[1] + 1) * float(setups.time.max())
    start = max(float(dates["release"].max(initial=0)), float(np.abs(dates["due"]).max(initial=0)), float(gap))
    latest = max(start + work, float(dates["deadline"].max(initial=0)))
    if latest * per_unit > MAX_MAGNITUDE:
        raise InputError(
            f"times can add up to {latest:.3g}, which in steps of {1 / per_unit:g} is past the limit of "
            f"{MAX_MAGNITUDE:.0e} steps; round the times, or use a larger unit"
        )
    return start + work


def _costs(
    instance: Sequencing, setups: PackedSetups, horizon: float, per_unit: int, counts_moves: bool
) -> ScaledCosts:
    count = len(instance.jobs)
    dated = np.array([job.due is not None for job in instance.jobs], bool)

    def rates(term: str, **powers: int) -> dict[str, Rates]:
        applies = dated & instance.counts(term)
        return {
            name: Rates(_column(instance, name) * applies, power, count * horizon**power)
            for name, power in powers.items()
        }

    terms: dict[str, dict[str, Rates]] = {term: {} for term in TERMS}
    terms["tardiness"] = rates("tardiness", tardiness_weight=1, tardiness_squared_weight=2, late_fee=0)
    terms["earliness"] = rates("earliness", earliness_weight=1, earliness_squared_weight=2)
    terms["setup_cost"] = {"setup_cost": Rates(setups.cost, 0, count)}
    flow_weight = _column(instance, "tardiness_weight") * instance.counts("flow_time")
    terms["flow_time"] = {"flow_weight": Rates(flow_weight, 1, count * horizon)}
    terms |= {term: {term: Rates(np.ones(1, int), 0, MOVED * count)} for term in ("late_jobs", "moves")}
    objective = [*instance.objective, *[{"moves": 1}] * counts_moves]
    all_machines = horizon * len(instance.machines)
    return scale_costs(objective, terms, per_unit, all_machines, 2 * count * horizon * per_unit)


def _narrowed(table: Array) -> Array:
    """In the fewest bytes that leave room to add a few entries in C's 32 bits."""
    largest = table.max()
    for dtype, limit in ((np.uint8, 1 << 8), (np.int16, 1 << 15), (np.int32, 1 << 27)):
        if largest < limit:
            return table.astype(dtype)
    return table


def _mean(values: Array) -> float:
    return float(values.mean()) if values.size else 0.0


def _urgency(rates: dict[str, Array], length: Array) -> Array:
    weight = rates["tardiness_weight"] + rates["late_fee"] / length + rates["tardiness_squared_weight"] * length
    weight += rates["flow_weight"]
    return np.log((weight + weight.max() / 1000) / length) if weight.any() else np.zeros(len(length))


def _cost_in_ticks(costs: ScaledCosts, setup_cost: Array, typical_lead: float) -> float:
    """An average changeover weighs as much as a few jobs' time, or hardly at all in a later level."""
    if not setup_cost.any():
        return 0.0
    return (4 if costs.weights[0, SETUP_COST] else 0.1) * typical_lead / _mean(setup_cost)
