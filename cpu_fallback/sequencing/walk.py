"""Anneals by exchanges of blocks that are priced incrementally: the local search of `auto`, and `anneal`."""

from gpu_sched.cpu_fallback.chains import cooled, heat_at, report, tolerance
from gpu_sched.cpu_fallback.common import Costs, Doubles, Ints, Key, Longs, Times, copy_score, inline, is_better, row_of
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import Random, below, row_key
from gpu_sched.cpu_fallback.sequencing.guided import propose_guided
from gpu_sched.cpu_fallback.sequencing.pricing import REFUSED, Move, is_within_machine, price_move
from gpu_sched.cpu_fallback.sequencing.proposals import Tactics, propose
from gpu_sched.cpu_fallback.sequencing.retiming import Window, Windows, retime_move
from gpu_sched.cpu_fallback.sequencing.settling import load_tour, make_move, score_tour, store_tour
from gpu_sched.cpu_fallback.sequencing.shop import Shop
from gpu_sched.cpu_fallback.sequencing.tally import Workspace, score_solution, workspace_of
from gpu_sched.cpu_fallback.sequencing.tour import Blend, Tour, longest_span, tour_of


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
        # The best solution is loaded first, for its makespan.
        for turn in range(0 if shop.parallel and shop.counts_makespan else 1, 2):
            load_tour(shop, blend, tour, work, best if turn == 0 else solution)
            if turn == 0:
                tour.span[shop.machines] = longest_span(shop, tour, -1, -1) - blend.ambition
        heat, tried, accepted, uphill, change = heat_at(heats, row), 0, 0, 0, 0.0
        while tried < steps and accepted < most_accepted and shop.jobs > 0:
            tried += 1
            heat = cooled(heat)
            move = (
                propose_guided(shop, tactics, tour, random)
                if tactics.published
                else propose(shop, tactics, tour, random)
            )
            if move.machine < 0:
                continue
            limit = tolerance(heat, exponentials, random)
            verdict = judge(shop, blend, tour, work, move, limit, random)
            if verdict.change > limit or (verdict.change == 0 and squanders_slack(shop, tour, move)):
                continue
            make_move(shop, blend, tour, work, move, verdict)
            accepted += 1
            uphill += int(verdict.change > heat.temperature / 4)
            change += verdict.change
            score_tour(shop, tour)
            if is_better(tour.score, best_score, columns):
                copy_score(best_score, tour.score, columns)
                store_tour(shop, tour, best)
                tour.span[shop.machines] = longest_span(shop, tour, -1, -1) - blend.ambition
        store_tour(shop, tour, solution)
        # Float costs drift as they are added up move by move.
        for turn in range(2):
            score_solution(
                shop, best if turn == 0 else solution, work, best_score if turn == 0 else row_of(scores, row, columns)
            )
        report(counts, row, tried, accepted, uphill)
        changes[row] = change
