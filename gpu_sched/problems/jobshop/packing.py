"""Packs a job shop instance into the arrays that kernels read."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array, Exact
from gpu_sched.problems.costs import LARGEST_WHOLE_COST
from gpu_sched.problems.jobshop.costs import cost_tables
from gpu_sched.problems.jobshop.freezing import PinnedShop
from gpu_sched.problems.jobshop.groups import Groups
from gpu_sched.problems.jobshop.instance import PLANT_OBJECTIVE, JobShop
from gpu_sched.problems.jobshop.network import Network
from gpu_sched.problems.jobshop.options import Options, list_options
from gpu_sched.problems.jobshop.times import ShopTimes
from gpu_sched.problems.jobshop.views import NONE, JobShopData
from gpu_sched.problems.jobshop.weights import column_weights, thesis_weights, wanted_by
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

    def tick_type(self, paths: int) -> np.dtype[np.signedinteger]:
        """That holds the sum of so many."""
        return np.dtype(np.int32 if (paths + 1) * self.horizon < 2**31 else np.int64)

    @property
    def is_makespan_alone(self) -> bool:
        """With nothing that ties a job to another or to a time, but its release."""
        data = self.data
        is_free = not (data.has_precedence or data.jobs > data.real_jobs or data.is_frozen)
        has_other_costs = data.columns > 2 or data.kink_at.size or data.counts_setups
        return is_free and data.counts_makespan and not has_other_costs and data.operations > 0


def pack(instance: JobShop, published_weights: bool = False) -> Packed:
    network = Network(instance)
    groups = Groups(network)
    options, setups = list_options(network, groups.machines), pack_setups(instance, _families(instance))
    times = ShopTimes(network, options, setups)
    costs, units = cost_tables(instance, times.per_unit, times.horizon + 1, setups.cost)
    mean_duration = max(1.0, float(times.shortest.sum()) / max(1, len(times.shortest)))
    weights = column_weights(costs, mean_duration, float(times.setup.mean()))
    is_published = published_weights and tuple(instance.objective) == PLANT_OBJECTIVE
    indices: dict[str, Any] = (
        _graph(network, options, setups) | _groups(groups) | {"pinned": np.array(times.pinned, np.int32)}
    )
    data = JobShopData(
        **_sizes(network, options),
        **indices,
        **times.fields(),
        **costs,
        families=setups.time.shape[1],
        groups=len(groups.operations),
        mean_duration=mean_duration,
        wanted_by=wanted_by(costs),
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
    )
    return Packed(data, network, options, times.per_unit, times.horizon, units, weights.typical, weights.finest)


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
