"""Anneals by exchanges of blocks that are priced incrementally: the local search of `auto`, and `anneal`."""

from numpy import float32

from gpu_sched.core.layouts import Float, Rows
from gpu_sched.core.views import Chain, Segment
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, next_bits
from gpu_sched.problems.sequencing.views import (
    ROUND,
    ChainScratch,
    Prices,
    Proposal,
    SequencingData,
)

from ..budget import is_finished, step_seed
from ..chains import (
    Counts,
    arrive,
    cooling_of,
    counts_so_far,
    has_steps_left,
    has_window,
    is_awaited,
    temperature_at,
    write_counts,
)
from .chain import aim_below_max_tardiness, begin_chain, has_reached_aim, keep_if_best
from .compound import Compound, begun, next_compound, save_compound, saved_compound, with_failures, with_move
from .pricing import ANY_PRICE
from .proposals import Kind, draw_kind
from .rounds import Round, allowed_price, first_accepted
from .updating import load_state, make_move, score_state, store_state, write_individual

# Making a move takes as long as trying so many, and one more for so many of its machine's jobs.
EFFORT_OF_A_MOVE = 32
JOBS_PER_EFFORT = 8
# A round ends with its first success, so a kind drawn anew for each would give the most steps to the least useful.
STEPS_PER_KIND = 64


@inline
def plan_round(
    segment: Segment, step: int, compound: Compound, kind: Kind, temperature: Float, random: Random
) -> Round:
    seed = next_bits(random) << 8
    if compound.patience == 0:
        return Round(kind, min(ROUND, segment.steps - step, compound.begins_at - step), seed, temperature, 0)
    return Round(kind, min(ROUND, compound.patience), seed, float32(0), ANY_PRICE if compound.kicks > 0 else -1)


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
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain, (state, work) = chains[row], scratch[row]
        cooling, counts = cooling_of(chain, prices.scale), counts_so_far(chain, segment)
        is_whole = not has_window(chain)
        if segment.resumes:
            compound = saved_compound(state)
        else:
            begin_chain(data, prices, state, work, chain, step_seed(segment, row, -1))
            compound = next_compound(proposal, 0, cell(step_seed(segment, row, -1)))
        tried, accepted, uphill, pause_at = counts
        effort = EFFORT_OF_A_MOVE + state.size[0] // (JOBS_PER_EFFORT * data.machines)
        change, stale = 0, not segment.resumes
        while True:
            if stale:
                load_state(data, prices, state, work, chain.current.solution)
                stale = False
            counts = Counts(tried, accepted, uphill, pause_at)
            is_due = compound.patience > 0 or (has_steps_left(segment, counts) and is_awaited(segment))
            finished = state.size[0] == 0 or not is_due
            if finished or tried >= pause_at:
                break
            random, temperature = cell(step_seed(segment, row, tried)), temperature_at(cooling, segment, tried)
            if tried == compound.begins_at:
                store_state(data, state, chain.current.solution)
                compound = begun(proposal, random)
            drawn_at = tried if compound.patience > 0 else tried - tried % STEPS_PER_KIND
            kind = draw_kind(data, proposal, state, compound.touched, cell(step_seed(segment, row, -2 - drawn_at)))
            tries = plan_round(segment, tried, compound, kind, temperature, random)
            steps, move, priced = first_accepted(data, prices, proposal, state, work, segment, tries)
            tried += steps
            if move.machine >= 0:
                if compound.patience > 0:
                    # Past the segment's end, a gain buys no more patience.
                    patience = proposal.patience if tried < segment.steps else max(1, compound.patience - steps)
                    compound = with_move(data, state, compound, move, priced.change, patience)
                make_move(data, prices, state, work, move, priced)
                accepted, uphill = accepted + 1, uphill + int(4 * float32(priced.change) > temperature)
                change, pause_at = change + priced.change, pause_at - effort
                if is_whole:
                    keep_if_best(data, prices, state, work, chain)
                if compound.patience == 0 and has_reached_aim(data, state):
                    aim_below_max_tardiness(state)
                    store_state(data, state, chain.current.solution)
                    stale = True
            elif compound.patience > 0:
                compound = with_failures(compound, steps)
                if compound.patience == 0:
                    stale = compound.change > allowed_price(temperature, segment, random)
                    change -= compound.change if stale else 0
                    compound = next_compound(proposal, tried, random)
        if not finished:
            save_compound(state, compound)
        elif is_whole:
            score_state(data, prices, state)
            write_individual(data, state, work, chain.current)
        else:
            store_state(data, state, chain.current.solution)
        if finished:
            arrive(segment, counts)
        chain.change[0] += change / prices.scale
        write_counts(chain, segment, row, counts, finished)
