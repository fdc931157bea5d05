"""Recognises a hybrid flow shop, and is the host's side of `job_orders.py`."""

from collections.abc import Iterator
from heapq import heapreplace
from itertools import count

import numpy as np

from gpu_sched.core.layouts import Rows, Scratch
from gpu_sched.core.numbers import Array
from gpu_sched.core.views import VECTOR
from gpu_sched.problems.jobshop.packing import Packed
from gpu_sched.problems.jobshop.search.stage_views import Annealer, StagedShop, Trials
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.problems.jobshop.timetables import by_machine
from gpu_sched.search.host_threads import HostThreads, default_threads
from gpu_sched.search.run import Run

ANNEAL_ORDERS = f"{__package__}.job_orders.anneal_orders"
HOT, COLD, SOFTNESS = 0.035, 0.005, 0.16  # in mean durations
OPERATIONS_PER_SEGMENT = 2_000_000  # that an annealer times in each lane before the host looks, in some 15 ms
ROUND_OPERATIONS = 200  # what else a round costs
CLOCKLESS_SEGMENTS = 5
RESAMPLINGS = 30  # times that all annealers go on from the best of them
MOST_WORK = 2_000_000  # jobs times operations, for each second; with less time for a job, dispatching does better


def has_stages(packed: Packed) -> bool:
    """As in a hybrid flow shop, where the operations of each stage share its identical machines."""
    data, options = packed.data, packed.options
    if not data.flexible or data.has_setup_time or (data.duration != data.duration[data.operation_of]).any():
        return False
    stage = options.per_operation(np.minimum, data.machine_of)[data.operation_of[options.listed]]
    return len(np.unique(stage * data.machines + data.machine_of[options.listed])) <= data.machines


def options_by_job(packed: Packed) -> Array | None:
    """[job, machine along the route], if all jobs may pass the same machines once, without releases or waits."""
    data, listed = packed.data, packed.options.listed
    if data.jobs < 2 or data.jobs * data.longest_job != data.operations or len(listed) % data.jobs:
        return None
    options = listed[np.lexsort((data.machine_of[listed], data.operation_of[listed]))].reshape(data.jobs, -1)
    machines, steps = data.machine_of[options], data.operation_of[options] - data.first_operation[: data.jobs, None]
    is_one_route = (machines == machines[0]).all() and (steps == steps[0]).all()
    waits = data.release.any() or (data.lag[listed] != data.duration[listed]).any()
    return options if is_one_route and not waits and len(set(machines[0])) == machines.shape[1] else None


def has_time_to_anneal(run: Run[JobShopSpace]) -> bool:
    return run.space.data.jobs * run.space.data.operations <= MOST_WORK * (run.deadline if run.timed else 1)


def anneal_job_order(run: Run[JobShopSpace], options: Array, share: float) -> Iterator[None]:
    """Until this share of the time has passed, from the order in which the best schedule begins its jobs."""
    shop, threads, rows = _staged(run.space.packed, options), HostThreads(run.backend), default_threads(run)
    scratch = threads.cpu.allocate(Scratch[Trials](Trials, shop), rows)
    orders, numbers = np.tile(_first_order(run), (2, rows, 1)), np.full((2, rows, Scratch.MARGIN), np.inf)
    own = Annealer(orders[0], numbers[0], orders[1], numbers[1])
    arguments = threads.cpu.upload_view(shop), scratch, Rows[Annealer](Annealer, own)
    rounds, began = 1 + OPERATIONS_PER_SEGMENT // (ROUND_OPERATIONS + shop.stamps.size), run.clock()
    least, progress = np.inf, 0.0
    for segment in count(1):
        temperature = shop.softness / SOFTNESS * HOT * (COLD / HOT) ** progress
        threads.run(ANNEAL_ORDERS, rows, *arguments, rounds, temperature, run.next_seed())
        run.evaluations += VECTOR * rounds * rows
        if own.makespan[row := own.makespan[:, 0].argmin(), 0] < least:
            least = own.makespan[row, 0]
            run.offer(*run.score(by_machine(run.space.data, _options_in_turn(shop, options, own.best[row]))[None]))
        yield
        before, left = progress, max(1e-9, share * run.deadline - began)
        progress = (run.clock() - began) / left if run.timed else segment / CLOCKLESS_SEGMENTS
        if progress >= 1:
            return
        if int(progress * RESAMPLINGS) > int(before * RESAMPLINGS):
            own.order[:] = own.order[own.cost[:, 0].argmin()]


def _staged(packed: Packed, options: Array) -> StagedShop:
    """Durations are halved until the stamps fit in 32 bits."""
    data = packed.data
    machines_from = np.searchsorted(data.operation_of[options[0]], np.arange(data.longest_job + 1))
    durations, bits = data.duration[: data.operations].reshape(data.jobs, -1).T, data.jobs.bit_length()
    most = int(durations.sum()) * int(np.diff(machines_from).max())
    durations = durations >> max(0, most.bit_length() + bits - 31)
    return StagedShop(
        jobs=data.jobs,
        stages=len(durations),
        machines=options.shape[1],
        machines_from=machines_from,
        stamps=durations << bits | np.arange(data.jobs),
        job_bits=bits,
        time_mask=np.array([-1 << bits]),
        softness=SOFTNESS * max(1.0, float(durations.mean())),
    )


def _first_order(run: Run[JobShopSpace]) -> Array:
    """By the share of its machine's work that comes before each job, over all stages."""
    data, solution = run.space.data, run.best_solution
    machine, ends = data.machine_of[solution], data.duration[solution].cumsum()
    first = np.searchsorted(machine, machine)
    place = (ends - ends[first]) / np.maximum(1, np.bincount(machine, data.duration[solution])[machine])
    return np.argsort(np.bincount(data.job_of[data.operation_of[solution]], place), kind="stable").astype(np.int32)


def _options_in_turn(shop: StagedShop, options: Array, order: Array) -> Array:
    """Each machine's are in its order."""
    halves = order[: shop.jobs // 2], order[shop.jobs // 2 :][::-1]
    stages = range(shop.stages)
    front, back = _pass_stages(shop, halves[0], stages), _pass_stages(shop, halves[1], stages[::-1])
    lines = [one + other[::-1] for stage in stages for one, other in zip(front[stage], back[stage][::-1], strict=True)]
    return np.concatenate([options[jobs, machine] for machine, jobs in enumerate(lines)])


def _pass_stages(shop: StagedShop, order: Array, stages: range) -> dict[int, tuple[list[int], ...]]:
    """The jobs of each machine of each stage, from the machine that is free first."""
    queue, lines, time_mask = order.tolist(), {}, int(shop.time_mask[0])
    for stage in stages:
        free = [(0, list[int]()) for _ in range(*shop.machines_from[stage : stage + 2])]
        stamps, departures = shop.stamps[stage].tolist(), []
        for arrival in queue:
            leaving, jobs = free[0]
            jobs.append(arrival & ~time_mask)
            departures.append(leaving)
            heapreplace(free, ((max(arrival, leaving) & time_mask) + stamps[jobs[-1]], jobs))
        ends, lines[stage] = zip(*sorted(free), strict=True)
        queue = [*departures, *ends][len(free) :]
    return lines
