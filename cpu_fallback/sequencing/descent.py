"""Iterated local search on one machine with setups, after Subramanian, Battarra and Potts.

A descent makes the best move of one job after another, and returns to those whose neighbours change. From a local
optimum the chain takes a random kick and descends again, and keeps the result by the Metropolis rule.
"""

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Chain, Segment
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, below
from gpu_sched.problems.sequencing.views import Agenda, ChainState, DescentScratch, Prices, SequencingData, Sweep

from ..budget import is_finished, step_seed
from ..chains import Counts, cooling_of, counts_so_far, goes_on, has_steps_left, temperature_at, write_counts
from .chain import begin_chain, keep_if_best
from .move import Move
from .pricing import ANY_PRICE, price_move
from .retiming import PricedMove, Retimed
from .rounds import allowed_price
from .sweeps import Found, best_move
from .updating import load_state, make_move, score_state, write_individual

LONGEST_KICK = 15


@inline
def list_job(data: SequencingData, agenda: Agenda, job: int) -> None:
    if job != data.jobs and agenda.is_listed[job] == 0:
        agenda.jobs[agenda.count[0]], agenda.is_listed[job] = job, 1
        agenda.count[0] += 1


@inline
def list_neighbours(data: SequencingData, agenda: Agenda, state: ChainState, move: Move) -> None:
    """The jobs on both sides of each changeover that the move is about to end."""
    for edge in range(4):
        slot = move.begin if edge == 0 else move.end if edge == 1 else move.other_begin if edge == 2 else move.other_end
        list_job(data, agenda, state.order[slot - 1])
        list_job(data, agenda, state.order[slot])


@inline
def take_job(agenda: Agenda, random: Random) -> int:
    index = below(random, agenda.count[0])
    job = agenda.jobs[index]
    agenda.count[0] -= 1
    agenda.jobs[index], agenda.is_listed[job] = agenda.jobs[agenda.count[0]], 0
    return job


@inline
def kick(data: SequencingData, prices: Prices, state: ChainState, random: Random) -> Found:
    """Two short blocks trade places. There must be two jobs."""
    begin = 1 + below(random, data.jobs - 1)
    end = min(data.jobs, begin + 1 + below(random, 1 + below(random, LONGEST_KICK)))
    other_begin = end + below(random, data.jobs + 1 - end)
    other_end = min(data.jobs + 1, other_begin + 1 + below(random, 1 + below(random, LONGEST_KICK)))
    move = Move(0, begin, end, 0, other_begin, other_end)
    return Found(move, price_move(data, prices, state, move, True, ANY_PRICE), 0)


def descend(
    first: int,
    last: int,
    data: SequencingData,
    scratch: Rows[DescentScratch],
    chains: Rows[Chain],
    segment: Segment,
    prices: Prices,
    sweep: Sweep,
) -> None:
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain, (agenda, state, work) = chains[row], scratch[row]
        cooling, counts = cooling_of(chain, prices.scale), counts_so_far(chain, segment)
        if not segment.resumes:
            begin_chain(data, prices, state, work, chain, step_seed(segment, row, -1))
            for job in range(data.jobs):
                agenda.jobs[job], agenda.is_listed[job] = job, 1
            agenda.count[0], agenda.change[0] = data.jobs, 0
        change, stale = agenda.change[0], not segment.resumes
        while True:
            if stale:
                load_state(data, prices, state, work, chain.current.solution)
                stale = False
            if not goes_on(segment, counts):
                break
            random = cell(step_seed(segment, row, counts.tried))
            if agenda.count[0] > 0:
                found = best_move(data, prices, sweep, state, take_job(agenda, random))
            else:
                found = kick(data, prices, state, random)
            is_made = found.move.machine >= 0
            if is_made:
                list_neighbours(data, agenda, state, found.move)
                nothing = Retimed(0, 0, 0, 0, 0)
                make_move(data, prices, state, work, found.move, PricedMove(nothing, nothing, found.change))
                keep_if_best(data, prices, state, work, chain)
                change += found.change
            counts = Counts(counts.tried + 1 + found.tried, counts.accepted + is_made, counts.uphill, counts.pause_at)
            if agenda.count[0] == 0 or not has_steps_left(segment, counts):
                stale = change > allowed_price(temperature_at(cooling, segment, counts.tried), segment, random)
                if not stale:
                    score_state(data, prices, state)
                    write_individual(data, state, work, chain.current)
                    chain.change[0] += change / prices.scale
                    counts = Counts(counts.tried, counts.accepted, counts.uphill + (change > 0), counts.pause_at)
                change = 0
        agenda.change[0] = change
        write_counts(chain, segment, row, counts, not has_steps_left(segment, counts))
