"""A timed schedule laid out period by period, so that a job is placed or lifted in time of its own length."""

from typing import NamedTuple

from gpu_sched.cpu_fallback.batch.plant import (
    NONE,
    Plant,
    Solution,
    duration_at,
    earnings,
    in_conflict,
    reject,
    setup_after,
)
from gpu_sched.cpu_fallback.common import Cost, Costs, Ints, inline, scratch_of


class Board(NamedTuple):
    solution: Solution
    earned: Costs  # [job]
    load: Ints  # [period], the shares held
    running: Ints  # [period], the jobs that hold them
    held: Ints  # [period, lane], those jobs
    predecessors: Ints
    spare: Ints  # the rest of the row's scratch memory


class Precedents(NamedTuple):
    found: int  # in `Board.predecessors`
    since: int  # nothing before this period bears on them


@inline
def board_of(plant: Plant, solution: Solution, ints: Ints, costs: Costs, row: int) -> Board:
    own, periods = scratch_of(ints, row, plant.scratch_ints), plant.horizon
    predecessors = own + (2 + plant.lanes) * periods
    earned = scratch_of(costs, row, plant.scratch_costs)
    return Board(solution, earned, own, own + periods, own + 2 * periods, predecessors, predecessors + plant.jobs)


@inline
def holders(plant: Plant, board: Board, period: int) -> Ints:
    return board.held + period * plant.lanes


@inline
def put(plant: Plant, board: Board, mode: int, start: int, end: int, earned: Cost) -> None:
    job = plant.job_of[mode]
    board.solution.mode[job], board.solution.start[job], board.solution.end[job] = mode, start, end
    board.earned[job] = earned
    for period in range(start, end):
        holders(plant, board, period)[board.running[period]] = job
        board.running[period] += 1
        board.load[period] += plant.share[mode]


@inline
def lift(plant: Plant, board: Board, job: int) -> None:
    share = plant.share[board.solution.mode[job]]
    for period in range(board.solution.start[job], board.solution.end[job]):
        held, lane = holders(plant, board, period), 0
        while held[lane] != job:
            lane += 1
        board.running[period] -= 1
        board.load[period] -= share
        held[lane] = held[board.running[period]]
    reject(board.solution, job)
    board.earned[job] = 0


@inline
def fits(plant: Plant, board: Board, mode: int, start: int, end: int) -> bool:
    if end > plant.horizon:
        return False
    room, job = plant.capacity - plant.share[mode], plant.job_of[mode]
    for period in range(end - 1, start - 1, -1):
        if board.load[period] > room:
            return False
    if plant.conflicted[job] != 0:
        for period in range(start, end):
            for lane in range(board.running[period]):
                if in_conflict(plant, job, holders(plant, board, period)[lane]):
                    return False
    return True


@inline
def precedents(plant: Plant, board: Board, start: int) -> Precedents:
    """List the jobs that ran at any time since the start of the oldest one in the last busy period."""
    if not plant.ordered:
        return Precedents(0, start)
    busy = start - 1
    while busy >= 0 and board.running[busy] == 0:
        busy -= 1
    if busy < 0:
        return Precedents(0, 0)
    since, count = busy, 0
    for lane in range(board.running[busy]):
        since = min(since, board.solution.start[holders(plant, board, busy)[lane]])
    for period in range(since, busy + 1):
        for lane in range(board.running[period]):
            job = holders(plant, board, period)[lane]
            if period == since or board.solution.start[job] == period:
                board.predecessors[count] = job
                count += 1
    return Precedents(count, since)


@inline
def try_to_put(plant: Plant, board: Board, mode: int, start: int, predecessors: int) -> bool:
    setup = setup_after(plant, board.predecessors, predecessors, plant.job_of[mode], start)
    duration = duration_at(plant, mode, start)
    end = start + setup.time + duration
    if duration == 0 or setup.barred_by != NONE or not fits(plant, board, mode, start, end):
        return False
    put(plant, board, mode, start, end, earnings(plant, mode, start, setup))
    return True


@inline
def lay_out(plant: Plant, board: Board) -> int:
    """Place the solution's jobs at their starts. Those that break a rule are rejected, and counted."""
    solution, head, following = board.solution, board.spare, board.spare + plant.horizon
    for period in range(plant.horizon):
        board.load[period], board.running[period], head[period] = 0, 0, NONE
    for job in range(plant.jobs):
        board.earned[job] = 0
        if solution.mode[job] == NONE:
            reject(solution, job)
        else:
            following[job] = head[solution.start[job]]
            head[solution.start[job]] = job
    broken = 0
    for period in range(plant.horizon):
        job = head[period]
        predecessors = precedents(plant, board, period).found if job != NONE else 0
        while job != NONE:
            solution.batch[job] = NONE
            opened = period == 0 or board.running[0] > 0  # some job must start at 0
            if not (opened and try_to_put(plant, board, solution.mode[job], period, predecessors)):
                reject(solution, job)
                broken += 1
            job = following[job]
    return broken


@inline
def total_profit(plant: Plant, board: Board) -> Cost:
    profit = plant.zero
    for job in range(plant.jobs):
        profit += board.earned[job]
    return profit


@inline
def starts_here(plant: Plant, board: Board, period: int) -> bool:
    lane = 0
    while lane < board.running[period] and board.solution.start[holders(plant, board, period)[lane]] != period:
        lane += 1
    return lane < board.running[period]


@inline
def is_empty(plant: Plant, board: Board) -> bool:
    job = 0
    while job < plant.jobs and board.solution.mode[job] == NONE:
        job += 1
    return job == plant.jobs
