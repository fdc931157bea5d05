"""Anneals timed schedules by ruin and recreate.

A step lifts the jobs in a window of time and refills the hole from left to right. It may take a job that runs
elsewhere, whose hole is then refilled in turn. Choices follow reduced profits: what an option earns beyond the
rent of the machine time that it takes and the job's own worth, both from a Lagrangian relaxation.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.batch.board import (
    Board,
    board_of,
    fits,
    holders,
    is_empty,
    lay_out,
    lift,
    precedents,
    put,
    starts_here,
    total_profit,
    try_to_put,
)
from gpu_sched.cpu_fallback.batch.plant import (
    NONE,
    SCORE_WIDTH,
    Plant,
    copy_solution,
    duration_at,
    earnings,
    setup_after,
    solution_at,
    write_score,
)
from gpu_sched.cpu_fallback.chains import cooled, heat_at, report, tolerance
from gpu_sched.cpu_fallback.common import Cost, Costs, Doubles, Ints, Key, Longs, inline, row_of
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import Random, below, row_key, uniform

MOST_HOLES = 8
# The counters of a journal.
TOUCHED = 0
HOLES = 1
THEFTS_LEFT = 2


@dataclass(frozen=True)
class Market(Tables):
    choices: int  # options listed for each period
    option: Ints  # [period, choice], modes by falling reduced profit
    reduced: Doubles  # [period, choice]
    length: Ints  # [period, choice], without a setup
    rent: Doubles  # [period], of one share
    share: Ints  # [share rank]
    briefest: Ints  # [period], the least length of any option
    longest: int  # of any option, with its setup
    depth: float  # how far below zero a reduced profit is commonly considered
    loyalty: float  # what taking a job from elsewhere must gain
    shortest: int  # a gap shorter than this is lost
    window: int  # the longest ruin
    noise: float
    patience: float  # the chance of leaving a period unfilled
    thefts: int  # the most jobs taken from elsewhere in a step


class Journal(NamedTuple):
    """What a step has changed, and the holes that it has yet to fill."""

    counters: Ints
    noted: Ints  # [job], whether it is in `jobs`
    jobs: Ints  # [entry, 4]: a job and its old mode, start and end
    earned: Costs  # [entry]
    holes: Ints  # [hole, 2]
    room: Ints  # [share rank]


@inline
def journal_of(plant: Plant, board: Board) -> Journal:
    holes = board.spare + 3
    noted = holes + 2 * MOST_HOLES
    return Journal(board.spare, noted, noted + plant.jobs, board.earned + plant.jobs, holes, noted + 5 * plant.jobs)


@inline
def note(board: Board, journal: Journal, job: int) -> None:
    if journal.noted[job] == 0:
        entry = journal.jobs + 4 * journal.counters[TOUCHED]
        entry[0], entry[1] = job, board.solution.mode[job]
        entry[2], entry[3] = board.solution.start[job], board.solution.end[job]
        journal.earned[journal.counters[TOUCHED]] = board.earned[job]
        journal.noted[job] = 1
        journal.counters[TOUCHED] += 1


@inline
def gain_of(plant: Plant, board: Board, journal: Journal) -> Cost:
    gain = plant.zero
    for entry in range(journal.counters[TOUCHED]):
        gain += board.earned[journal.jobs[4 * entry]] - journal.earned[entry]
    return gain


@inline
def close_journal(plant: Plant, board: Board, journal: Journal, undo: bool) -> None:
    for entry in range(journal.counters[TOUCHED]):
        job = journal.jobs[4 * entry]
        journal.noted[job] = 0
        if undo and board.solution.mode[job] != NONE:
            lift(plant, board, job)
    for entry in range(journal.counters[TOUCHED] if undo else 0):
        old = journal.jobs + 4 * entry
        if old[1] != NONE:
            put(plant, board, old[1], old[2], old[3], journal.earned[entry])


@inline
def ruin(plant: Plant, board: Board, journal: Journal, begin: int, end: int, job: int, random: Random) -> None:
    """Lift `job`, if there is one, and most jobs that run between `begin` and `end`. Queue the hole."""
    hole, solution = journal.holes + 2 * journal.counters[HOLES], board.solution
    journal.counters[HOLES] += 1
    hole[0], hole[1] = max(0, begin), min(end, plant.horizon)
    period, lane, last_period = hole[0], 0, hole[1]
    while job != NONE or period < last_period:
        if job != NONE:
            hole[0], hole[1] = min(hole[0], solution.start[job]), max(hole[1], solution.end[job])
            note(board, journal, job)
            lift(plant, board, job)
            job = NONE
        elif lane >= board.running[period]:
            period += 1
            lane = 0
        else:
            job = holders(plant, board, period)[lane]
            if max(solution.start[job], begin) < period or below(random, 4) == 0:
                job = NONE
                lane += 1


@inline
def measure_room(plant: Plant, market: Market, board: Board, room: Ints, start: int) -> None:
    """For each size of share, for how long it is free from `start`."""
    period, furthest = start, min(plant.horizon, start + market.longest)
    for rank in range(plant.shares - 1, -1, -1):
        while period < furthest and board.load[period] + market.share[rank] <= plant.capacity:
            period += 1
        room[rank] = period - start


@inline
def choose(
    plant: Plant, market: Market, board: Board, journal: Journal, start: int, predecessors: int, random: Random
) -> int:
    """The mode to start now, or NONE."""
    measure_room(plant, market, board, journal.room, start)
    if journal.room[0] < market.briefest[start]:
        return NONE
    may_steal = journal.counters[THEFTS_LEFT] > 0 and below(random, 2) == 0
    # This makes a look far down the list rare, but never impossible.
    draw = uniform(random)
    chosen, highest = NONE, -market.depth / (draw * draw + 0.001)
    for choice in range(start * market.choices, (start + 1) * market.choices):
        if market.reduced[choice] <= highest:
            break
        mode = market.option[choice]
        job, spare = plant.job_of[mode], journal.room[plant.share_rank[mode]] - market.length[choice]
        running = board.solution.start[job] <= start < board.solution.end[job]
        if (spare < 0) | running | ((board.solution.mode[job] != NONE) & (not may_steal)):
            continue
        setup = setup_after(plant, board.predecessors, predecessors, job, start)
        lost = spare if spare - setup.time < market.shortest else setup.time
        value = market.reduced[choice] - plant.weight[job] * setup.cost - market.rent[start] * plant.share[mode] * lost
        value -= market.noise * uniform(random)
        if board.solution.mode[job] != NONE:
            value -= market.loyalty
        end = start + setup.time + market.length[choice]
        if value > highest and setup.barred_by == NONE and fits(plant, board, mode, start, end):
            chosen, highest = mode, value
    return chosen


@inline
def recheck(plant: Plant, board: Board, journal: Journal, start: int, predecessors: int) -> int:
    """Place again the jobs at `start` whose setup has changed, if they still fit. Returns how far that reaches."""
    reach, solution = 0, board.solution
    for lane in range(board.running[start] - 1, -1, -1):
        job = holders(plant, board, start)[lane]
        if solution.start[job] != start:
            continue
        mode, setup = solution.mode[job], setup_after(plant, board.predecessors, predecessors, job, start)
        end = start + setup.time + duration_at(plant, mode, start)
        if (
            end != solution.end[job]
            or setup.barred_by != NONE
            or earnings(plant, mode, start, setup) != board.earned[job]
        ):
            reach = max(reach, end, solution.end[job])
            note(board, journal, job)
            lift(plant, board, job)
            try_to_put(plant, board, mode, start, predecessors)
    return reach


@inline
def refill(plant: Plant, market: Market, board: Board, journal: Journal, begin: int, end: int, random: Random) -> None:
    """Fill a hole, and go on past it for as long as setups can feel the change."""
    start, changed_until = begin, end
    while start > max(0, begin - market.window) and board.load[start - 1] < plant.capacity:
        start -= 1
    while start < plant.horizon and (start < end or plant.ordered):
        filling = start < end and board.load[start] < plant.capacity
        if filling or starts_here(plant, board, start):
            before = precedents(plant, board, start)
            if before.since >= changed_until:
                break
            if plant.ordered:
                changed_until = max(changed_until, recheck(plant, board, journal, start, before.found))
            while filling and uniform(random) >= market.patience:
                mode = choose(plant, market, board, journal, start, before.found, random)
                if mode == NONE:
                    break
                job = plant.job_of[mode]
                if board.solution.mode[job] != NONE:
                    journal.counters[THEFTS_LEFT] -= 1
                    edge = board.solution.start[job] - 1 if below(random, 2) == 0 else board.solution.end[job]
                    ruin(plant, board, journal, edge, edge + below(random, 2), job, random)
                note(board, journal, job)
                try_to_put(plant, board, mode, start, before.found)
                changed_until = max(changed_until, board.solution.end[job])
                filling = board.load[start] < plant.capacity
        start += 1


def improve(
    first: int,
    last: int,
    plant: Plant,
    ints: Ints,
    costs: Costs,
    best_solutions: Ints,
    best_scores: Costs,
    solutions: Ints,
    scores: Costs,
    counts: Longs,
    heats: Doubles,
    exponentials: Doubles,
    steps: int,
    key: Key,
    market: Market,
) -> None:
    for row in range(first, last):
        board = board_of(plant, solution_at(plant, solutions, row), ints, costs, first)
        lay_out(plant, board)
        journal, profit = journal_of(plant, board), total_profit(plant, board)
        for job in range(plant.jobs):
            journal.noted[job] = 0
        best_score, random = row_of(best_scores, row, SCORE_WIDTH), cell(row_key(key, row))
        heat, accepted, uphill = heat_at(heats, row), 0, 0
        for _ in range(steps):
            heat = cooled(heat)
            journal.counters[TOUCHED], journal.counters[HOLES] = 0, 0
            journal.counters[THEFTS_LEFT] = below(random, market.thefts + 1)
            begin, hole = below(random, plant.horizon), 0
            ruin(plant, board, journal, begin, begin + 1 + below(random, market.window), NONE, random)
            while hole < journal.counters[HOLES]:
                refill(plant, market, board, journal, journal.holes[2 * hole], journal.holes[2 * hole + 1], random)
                hole += 1
            gain = gain_of(plant, board, journal)
            keep = -gain <= tolerance(heat, exponentials, random) and (board.running[0] > 0 or is_empty(plant, board))
            close_journal(plant, board, journal, not keep)
            if keep and gain != 0:
                accepted += 1
                uphill += int(gain < 0)
                profit += gain
                if -profit < best_score[1]:
                    profit = total_profit(plant, board)  # float costs would drift
                    copy_solution(plant, solution_at(plant, best_solutions, row), board.solution)
                    write_score(plant, board.solution, 0, profit, best_score)
        write_score(plant, board.solution, 0, total_profit(plant, board), row_of(scores, row, SCORE_WIDTH))
        report(counts, row, steps, accepted, uphill)
