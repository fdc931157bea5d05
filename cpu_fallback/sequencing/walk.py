"""Anneals by exchanges of blocks that are priced incrementally: the local search of `auto`, and `anneal`."""

from typing import NamedTuple

from gpu_sched.cpu_fallback.chains import cooled, heat_at, report, tolerance
from gpu_sched.cpu_fallback.common import Costs, Doubles, Ints, Key, Longs, Times, copy_score, inline, is_better, row_of
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import Random, below, chance, row_key
from gpu_sched.cpu_fallback.sequencing.guided import propose_guided
from gpu_sched.cpu_fallback.sequencing.move import Move
from gpu_sched.cpu_fallback.sequencing.pricing import REFUSED, is_within_machine, price_move
from gpu_sched.cpu_fallback.sequencing.proposals import Tactics, pick_job, propose
from gpu_sched.cpu_fallback.sequencing.retiming import Window, Windows, retime_move
from gpu_sched.cpu_fallback.sequencing.settling import load_tour, make_move, score_tour, store_tour
from gpu_sched.cpu_fallback.sequencing.shop import Shop
from gpu_sched.cpu_fallback.sequencing.tally import Workspace, score_solution, workspace_of
from gpu_sched.cpu_fallback.sequencing.tour import Blend, Tour, longest_span, tour_of

TINY = 1e-9
REMEMBERED = 16


class Episode(NamedTuple):
    """A few moves made at any price, then a descent around them. It is accepted or undone as one move.

    That crosses barriers which would take single moves far too high a temperature.
    """

    patience: int  # failures that it has left; 0 between episodes
    kicks: int  # that it has yet to make
    touched: int  # jobs so far, of which the latest are in `work.machine_of`
    change: float


@inline
def job_for(shop: Shop, tactics: Tactics, tour: Tour, work: Workspace, episode: Episode, random: Random) -> int:
    if episode.patience > 0 and episode.touched > 0 and chance(random, tactics.focus):
        return work.machine_of[below(random, min(episode.touched, REMEMBERED, shop.jobs))]
    return pick_job(shop, tactics, tour, random)


@inline
def note_move(
    shop: Shop, tour: Tour, work: Workspace, episode: Episode, move: Move, change: float, patience: int
) -> Episode:
    """Remember the jobs that the move gives a new predecessor."""
    touched = episode.touched
    for edge in range(4):
        slot = move.begin if edge == 0 else move.end if edge == 1 else move.other_begin if edge == 2 else move.other_end
        if tour.order[slot] != shop.jobs:
            work.machine_of[touched % min(REMEMBERED, shop.jobs)] = tour.order[slot]
            touched += 1
    return Episode(patience, max(0, episode.kicks - 1), touched, episode.change + change)


@inline
def can_estimate(shop: Shop, tour: Tour, move: Move) -> bool:
    """Under `best` timing an estimate knows nothing of idle time, so it serves only within one run."""
    if not shop.best_timing:
        return True
    return is_within_machine(shop, move) and tour.run_end[tour.order[move.begin]] >= move.other_end


@inline
def squanders_slack(shop: Shop, tour: Tour, move: Move) -> bool:
    """Jobs that are on time can be shuffled for free, but only in order of due date do they leave others room."""
    if not (shop.has_tardiness and is_within_machine(shop, move)) or shop.has_setup_time or shop.has_setup_cost:
        return False
    return shop.wanted_by[tour.order[move.other_end - 1]] > shop.wanted_by[tour.order[move.begin]]


@inline
def judge(
    shop: Shop, blend: Blend, tour: Tour, work: Workspace, move: Move, accepted: float, random: Random
) -> Windows:
    """The move's price, or any number above `accepted` if it is."""
    nothing = Window(0, 0, 0, 0.0, 0)
    if move.machine < 0:
        return Windows(nothing, nothing, REFUSED)
    leeway = REFUSED
    if can_estimate(shop, tour, move) and (blend.audit == 0 or below(random, blend.audit) != 0):
        estimate = price_move(shop, blend, tour, move, False, 0.0)
        if estimate > accepted or not (shop.dated or shop.waits):
            return Windows(nothing, nothing, estimate)
        leeway = accepted - estimate
    if shop.best_timing:
        return retime_move(shop, blend, tour, work, move)
    return Windows(nothing, nothing, price_move(shop, blend, tour, move, True, leeway))


def walk(
    first: int,
    last: int,
    shop: Shop,
    ints: Ints,
    times: Times,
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
    most_accepted: int,
    blend: Blend,
    tactics: Tactics,
    tour_ints: Ints,
    tour_times: Times,
    tour_doubles: Doubles,
    tour_costs: Costs,
    changes: Doubles,
) -> None:
    """`changes` receives the sum of the prices of a chain's moves, which must equal what rescoring finds."""
    work = workspace_of(shop, ints, times, costs, first)
    tour = tour_of(shop, tour_ints, tour_times, tour_doubles, tour_costs, first)
    for row in range(first, last):
        width, columns = shop.jobs + shop.machines, shop.levels + 1
        best, best_score = row_of(best_solutions, row, width), row_of(best_scores, row, columns)
        solution, random = row_of(solutions, row, width), cell(row_key(key, row))
        if shop.parallel and shop.counts_makespan:
            load_tour(shop, blend, tour, work, best)
        tour.span[shop.machines] = longest_span(shop, tour, -1, -1) - blend.ambition
        heat, tried, accepted, uphill, change = heat_at(heats, row), 0, 0, 0, 0.0
        episode, stale = Episode(0, 0, 0, 0.0), True
        while shop.jobs > 0 and ((tried < steps and accepted < most_accepted) or episode.patience > 0):
            if stale:
                load_tour(shop, blend, tour, work, solution)
                stale = False
            tried += 1
            heat = cooled(heat)
            if episode.patience == 0 and tactics.patience > 0 and chance(random, tactics.kick):
                store_tour(shop, tour, solution)
                episode = Episode(tactics.patience, 1 + below(random, tactics.kicks), 0, 0.0)
            if tactics.published:
                move = propose_guided(shop, tactics, tour, random)
            else:
                move = propose(shop, tactics, tour, job_for(shop, tactics, tour, work, episode, random), random)
            limit = tolerance(heat, exponentials, random)
            allowed = limit if episode.patience == 0 else REFUSED / 2 if episode.kicks > 0 else -TINY
            verdict = judge(shop, blend, tour, work, move, allowed, random)
            if verdict.change <= allowed and not (verdict.change == 0 and squanders_slack(shop, tour, move)):
                if episode.patience > 0:
                    patience = tactics.patience if tried < steps else episode.patience  # the launch must end
                    episode = note_move(shop, tour, work, episode, move, verdict.change, patience)
                make_move(shop, blend, tour, work, move, verdict)
                accepted += 1
                uphill += int(verdict.change > heat.temperature / 4)
                change += verdict.change
                score_tour(shop, tour)
                if is_better(tour.score, best_score, columns):
                    copy_score(best_score, tour.score, columns)
                    store_tour(shop, tour, best)
                    tour.span[shop.machines] = longest_span(shop, tour, -1, -1) - blend.ambition
            elif episode.patience > 0:
                episode = Episode(episode.patience - 1, episode.kicks, episode.touched, episode.change)
                if episode.patience == 0 and episode.change > limit:
                    change -= episode.change
                    stale = True
        if not stale:
            store_tour(shop, tour, solution)
        # Float costs drift as they are added up move by move.
        for turn in range(2):
            score_solution(
                shop, best if turn == 0 else solution, work, best_score if turn == 0 else row_of(scores, row, columns)
            )
        report(counts, row, tried, accepted, uphill)
        changes[row] = change
