"""Makes new solutions from old ones, by a move or by crossover, and scores them whole."""

from gpu_sched.core.layouts import Ints, Rows, Seed
from gpu_sched.core.views import Breeding, Individual, Requests
from gpu_sched.dialect.common import copy_row, inline, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, below, mix, next_bits, row_seed, shuffle, uniform
from gpu_sched.problems.sequencing.views import SequencingData, Workspace

from .assembly import group_by_machine, repair
from .exchange import apply_move
from .totals import machine_begin, score_solution

LARGEST_NUMBER = 0xFFFFFFFFFFFF


def neighbours(
    first: int,
    last: int,
    data: SequencingData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    requests: Requests,
) -> None:
    work, width = scratch[first], data.jobs + data.machines
    for row in range(first, last):
        solution, request = population[row].solution, row_of(requests.moves, row, 3)
        digits, random = cell(request[2]), cell(mix(request[2]))
        copy_row(solution, row_of(requests.sources, request[0], width), width)
        requests.marks[2 * row] = apply_move(data, solution, int(request[1]), digits, random)
        requests.marks[2 * row + 1] = requests.marks[2 * row]
        score_solution(data, solution, work, population[row].score)


@inline
def draw_solution(data: SequencingData, work: Workspace, solution: Ints, random: Random) -> None:
    shuffle(work.placed, data.jobs, random)
    for step in range(data.jobs):
        begin, end = data.eligible_from[work.placed[step]], data.eligible_from[work.placed[step] + 1]
        work.machine_of[step] = data.eligible[begin + below(random, end - begin)]
    group_by_machine(data, work, solution)


@inline
def choose_kept(data: SequencingData, kept: Ints, mother: Ints, cuts: int, mask: Random) -> None:
    """Each job by a fair coin, or on every machine those on one side of a common cut, or between two."""
    cut = uniform(mask)
    other_cut = uniform(mask) if cuts > 1 else below(mask, 2)
    for machine in range(data.machines):
        begin, end = machine_begin(data, mother, machine), mother[data.jobs + machine]
        for position in range(begin, end):
            place = position - begin + 0.5
            is_between = (place < cut * (end - begin)) != (place < other_cut * (end - begin))
            kept[mother[position]] = int(is_between) if cuts > 0 else below(mask, 2)


@inline
def cross(data: SequencingData, child: Ints, kept: Ints, mother: Ints, father: Ints) -> None:
    """Kept jobs stay where the mother has them. The others fill the gaps, on the father's machines and in his order."""
    count = 0
    for machine in range(data.machines):
        his, his_end = machine_begin(data, father, machine), father[data.jobs + machine]
        hers, her_end = machine_begin(data, mother, machine), mother[data.jobs + machine]
        while hers < her_end or his < his_end:
            if hers < her_end and kept[mother[hers]] == 1:
                child[count] = mother[hers]
                count += 1
            else:
                while his < his_end and kept[father[his]] == 1:
                    his += 1
                if his < his_end:
                    child[count] = father[his]
                    count += 1
                    his += 1
            hers += 1
        child[data.jobs + machine] = count


def recombine(
    first: int,
    last: int,
    data: SequencingData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    breeding: Breeding,
    seed: Seed,
) -> None:
    """Cross and mutate, and then repair and score. A genome is a solution."""
    work, width = scratch[first], data.jobs + data.machines
    for row in range(first, last):
        child, couple, random = population[row].solution, row_of(breeding.parents, row, 3), cell(row_seed(seed, row))
        if couple[0] < 0:
            draw_solution(data, work, child, random)
        else:
            mother, mask = row_of(breeding.genomes, couple[0], width), cell(row_seed(breeding.crossing_seed, couple[2]))
            choose_kept(data, work.kept, mother, breeding.cuts, mask)
            cross(data, child, work.kept, mother, row_of(breeding.genomes, couple[1], width))
            for _ in range(1 + below(random, breeding.mutated_genes) if uniform(random) < breeding.mutation else 0):
                digits, kind = cell(mix(next_bits(random)) & LARGEST_NUMBER), below(random, 4)
                apply_move(data, child, kind, digits, random)
        repair(data, child, work)
        copy_row(row_of(breeding.children, row, width), child, width)
        score_solution(data, child, work, population[row].score)
