"""Tries one move after another on the same schedule, until one is accepted."""

from typing import NamedTuple

from gpu_sched.core.layouts import Float, Long, Seed
from gpu_sched.core.views import Segment
from gpu_sched.dialect.common import inline, to_long
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, below, row_seed
from gpu_sched.problems.sequencing.views import ChainState, Prices, Proposal, SequencingData, Workspace

from ..chains import tolerance
from .guided import propose_guided
from .move import NO_MOVE, Move
from .pricing import ANY_PRICE, REFUSED, is_within_machine, price_move
from .proposals import Kind, has_families, kind_around, propose
from .retiming import PricedMove, Retimed, retime_move

NO_ESTIMATE = -ANY_PRICE


class Round(NamedTuple):
    kind: Kind
    steps: int
    seed: Seed
    temperature: Float
    allowance: Long  # beyond what the temperature allows


class Trial(NamedTuple):
    move: Move
    allowed: Long  # the highest price at which it is accepted
    estimate: Long


class Outcome(NamedTuple):
    steps: int
    move: Move  # that of the last step, if it was accepted
    priced: PricedMove


@inline
def allowed_price(temperature: Float, segment: Segment, random: Random) -> Long:
    return to_long(min(tolerance(temperature, segment, random), ANY_PRICE))


@inline
def can_estimate(data: SequencingData, state: ChainState, move: Move) -> bool:
    """Under `best` timing an estimate knows nothing of idle time, so it serves only within a busy period."""
    if not data.best_timing:
        return True
    return is_within_machine(data, move) and state.busy_end[state.order[move.begin]] >= move.other_end


@inline
def is_allowed(data: SequencingData, state: ChainState, move: Move) -> bool:
    if move.machine < 0:
        return False
    return (
        max(move.end - state.stop[move.machine], move.other_end - state.stop[move.other_machine]) <= -state.anchored[0]
    )


@inline
def draw_trial(
    data: SequencingData,
    prices: Prices,
    proposal: Proposal,
    state: ChainState,
    segment: Segment,
    tries: Round,
    step: int,
) -> Trial:
    random = cell(row_seed(tries.seed, step))
    # The few steps that follow a kick try every kind, unless some are long scans for which all lanes would wait.
    is_mixed = tries.kind.touched > 0 and not has_families(data)
    kind = kind_around(data, proposal, tries.kind.touched, -1, random) if is_mixed else tries.kind
    if proposal.published:
        move = propose_guided(data, proposal, state, random)
    else:
        move = propose(data, prices, proposal, state, kind, random)
    allowed = tries.allowance + allowed_price(tries.temperature, segment, random)
    if not is_allowed(data, state, move):
        return Trial(move, allowed, REFUSED)
    if can_estimate(data, state, move) and (prices.exact_every == 0 or below(random, prices.exact_every) != 0):
        return Trial(move, allowed, price_move(data, prices, state, move, False, 0))
    return Trial(move, allowed, NO_ESTIMATE)


@inline
def price_trial(data: SequencingData, prices: Prices, state: ChainState, work: Workspace, trial: Trial) -> PricedMove:
    """Its price, or any number above what is allowed if it is."""
    if data.best_timing:
        return retime_move(data, prices, state, work, trial.move)
    nothing, price = Retimed(0, 0, 0, 0, 0), trial.estimate
    if data.dated or data.waits or price == NO_ESTIMATE:
        price = price_move(data, prices, state, trial.move, True, trial.allowed - trial.estimate)
    return PricedMove(nothing, nothing, price)


@inline
def breaks_due_date_order(data: SequencingData, state: ChainState, move: Move) -> bool:
    """Jobs that are on time can be shuffled for free, but only in order of due date do they leave others room."""
    if not (data.has_tardiness and is_within_machine(data, move)) or data.has_setup_time or data.has_setup_cost:
        return False
    return data.wanted_by[state.order[move.other_end - 1]] > data.wanted_by[state.order[move.begin]]


@inline
def accepts(data: SequencingData, state: ChainState, trial: Trial, price: Long) -> bool:
    return price <= trial.allowed and not (price == 0 and breaks_due_date_order(data, state, trial.move))


@inline
def first_accepted(
    data: SequencingData,
    prices: Prices,
    proposal: Proposal,
    state: ChainState,
    work: Workspace,
    segment: Segment,
    tries: Round,
) -> Outcome:
    for step in range(tries.steps):
        trial = draw_trial(data, prices, proposal, state, segment, tries, step)
        if trial.estimate <= trial.allowed:
            priced = price_trial(data, prices, state, work, trial)
            if accepts(data, state, trial, priced.change):
                return Outcome(step + 1, trial.move, priced)
    nothing = Retimed(0, 0, 0, 0, 0)
    return Outcome(tries.steps, NO_MOVE, PricedMove(nothing, nothing, 0))
