"""Makes new solutions from old ones, by a move or by crossover, and scores them whole."""

from gpu_sched.cpu_fallback.common import Costs, Ints, Key, Longs, Times, inline, row_of
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import Random, below, mix, next_bits, row_key, shuffle, uniform
from gpu_sched.cpu_fallback.sequencing.assembly import group_by_machine, repair
from gpu_sched.cpu_fallback.sequencing.exchange import apply_move
from gpu_sched.cpu_fallback.sequencing.shop import Shop
from gpu_sched.cpu_fallback.sequencing.tally import Workspace, machine_begin, score_solution, workspace_of

LARGEST_NUMBER = 0xFFFFFFFFFFFF


@inline
def copy_solution(shop: Shop, target: Ints, source: Ints) -> None:
    for index in range(shop.jobs + shop.machines):
        target[index] = source[index]


def neighbours(
    first: int,
    last: int,
    shop: Shop,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    sources: Ints,
    requests: Longs,
    marks: Longs,
) -> None:
    """A request is a row of `sources`, a kind of move and the number of the neighbour."""
    work = workspace_of(shop, ints, times, costs, first)
    for row in range(first, last):
        solution, request = row_of(solutions, row, shop.jobs + shop.machines), row_of(requests, row, 3)
        digits, random = cell(request[2]), cell(mix(request[2]))
        copy_solution(shop, solution, row_of(sources, request[0], shop.jobs + shop.machines))
        marks[2 * row] = apply_move(shop, solution, int(request[1]), digits, random)
        marks[2 * row + 1] = marks[2 * row]
        score_solution(shop, solution, work, row_of(scores, row, shop.levels + 1))


@inline
def draw_solution(shop: Shop, work: Workspace, solution: Ints, random: Random) -> None:
    shuffle(work.listed, shop.jobs, random)
    for step in range(shop.jobs):
        begin, end = shop.eligible_from[work.listed[step]], shop.eligible_from[work.listed[step] + 1]
        work.machine_of[step] = shop.eligible[begin + below(random, end - begin)]
    group_by_machine(shop, work, solution)


@inline
def choose_kept(shop: Shop, kept: Ints, mother: Ints, one_point: bool, mask: Random) -> None:
    """Each job by a fair coin, or on every machine those on one side of a common cut."""
    cut, heads = uniform(mask), below(mask, 2) == 0
    for machine in range(shop.machines):
        begin, end = machine_begin(shop, mother, machine), mother[shop.jobs + machine]
        for position in range(begin, end):
            is_head = position - begin + 0.5 < cut * (end - begin)
            kept[mother[position]] = int(is_head == heads) if one_point else below(mask, 2)


@inline
def cross(shop: Shop, child: Ints, kept: Ints, mother: Ints, father: Ints) -> None:
    """Kept jobs stay where the mother has them. The others fill the gaps, on the father's machines and in his order."""
    count = 0
    for machine in range(shop.machines):
        his, his_end = machine_begin(shop, father, machine), father[shop.jobs + machine]
        hers, her_end = machine_begin(shop, mother, machine), mother[shop.jobs + machine]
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
        child[shop.jobs + machine] = count


def recombine(
    first: int,
    last: int,
    shop: Shop,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    children: Ints,
    genomes: Ints,
    parents: Ints,
    one_point: bool,
    mutation: float,
    mutated_genes: int,
    crossing_key: Key,
    key: Key,
) -> None:
    """Cross and mutate as a `Breeding` says, and then repair and score. A genome is a solution."""
    work, width = workspace_of(shop, ints, times, costs, first), shop.jobs + shop.machines
    for row in range(first, last):
        child, couple, random = row_of(solutions, row, width), row_of(parents, row, 3), cell(row_key(key, row))
        if couple[0] < 0:
            draw_solution(shop, work, child, random)
        else:
            mother, mask = row_of(genomes, couple[0], width), cell(row_key(crossing_key, couple[2]))
            choose_kept(shop, work.waiting, mother, one_point, mask)
            cross(shop, child, work.waiting, mother, row_of(genomes, couple[1], width))
            for _ in range(1 + below(random, mutated_genes) if uniform(random) < mutation else 0):
                digits, kind = cell(mix(next_bits(random)) & LARGEST_NUMBER), below(random, 4)
                apply_move(shop, child, kind, digits, random)
        repair(shop, child, work)
        copy_solution(shop, row_of(children, row, width), child)
        score_solution(shop, child, work, row_of(scores, row, shop.levels + 1))
