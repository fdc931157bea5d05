"""A compound move: a few kicks at any price, then a descent around them. It is accepted or undone as one move.

That crosses barriers which would take single moves far too high a temperature.
"""

from typing import NamedTuple

from gpu_sched.core.layouts import Long
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.random import Random, below
from gpu_sched.problems.sequencing.views import MOST_TOUCHED, ChainState, Proposal, SequencingData

from .move import Move

NO_COMPOUND = (1 << 31) - 1


class Compound(NamedTuple):
    begins_at: int  # a step
    patience: int  # failures that it has left; 0 until it has begun
    kicks: int  # that it has yet to make
    touched: int  # jobs so far, of which the latest are in `state.touched`
    change: Long


@inline
def next_compound(proposal: Proposal, step: int, random: Random) -> Compound:
    wait = below(random, proposal.between_compounds) if proposal.patience > 0 else NO_COMPOUND
    return Compound(min(step + wait, NO_COMPOUND), 0, 0, 0, 0)


@inline
def begun(proposal: Proposal, random: Random) -> Compound:
    return Compound(NO_COMPOUND, proposal.patience, 1 + below(random, proposal.kicks), 0, 0)


@inline
def with_failures(compound: Compound, failures: int) -> Compound:
    return Compound(compound.begins_at, compound.patience - failures, compound.kicks, compound.touched, compound.change)


@inline
def with_move(
    data: SequencingData, state: ChainState, compound: Compound, move: Move, change: Long, patience: int
) -> Compound:
    """Remember the jobs that the move is about to give a new predecessor."""
    touched = compound.touched
    for edge in range(4):
        slot = move.begin if edge == 0 else move.end if edge == 1 else move.other_begin if edge == 2 else move.other_end
        if state.order[slot] != data.jobs:
            state.touched[touched % MOST_TOUCHED] = state.order[slot]
            touched += 1
    return Compound(compound.begins_at, patience, max(0, compound.kicks - 1), touched, compound.change + change)


@inline
def save_compound(state: ChainState, compound: Compound) -> None:
    saved = state.compound
    saved[0], saved[1], saved[2], saved[3], saved[4] = compound


@inline
def saved_compound(state: ChainState) -> Compound:
    saved = state.compound
    return Compound(saved[0], saved[1], saved[2], saved[3], saved[4])
