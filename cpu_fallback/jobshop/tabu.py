"""Tabu search for the makespan of a shop with buffers. A step makes the best move of a random critical path."""

from typing import NamedTuple

from gpu_sched.core.layouts import Rows, Seed, Time
from gpu_sched.core.views import NEVER, Chain, Segment
from gpu_sched.dialect.common import inline, to_long
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, below, gene_bits
from gpu_sched.problems.jobshop.tabu_views import Paths, Tabu, Window
from gpu_sched.problems.jobshop.views import NONE, JobShopData

from ..budget import is_finished, step_seed, steps_within
from ..chains import Counts, write_counts
from .bans import age_bans, ban
from .estimates import FORMS, FORMS_WITH_SETUPS, Choice, Step, try_form, try_machine
from .paths import closing_of, job_tail, load_paths, machine_tail, move_operation, opening_of, store_paths


class Source(NamedTuple):
    """Where a longest path begins."""

    makespan: Time
    lot: int
    operation: int


@inline
def source_at(data: JobShopData, window: Window, paths: Paths, seed: Seed, index: int) -> Source:
    """The first operation of each machine, and then the window's own sources."""
    if index < data.machines:
        opening = opening_of(data, index)
        operation, length = paths.after[opening], paths.end[opening] + machine_tail(data, paths, opening)
    else:
        operation = window.sources[index - data.machines]
        length = window.lead[operation] + paths.tail[operation]
    return Source(length if operation < data.window else -1, to_long(gene_bits(seed + 1, index)), operation)


@inline
def critical_source(data: JobShopData, window: Window, paths: Paths, seed: Seed) -> Source:
    best = Source(-1, 0, NONE)
    for index in range(data.machines + window.counts[1]):
        source = source_at(data, window, paths, seed, index)
        if source.makespan > best.makespan or (source.makespan == best.makespan and source.lot < best.lot):
            best = source
    return best


@inline
def follow_critical_path(data: JobShopData, window: Window, paths: Paths, operation: int, seed: Seed) -> int:
    """Returns its length."""
    length = 0
    while operation < data.window:
        paths.critical[length] = operation
        lead = machine_tail(data, paths, operation) - job_tail(window, paths, operation) + (seed >> (length & 63) & 1)
        operation = paths.after[operation] if lead > 0 else window.next[operation]
        length += 1
    return length


@inline
def choose_move(data: JobShopData, window: Window, paths: Paths, step: Step, length: int) -> Choice:
    """The best that is not tabu, and failing that any."""
    best, begin = Choice(NEVER, 1 << 32, NONE, NONE, NONE), 0
    while begin < length:
        end = begin
        while end + 1 < length and paths.after[paths.critical[end]] == paths.critical[end + 1]:
            end += 1
        for index in range(begin, end + 1 if begin < end else begin):
            for form in range(FORMS):
                best = try_form(data, window, paths, step, (begin, end), index, form, best)
            for form in range(FORMS, FORMS_WITH_SETUPS * data.has_setup_time):
                best = try_form(data, window, paths, step, (begin, end), index, form, best)
        begin = end + 1
    for index in range(length * data.flexible):
        moved = paths.critical[index]
        operation = data.operation_of[paths.option[moved]]
        for entry in range(data.options_from[operation], data.options_from[operation + 1]):
            best = try_machine(data, window, paths, step, moved, data.options[entry], best)
    return best


@inline
def ban_return(data: JobShopData, tabu: Tabu, paths: Paths, step: Step, choice: Choice, random: Random) -> None:
    moved, option = choice.moved, paths.option[choice.moved]
    if option != choice.option:
        until = step.number + 1 + tabu.machine_tenure + below(random, tabu.machine_tenure)
        ban(step.bans, moved, closing_of(data, data.machine_of[option]), until)
        ban(step.bans, moved, moved, (step.number + until) // 2)
        return
    until, other = step.number + 1 + tabu.tenure + below(random, tabu.tenure_spread), choice.behind
    if paths.position[other] > paths.position[moved]:
        while other != moved:
            ban(step.bans, moved, other, until)
            other = paths.before[other]
    else:
        while paths.after[other] != moved:
            other = paths.after[other]
            ban(step.bans, other, moved, until)


def tabu_search(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Paths],
    chains: Rows[Chain],
    segment: Segment,
    windows: Rows[Window],
    tabu: Tabu,
) -> None:
    """One step more than the segment has looks at the last move's makespan."""
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain, paths, window = chains[row], scratch[row], windows[row * tabu.stride]
        steps, weight = steps_within(segment, row, segment.steps + 1), data.makespan_weight[1]
        if not segment.resumes:
            load_paths(data, tabu, window, paths, chain.current.solution)
        for number in range(steps.begin, steps.end):
            seed = step_seed(segment, row, number)
            source = critical_source(data, window, paths, seed)
            if weight * source.makespan < chain.best.score[1]:
                chain.best.score[1] = weight * source.makespan
                store_paths(data, paths, chain.best.solution)
            if number == segment.steps:
                chain.current.score[1] = weight * source.makespan
                store_paths(data, paths, chain.current.solution)
                age_bans(chain.bans, number)
                break
            step = Step(number, seed, chain.best.score[1], chain.bans)
            choice = choose_move(
                data, window, paths, step, follow_critical_path(data, window, paths, source.operation, seed)
            )
            if choice.moved != NONE:
                ban_return(data, tabu, paths, step, choice, cell(seed))
                move_operation(data, window, paths, choice.moved, choice.option, choice.behind)
        moves = min(steps.end, segment.steps)
        write_counts(chain, segment, row, Counts(moves, moves, 0, 0), steps.end > segment.steps)
