"""GA-II, whose genome is a batch sequence of all jobs: the first half of a solution."""

from typing import NamedTuple

from gpu_sched.cpu_fallback.batch.moves import apply_move
from gpu_sched.cpu_fallback.batch.plant import NONE, SCORE_WIDTH, Plant, Solution, solution_at
from gpu_sched.cpu_fallback.batch.sequence import (
    Bench,
    Lists,
    bench_of,
    count_labels,
    link,
    list_batches,
    pack,
    random_mode,
    repair_and_score,
)
from gpu_sched.cpu_fallback.common import Costs, Ints, Key, inline, row_of
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import Random, below, next_bits, row_key, shuffle, uniform

MOST_REDRAWS = 20


class Parent(NamedTuple):
    mode: Ints
    lists: Lists
    batches: int


@inline
def parent_at(plant: Plant, genomes: Ints, row: int, lists: Lists) -> Parent:
    genome = row_of(genomes, row, 2 * plant.jobs)
    batches = count_labels(plant, genome + plant.jobs)
    list_batches(plant, genome + plant.jobs, batches, lists)
    return Parent(genome, lists, batches)


@inline
def inherit(child: Solution, label: int, parent: Parent, batch: int, random: Random) -> bool:
    """Append a parent's batch if it holds a job that the child lacks. A job present twice keeps either place."""
    job = parent.lists.head[batch]
    while job != NONE and child.batch[job] != NONE:
        job = parent.lists.next[job]
    if job == NONE:
        return False
    job = parent.lists.head[batch]
    while job != NONE:
        if child.batch[job] == NONE or below(random, 2) == 0:
            child.mode[job] = parent.mode[job]
            child.batch[job] = label
        job = parent.lists.next[job]
    return True


@inline
def cross_at_one_point(child: Solution, mother: Parent, father: Parent, random: Random) -> None:
    cut = 1 + below(random, max(1, mother.batches - 1))
    for step in range(cut + father.batches):
        inherit(child, step, mother if step < cut else father, step if step < cut else step - cut, random)


@inline
def list_reserve(plant: Plant, child: Solution, bench: Bench, mother: Parent, father: Parent) -> int:
    """The jobs that the masked part of the path misses, in the father's order. The mask is in `bench.load`."""
    for job in range(plant.jobs):
        child.start[job] = 0
    for step in range(min(mother.batches, father.batches)):
        lists = father.lists if bench.load[step] == 1 else mother.lists
        job = lists.head[step]
        while job != NONE:
            child.start[job] = 1
            job = lists.next[job]
    count = 0
    for batch in range(father.batches):
        job = father.lists.head[batch]
        while job != NONE:
            bench.jobs[count] = job
            count += 1 - child.start[job]
            job = father.lists.next[job]
    return count


@inline
def cross_uniformly(
    plant: Plant, child: Solution, bench: Bench, mother: Parent, father: Parent, mask: Random, random: Random
) -> None:
    steps = max(mother.batches, father.batches)
    for step in range(steps):
        bench.load[step] = int(step >= mother.batches or (step < father.batches and below(mask, 2) == 1))
    reserve, used = list_reserve(plant, child, bench, mother, father), 0
    for step in range(steps + reserve):
        if step < steps and inherit(child, step, father if bench.load[step] == 1 else mother, step, random):
            continue
        while used < reserve and child.batch[bench.jobs[used]] != NONE:
            used += 1
        if used < reserve:
            child.mode[bench.jobs[used]] = father.mode[bench.jobs[used]]
            child.batch[bench.jobs[used]] = step


@inline
def mutate(plant: Plant, child: Solution, bench: Bench, moves: int, random: Random) -> None:
    """By the moves that reject no job: numbers 0, 2, 4 and 6."""
    for _ in range(MOST_REDRAWS * moves):
        digits, move = cell(next_bits(random)), 2 * below(random, 4)
        moves -= int(apply_move(plant, child, bench, link(plant, child, bench), move, digits, random).tested != 0)
        if moves == 0:
            break


def recombine(
    first: int,
    last: int,
    plant: Plant,
    ints: Ints,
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
    widen: bool,
) -> None:
    """Cross and mutate as a `Breeding` says, and then score a repaired copy of each child."""
    bench = bench_of(plant, ints, first)
    for row in range(first, last):
        child, couple, random = solution_at(plant, solutions, row), row_of(parents, row, 3), cell(row_key(key, row))
        if couple[0] < 0:
            shuffle(bench.jobs, plant.jobs, random)
            for job in range(plant.jobs):
                child.mode[job] = random_mode(plant, job, plant.capacity, random)
            pack(plant, child, bench.jobs, bench)
        elif plant.jobs > 0:
            mother = parent_at(plant, genomes, couple[0], bench.lists)
            father = parent_at(plant, genomes, couple[1], bench.other_lists)
            for job in range(plant.jobs):
                child.batch[job] = NONE
            mask = cell(row_key(crossing_key, couple[2]))
            if one_point:
                cross_at_one_point(child, mother, father, random)
            else:
                cross_uniformly(plant, child, bench, mother, father, mask, random)
            if uniform(random) < mutation:
                mutate(plant, child, bench, 1 + below(random, mutated_genes), random)
        link(plant, child, bench)
        genome = row_of(children, row, 2 * plant.jobs)
        for index in range(2 * plant.jobs):
            genome[index] = child.mode[index]
        repair_and_score(plant, child, bench, widen, random, row_of(scores, row, SCORE_WIDTH))
