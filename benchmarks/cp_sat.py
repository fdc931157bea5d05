"""A job shop as a CP-SAT model: the peer of the job shop benchmarks."""

from collections import defaultdict
from itertools import combinations, product
from typing import Any

from gpu_sched import JobShop
from gpu_sched.core.numbers import exact
from gpu_sched.problems.jobshop.costs import job_kinks, maintenance_kinks
from gpu_sched.problems.jobshop.network import Network

TICKS = 200  # to an hour of a plant
MISS = {"missed_deadlines": 10**5, "missed_maintenance": 10**7, "penalty": 1}  # no penalty reaches the first


def solve_with_cp_sat(instance: JobShop, seconds: float, workers: int = 2) -> tuple[float, bool]:
    """The makespan, or a plant's objective as one number by `MISS`, and whether it is proved."""
    from ortools.sat.python import cp_model

    model, network, jobs = cp_model.CpModel(), Network(instance), instance.all_jobs
    ticks, nodes = TICKS if instance.maintenance else 1, range(len(network.follows))
    duration = [int(exact(operation.duration) * ticks) for job in jobs for operation in job.operations]
    duration += [0] * (len(nodes) - len(duration))
    horizon = int(max(job.release for job in jobs) * ticks) + sum(duration)

    def moment(earliest: float = 0) -> Any:
        return model.new_int_var(int(earliest), horizon, "")

    def extreme(events: list[int], bind: Any) -> Any:
        if len(events) > 1:
            bind(variable := moment(), [start[event] for event in events])
        return variable if len(events) > 1 else start[events[0]]

    start = [moment(exact(jobs[network.job_of[node]].release) * ticks) for node in nodes]
    rank = [model.new_int_var(0, len(nodes), "") for _ in nodes]
    for node in nodes:
        for tail in network.follows[node]:
            model.add(start[node] >= start[tail] + duration[tail])
            model.add(rank[node] > rank[tail])
    holds: dict[int, dict[int, Any]] = defaultdict(dict)
    for operation, (entries, exits) in enumerate(zip(network.entries, network.exits, strict=True)):
        leaves = extreme(exits, model.add_max_equality) if exits else start[operation] + duration[operation]
        size = moment(duration[operation]) if exits or entries != [operation] else duration[operation]
        hold = model.new_interval_var(extreme(entries, model.add_min_equality), size, leaves, "")
        holds[network.machine_of[operation]][operation] = hold
    for held in holds.values():
        model.add_no_overlap(held.values())
        # Ranks that rise along every arc rule out swaps, which the times alone allow.
        for one, other in combinations(held, 2) if instance.buffers == "blocking" else ():
            in_order = model.new_bool_var("")
            for first, second, literal in ((one, other, in_order), (other, one, ~in_order)):
                model.add(held[second].start_expr() >= held[first].end_expr()).only_enforce_if(literal)
                for tail, head in product(network.exits[first] or [first], network.entries[second]):
                    model.add(rank[head] >= rank[tail] + (head != tail)).only_enforce_if(literal)

    scored = [start[node] + duration[node] * (job < len(instance.jobs)) for job, node in enumerate(network.scored)]
    if instance.maintenance:
        all_kinks = [job_kinks(instance, job) for job in instance.jobs]
        all_kinks += [maintenance_kinks(instance, stop) for stop in instance.maintenance]
        costs = []
        for time, kinks in zip(scored, all_kinks, strict=True):
            for kink in (kink for kink in kinks if kink.term in MISS):
                model.add((past := moment()) >= time - int(kink.time * ticks))
                costs.append(int(100 * kink.slope) * past)
                if kink.jump:
                    model.add(past == 0).only_enforce_if(~(late := model.new_bool_var("")))
                    costs.append(100 * ticks * kink.jump * MISS[kink.term] * late)
        model.minimize(sum(costs))
    else:
        model.add_max_equality(makespan := moment(), scored)
        model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    status = solver.solve(model)
    found = solver.objective_value / (100 * ticks if instance.maintenance else 1)
    return found if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else float("inf"), status == cp_model.OPTIMAL
