"""Packs a job shop instance into the arrays that kernels read."""

from dataclasses import replace
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.errors import located
from gpu_sched.core.numbers import Array, Exact
from gpu_sched.core.views import NEVER
from gpu_sched.problems.calendar_packing import PackedCalendars, no_gap_fits
from gpu_sched.problems.costs import LARGEST_WHOLE_COST
from gpu_sched.problems.jobshop.costs import cost_tables
from gpu_sched.problems.jobshop.groups import Groups
from gpu_sched.problems.jobshop.instance import PLANT_OBJECTIVE, JobShop
from gpu_sched.problems.jobshop.network import Network
from gpu_sched.problems.jobshop.options import Options, list_options
from gpu_sched.problems.jobshop.pinning import PinnedShop
from gpu_sched.problems.jobshop.times import ShopTimes
from gpu_sched.problems.jobshop.views import NONE, JobShopData
from gpu_sched.problems.jobshop.weights import column_weights, thesis_weights, wanted_by
from gpu_sched.problems.replanning.pieces import OldPlan
from gpu_sched.problems.setup_packing import PackedSetups, pack_setups

# One construction visits about so many nodes at most, which bounds the places that it tries for an operation.
NODES_PER_CONSTRUCTION = 1e7
CANDIDATES_PER_CONSTRUCTION, FEWEST_CANDIDATES = 5_000_000, 64
NAMED_MACHINES = 2  # how many operations of a random individual have their machine named by its keys
WINDOWS, WINDOW_PER_MACHINE = (1000, 15_000), 30  # in operations, whose numbers must fit 16 bits
MOST_ANCESTORS = 100_000


class Packed(NamedTuple):
    data: JobShopData
    network: Network
    options: Options
    ticks_per_unit: int
    horizon: int  # no operation need end later
    units: list[Exact]
    typical: float  # the change in weighted cost that a move makes, misses aside
    finest: float  # and that of a move which touches only the gentlest slope
    calendars: PackedCalendars | None

    @property
    def in_working_time(self) -> bool:
        """Whether kernels know nothing of its breaks, which are the same on all machines."""
        return self.calendars is not None and not self.data.has_breaks

    def tick_type(self, paths: int) -> np.dtype[np.signedinteger]:
        """That holds the sum of so many."""
        return np.dtype(np.int32 if (paths + 1) * self.horizon < 2**31 else np.int64)

    @property
    def is_makespan_alone(self) -> bool:
        """With nothing that ties a job to another or to a time, but its release."""
        data = self.data
        is_free = not (data.has_precedence or data.jobs > data.real_jobs or data.is_frozen or data.has_breaks)
        has_other_costs = data.columns > 2 or data.kink_at.size or data.counts_setups or data.counts_max_tardiness
        return is_free and data.counts_makespan and not has_other_costs and data.operations > 0

    @property
    def has_tabu_search(self) -> bool:
        return self.is_makespan_alone and not self.data.blocking

    @property
    def has_windows(self) -> bool:
        """Whether the tabu search takes the shop in pieces."""
        return self.has_tabu_search and self.data.window < self.data.operations


def pack(instance: JobShop, published_weights: bool = False, plan: OldPlan | None = None) -> Packed:
    """With an old `plan`, one more level counts the moves away from it."""
    network = Network(instance)
    groups = Groups(network)
    options, setups = list_options(network, groups.machines), pack_setups(instance, _families(instance))
    times = ShopTimes(network, options, setups, _is_for_makespan(instance) and not plan)
    if len(misfits := times.misfits()):
        return pack(_without(network, options, misfits), published_weights, plan)
    costs, units = cost_tables(instance, times.per_unit, times.horizon + 1, setups.cost, bool(plan))
    mean_duration = max(1.0, float(times.shortest.sum()) / max(1, len(times.shortest)))
    weights = column_weights(costs, mean_duration, float(times.setup.mean()))
    is_published = published_weights and tuple(instance.objective) == PLANT_OBJECTIVE and not plan
    fields = times.fields()
    indices: dict[str, Any] = (
        _graph(network, options, setups) | _groups(groups) | {"pinned": np.array(times.pinned, np.int32)}
    )
    data = JobShopData(
        **_sizes(network, options),
        **indices,
        **fields,
        **_planned(network, options, plan, times.per_unit),
        **costs,
        families=setups.time.shape[1],
        groups=len(groups.operations),
        mean_duration=mean_duration,
        wanted_by=np.minimum(wanted_by(costs), fields["due"] if instance.counts("max_tardiness") else NEVER),
        columns=len(weights.of_columns),
        miss_columns=weights.miss_columns,
        column_weight=thesis_weights(instance.blocking, units) if is_published else weights.of_columns,
        pins=len(times.pinned),
        pin_fee=costs["zero"]
        + int(min(times.horizon * len(network.scored) + 1, LARGEST_WHOLE_COST / (len(times.pinned) + 1))),
        blocking=instance.blocking,
        swaps=instance.buffers == "blocking-swap",
        is_frozen=isinstance(instance, PinnedShop),
        flexible=instance.flexible,
        has_setup_time=bool(times.setup.any()),
        has_setup_cost=bool(costs["setup_cost"].any()),
        has_precedence=any(job.after for job in instance.jobs),
        counts_makespan=instance.counts("makespan"),
        counts_setups=bool(instance.setups) and (instance.counts("setup_time") or instance.counts("setup_cost")),
        counts_max_tardiness=instance.counts("max_tardiness"),
        counts_moves=bool(plan),
    )
    return Packed(
        data, network, options, times.per_unit, times.horizon, units, weights.typical, weights.finest, times.calendars
    )


def _is_for_makespan(instance: JobShop) -> bool:
    is_dated = (
        instance.maintenance
        or isinstance(instance, PinnedShop)
        or any(job.deadline is not None for job in instance.jobs)
    )
    return tuple(instance.objective) == ({"makespan": 1},) and not is_dated


def _without(network: Network, options: Options, misfits: Array) -> JobShop:
    """The same shop without these options."""
    instance, operations = network.instance, list(network.operations)
    for operation, machine in zip(options.operation[misfits].tolist(), options.machine[misfits].tolist(), strict=True):
        job, durations = network.job_of[operation], dict(operations[operation].durations)
        del durations[instance.machines[machine]]
        if not durations:
            with located(f"job {instance.jobs[job].id!r} operation {operation - network.first[job] + 1}"):
                raise no_gap_fits(list(network.operations[operation].durations))
        operations[operation] = replace(operations[operation], machine=None, duration=durations)
    routes = (operations[begin:end] for begin, end in pairwise(network.first))
    return replace(
        instance, jobs=[replace(job, operations=route) for job, route in zip(instance.jobs, routes, strict=False)]
    )


def _planned(network: Network, options: Options, plan: OldPlan | None, per_unit: int) -> dict[str, Any]:
    planned, starts = np.full((2, max(1, len(network.operations) * bool(plan))), NONE)
    for row in plan.rows if plan else ():
        if (operation := network.operation_in(row)) is not None:
            own = (
                option
                for option in options.of(operation)
                if network.instance.machines[options.machine[option]] == row.machine
            )
            planned[operation], starts[operation] = next(own, NONE), round(row.start * per_unit)
    return {"planned_option": planned, "planned_start": starts, "ahead_cost": plan.ahead_cost if plan else 0}


def _sizes(network: Network, options: Options) -> dict[str, Any]:
    instance, operations, nodes = network.instance, len(network.operations), network.nodes
    jobs, machines = len(instance.all_jobs), len(instance.machines)
    window = int(np.clip(WINDOW_PER_MACHINE * machines, *WINDOWS))
    window = operations if operations < 2 * window else window
    return {
        "jobs": jobs,
        "real_jobs": len(instance.jobs),
        "operations": operations,
        "nodes": nodes,
        "machines": machines,
        "longest_job": int(np.diff(network.first).max(initial=0)),
        "busiest": int(np.bincount(options.machine[options.listed]).max(initial=1)),
        "scan": int(np.clip(NODES_PER_CONSTRUCTION / max(1, nodes) ** 2, 2, 128)),
        "candidates": min(jobs, max(FEWEST_CANDIDATES, CANDIDATES_PER_CONSTRUCTION // max(1, len(options.listed)))),
        "window": window,
        "window_options": int(np.sort(np.diff(options.begins))[operations - window :].sum()),
        "naming_share": NAMED_MACHINES / max(2 * NAMED_MACHINES, operations),
        "tracks_ancestors": instance.blocking and nodes * machines <= MOST_ANCESTORS,
    }


def _graph(network: Network, options: Options, setups: PackedSetups) -> dict[str, Array]:
    operations, family = len(network.operations), np.full(len(options.machine), setups.family[-1])
    family[:operations] = np.where(network.job_of[:operations] < len(network.instance.jobs), setups.family[:-1], NONE)
    indices: dict[str, Any] = {
        "first_operation": network.first,
        "job_of": network.job_of,
        "entering": network.entering,
        "scored": network.scored,
        "options_from": options.begins,
        "options": options.listed,
        "operation_of": options.operation,
        "machine_of": options.machine,
        "family": family,
        "setup_table": setups.table_of_machine * setups.time.shape[1] ** 2,
    }
    indices["follows_from"], indices["follows"] = network.follows.packed()
    indices["entry_from"], indices["entry"] = network.entries.packed()
    indices["exit_from"], indices["exit"] = network.exits.packed(own_if_empty=True)
    return {name: np.asarray(values, np.int32) for name, values in indices.items()}


def _groups(groups: Groups) -> dict[str, Array]:
    grouped, sizes = np.fromiter(chain.from_iterable(groups.operations), np.int32), list(map(len, groups.operations))
    group_of = np.empty_like(grouped)
    group_of[grouped] = np.arange(len(sizes)).repeat(sizes)
    begins, job_order = np.cumsum([0, *sizes], dtype=np.int32), np.array(groups.job_order, np.int32)
    return {"group_of": group_of, "group_from": begins, "grouped": grouped, "job_order": job_order}


def _families(instance: JobShop) -> list[str]:
    """Of the operations. All that no table lists count as one."""
    listed = {family for table in instance.setups for family in table.families}
    families = (job.family_of(operation) for job in instance.all_jobs for operation in job.operations)
    return [family if family in listed else "" for family in families]
