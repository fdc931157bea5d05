"""Writes timed schedules back into keys, genomes and trails. These keep the order and the modes, but not the starts."""

from gpu_sched.cpu_fallback.batch.plant import NONE, Plant, Solution, solution_at
from gpu_sched.cpu_fallback.batch.sequence import Bench, bench_of, link, pack
from gpu_sched.cpu_fallback.common import Costs, Floats, Ints, inline, row_of
from gpu_sched.cpu_fallback.encoding import key_at, sort_by_time, trail_cell


@inline
def list_by_start(plant: Plant, solution: Solution, bench: Bench) -> Ints:
    """Rejected jobs come last. `bench.trial` receives every job's mode, which for those is the largest."""
    for job in range(plant.jobs):
        is_rejected = solution.mode[job] == NONE
        bench.trial.mode[job] = plant.mode_from[job + 1] - 1 if is_rejected else solution.mode[job]
        bench.trial.start[job] = plant.horizon if is_rejected else solution.start[job]
    sort_by_time(bench.jobs, plant.jobs, bench.trial.start)
    return bench.jobs


def encode(
    first: int,
    last: int,
    plant: Plant,
    ints: Ints,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    keys: Floats,
    genes: int,
) -> None:
    bench = bench_of(plant, ints, first)
    for row in range(first, last):
        order, own = list_by_start(plant, solution_at(plant, solutions, row), bench), row_of(keys, row, genes)
        own[0] = 0  # which an instance without jobs has too
        for position in range(plant.jobs):
            job = order[position]
            own[job] = key_at(position, plant.jobs)
            if genes > plant.jobs:
                end = plant.mode_from[job + 1]
                own[plant.jobs + job] = key_at(end - 1 - bench.trial.mode[job], end - plant.mode_from[job])


def write_genomes(
    first: int, last: int, plant: Plant, ints: Ints, costs: Costs, solutions: Ints, scores: Costs, genomes: Ints
) -> None:
    bench = bench_of(plant, ints, first)
    for row in range(first, last):
        pack(plant, bench.trial, list_by_start(plant, solution_at(plant, solutions, row), bench), bench)
        link(plant, bench.trial, bench)
        for index in range(2 * plant.jobs):
            row_of(genomes, row, 2 * plant.jobs)[index] = bench.trial.mode[index]


def trace(
    first: int,
    last: int,
    plant: Plant,
    ints: Ints,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    trails: Ints,
    columns: int,
) -> None:
    """A job shares the open batch if that has room for it and has not ended by its start."""
    bench = bench_of(plant, ints, first)
    for row in range(first, last):
        solution, trail = solution_at(plant, solutions, row), row_of(trails, row, plant.jobs)
        order, previous, room, end = list_by_start(plant, solution, bench), plant.jobs, 0, 0
        for step in range(plant.jobs):
            job, mode = order[step], solution.mode[order[step]]
            trail[step] = NONE
            if mode != NONE:
                sharing = plant.share[mode] <= room and solution.start[job] < end
                trail[step] = trail_cell(2 * previous + int(sharing), mode, columns)
                room = (room if sharing else plant.capacity) - plant.share[mode]
                previous, end = job, max(end, solution.end[job])
