"""Anneals by exchanges of blocks that are priced incrementally: the local search of `auto`, and `anneal`."""

from typing import NamedTuple

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Chain, Segment
from gpu_sched.dialect.common import copy_row, inline, is_better
from gpu_sched.dialect.lowering import cell
from gpu_sched.dialect.random import Random, below, chance, row_seed
from gpu_sched.problems.sequencing.views import (
    MOST_TOUCHED,
    ChainScratch,
    ChainState,
    Prices,
    Proposal,
    SequencingData,
    Workspace,
)

from ..chains import cooled, cooling_of, tolerance, write_counts
from .guided import propose_guided
from .move import Move
from .pricing import REFUSED, is_within_machine, price_move
from .proposals import pick_job, propose
from .retiming import PricedMove, Window, retime_move
from .state import longest_span
from .totals import score_solution
from .updating import load_state, make_move, score_state, store_state

TINY = 1e-9


class CompoundMove(NamedTuple):
    """A few moves made at any price, then a descent around them. It is accepted or undone as one move.

    That crosses barriers which would take single moves far too high a temperature.
    """

    patience: int  # failures that it has left; 0 between compound moves
    kicks: int  # that it has yet to make
    touched: int  # jobs so far, of which the latest are in `state.touched`
    change: float


@inline
def job_for(data: SequencingData, proposal: Proposal, state: ChainState, compound: CompoundMove, random: Random) -> int:
    if compound.patience > 0 and compound.touched > 0 and chance(random, proposal.focus):
        return state.touched[below(random, min(compound.touched, MOST_TOUCHED, data.jobs))]
    return pick_job(data, proposal, state, random)


@inline
def note_move(
    data: SequencingData, state: ChainState, compound: CompoundMove, move: Move, change: float, patience: int
) -> CompoundMove:
    """Remember the jobs that the move gives a new predecessor."""
    touched = compound.touched
    for edge in range(4):
        slot = move.begin if edge == 0 else move.end if edge == 1 else move.other_begin if edge == 2 else move.other_end
        if state.order[slot] != data.jobs:
            state.touched[touched % min(MOST_TOUCHED, data.jobs)] = state.order[slot]
            touched += 1
    return CompoundMove(patience, max(0, compound.kicks - 1), touched, compound.change + change)


@inline
def can_estimate(data: SequencingData, state: ChainState, move: Move) -> bool:
    """Under `best` timing an estimate knows nothing of idle time, so it serves only within a busy period."""
    if not data.best_timing:
        return True
    return is_within_machine(data, move) and state.busy_end[state.order[move.begin]] >= move.other_end


@inline
def breaks_due_date_order(data: SequencingData, state: ChainState, move: Move) -> bool:
    """Jobs that are on time can be shuffled for free, but only in order of due date do they leave others room."""
    if not (data.has_tardiness and is_within_machine(data, move)) or data.has_setup_time or data.has_setup_cost:
        return False
    return data.wanted_by[state.order[move.other_end - 1]] > data.wanted_by[state.order[move.begin]]


@inline
def price_up_to(
    data: SequencingData,
    prices: Prices,
    state: ChainState,
    work: Workspace,
    move: Move,
    accepted: float,
    random: Random,
) -> PricedMove:
    """The move's price, or any number above `accepted` if it is."""
    nothing = Window(0, 0, 0, 0.0, 0)
    if move.machine < 0:
        return PricedMove(nothing, nothing, REFUSED)
    allowance = REFUSED
    if can_estimate(data, state, move) and (prices.exact_every == 0 or below(random, prices.exact_every) != 0):
        estimate = price_move(data, prices, state, move, False, 0.0)
        if estimate > accepted or not (data.dated or data.waits):
            return PricedMove(nothing, nothing, estimate)
        allowance = accepted - estimate
    if data.best_timing:
        return retime_move(data, prices, state, work, move)
    return PricedMove(nothing, nothing, price_move(data, prices, state, move, True, allowance))


def anneal(
    first: int,
    last: int,
    data: SequencingData,
    scratch: Rows[ChainScratch],
    chains: Rows[Chain],
    segment: Segment,
    prices: Prices,
    proposal: Proposal,
) -> None:
    work, state = scratch[first]
    for row in range(first, last):
        chain, columns = chains[row], data.levels + 1
        best, best_score = chain.best.solution, chain.best.score
        solution, random = chain.current.solution, cell(row_seed(segment.seed, row))
        if data.parallel and data.counts_makespan:
            load_state(data, prices, state, work, best)
        state.target[0] = longest_span(data, state, -1, -1) - prices.target_margin
        cooling, tried, accepted, uphill, change = cooling_of(chain), 0, 0, 0, 0.0
        compound, stale = CompoundMove(0, 0, 0, 0.0), True
        while data.jobs > 0 and ((tried < segment.steps and accepted < segment.most_accepted) or compound.patience > 0):
            if stale:
                load_state(data, prices, state, work, solution)
                stale = False
            tried += 1
            cooling = cooled(cooling)
            if compound.patience == 0 and proposal.patience > 0 and chance(random, proposal.kick):
                store_state(data, state, solution)
                compound = CompoundMove(proposal.patience, 1 + below(random, proposal.kicks), 0, 0.0)
            if proposal.published:
                move = propose_guided(data, proposal, state, random)
            else:
                move = propose(data, proposal, state, job_for(data, proposal, state, compound, random), random)
            limit = tolerance(cooling, segment, random)
            allowed = limit if compound.patience == 0 else REFUSED / 2 if compound.kicks > 0 else -TINY
            priced = price_up_to(data, prices, state, work, move, allowed, random)
            if priced.change <= allowed and not (priced.change == 0 and breaks_due_date_order(data, state, move)):
                if compound.patience > 0:
                    patience = proposal.patience if tried < segment.steps else compound.patience  # the launch must end
                    compound = note_move(data, state, compound, move, priced.change, patience)
                make_move(data, prices, state, work, move, priced)
                accepted += 1
                uphill += int(priced.change > cooling.temperature / 4)
                change += priced.change
                score_state(data, state)
                if is_better(state.score, best_score, columns):
                    copy_row(best_score, state.score, columns)
                    store_state(data, state, best)
                    state.target[0] = longest_span(data, state, -1, -1) - prices.target_margin
            elif compound.patience > 0:
                compound = CompoundMove(compound.patience - 1, compound.kicks, compound.touched, compound.change)
                if compound.patience == 0 and compound.change > limit:
                    change -= compound.change
                    stale = True
        if not stale:
            store_state(data, state, solution)
        # Float costs drift as they are added up move by move.
        for turn in range(2):
            score_solution(
                data, best if turn == 0 else solution, work, best_score if turn == 0 else chain.current.score
            )
        write_counts(chain, tried, accepted, uphill)
        chain.change[0] = change
