"""GA-II, whose genome is a batch sequence of all jobs: the first half of a solution."""

from typing import NamedTuple

from gpu_sched.core.layouts import Ints, Rows, Seed
from gpu_sched.core.views import Breeding, Individual
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, below, next_bits, row_seed, shuffle, uniform
from gpu_sched.problems.batch.views import NONE, BatchData, Lists, Solution, Workspace

from .moves import apply_move
from .sequence import count_labels, first_fit, list_batches, random_mode, renumber, repair_and_score
from .solution import parts_of, write_genome

MOST_REDRAWS = 20


class Parent(NamedTuple):
    mode: Ints
    lists: Lists
    batches: int


@inline
def parent_at(data: BatchData, genomes: Ints, row: int, lists: Lists) -> Parent:
    genome = row_of(genomes, row, 2 * data.jobs)
    batches = count_labels(data, genome + data.jobs)
    list_batches(data, genome + data.jobs, batches, lists)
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
def list_reserve(data: BatchData, work: Workspace, mother: Parent, father: Parent) -> int:
    """The jobs that the masked part of the path misses, in the father's order."""
    for job in range(data.jobs):
        work.covered[job] = 0
    for step in range(min(mother.batches, father.batches)):
        lists = father.lists if work.from_father[step] == 1 else mother.lists
        job = lists.head[step]
        while job != NONE:
            work.covered[job] = 1
            job = lists.next[job]
    count = 0
    for batch in range(father.batches):
        job = father.lists.head[batch]
        while job != NONE:
            work.reserve[count] = job
            count += 1 - work.covered[job]
            job = father.lists.next[job]
    return count


@inline
def cross_uniformly(
    data: BatchData, child: Solution, work: Workspace, mother: Parent, father: Parent, mask: Random, random: Random
) -> None:
    steps = max(mother.batches, father.batches)
    for step in range(steps):
        work.from_father[step] = int(step >= mother.batches or (step < father.batches and below(mask, 2) == 1))
    reserve, used = list_reserve(data, work, mother, father), 0
    for step in range(steps + reserve):
        if step < steps and inherit(child, step, father if work.from_father[step] == 1 else mother, step, random):
            continue
        while used < reserve and child.batch[work.reserve[used]] != NONE:
            used += 1
        if used < reserve:
            child.mode[work.reserve[used]] = father.mode[work.reserve[used]]
            child.batch[work.reserve[used]] = step


@inline
def mutate(data: BatchData, child: Solution, work: Workspace, moves: int, random: Random) -> None:
    """By the moves that reject no job: numbers 0, 2, 4 and 6."""
    for _ in range(MOST_REDRAWS * moves):
        digits, move = cell(next_bits(random)), 2 * below(random, 4)
        moves -= int(apply_move(data, child, work, renumber(data, child, work), move, digits, random).tested != 0)
        if moves == 0:
            break


def recombine(
    first: int,
    last: int,
    data: BatchData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    breeding: Breeding,
    seed: Seed,
) -> None:
    """Cross and mutate, and then score a repaired copy of each child."""
    work = scratch[first]
    for row in range(first, last):
        child = parts_of(data, population[row].solution)
        couple = row_of(breeding.parents, row, 3)
        random = cell(row_seed(seed, row))
        if couple[0] < 0:
            shuffle(work.order, data.jobs, random)
            for job in range(data.jobs):
                child.mode[job] = random_mode(data, job, data.capacity, random)
            first_fit(data, child, work.order, work)
        elif data.jobs > 0:
            mother = parent_at(data, breeding.genomes, couple[0], work.lists)
            father = parent_at(data, breeding.genomes, couple[1], work.father_lists)
            for job in range(data.jobs):
                child.batch[job] = NONE
            mask = cell(row_seed(breeding.crossing_seed, couple[2]))
            if breeding.cuts > 0:
                cross_at_one_point(child, mother, father, random)
            else:
                cross_uniformly(data, child, work, mother, father, mask, random)
            if uniform(random) < breeding.mutation:
                mutate(data, child, work, 1 + below(random, breeding.mutated_genes), random)
        renumber(data, child, work)
        write_genome(data, row_of(breeding.children, row, 2 * data.jobs), child)
        repair_and_score(data, child, work, random, population[row].score)
