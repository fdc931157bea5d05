"""Draws moves as the annealing of the unrelated machines thesis does."""

from gpu_sched.dialect.common import inline
from gpu_sched.dialect.random import Random, below, chance
from gpu_sched.problems.sequencing.views import ChainState, Proposal, SequencingData

from .costs import machine_count
from .move import Move, ordered
from .state import first_slot


@inline
def source_machine(data: SequencingData, state: ChainState, longest: bool, random: Random) -> int:
    """One that has jobs: the first from a random one on, or the first of those that end last."""
    machine, chosen = below(random, machine_count(data)), -1
    for _ in range(machine_count(data)):
        if state.stop[machine] > first_slot(data, machine) and (chosen < 0 or state.span[machine] > state.span[chosen]):
            chosen = machine
            if not longest:
                break
        machine = machine + 1 if machine + 1 < data.machines else 0
    return chosen


@inline
def after_last_tardy(data: SequencingData, state: ChainState, machine: int) -> int:
    """The slot after the machine's last late job, or after its last job if none is late."""
    for slot in range(state.stop[machine] - 1, first_slot(data, machine) - 1, -1):
        if data.has_tardiness and state.end[state.order[slot]] > data.wanted_by[state.order[slot]]:
            return slot + 1
    return state.stop[machine]


@inline
def guided_length(proposal: Proposal, is_block: bool, random: Random) -> int:
    return 2 + below(random, proposal.longest_block - 1) if is_block else 1


@inline
def propose_guided(data: SequencingData, proposal: Proposal, state: ChainState, random: Random) -> Move:
    between = chance(random, proposal.between)
    swap = chance(random, proposal.swap)
    is_block = chance(random, proposal.block)
    on_tardy = chance(random, proposal.on_tardy)
    machine = source_machine(data, state, chance(random, proposal.on_longest), random)
    low = first_slot(data, machine)
    begin = low + below(random, (after_last_tardy(data, state, machine) if on_tardy else state.stop[machine]) - low)
    end = min(begin + guided_length(proposal, is_block, random), state.stop[machine])
    first_option, other = data.eligible_from[state.order[begin]], machine
    options = data.eligible_from[state.order[begin] + 1] - first_option
    if between and options > 1:
        other = data.eligible[first_option + below(random, options - 1)]
        other = data.eligible[first_option + options - 1] if other == machine else other
    other_low, other_high = first_slot(data, other), state.stop[other]
    if swap:
        at = other_low + below(random, other_high - other_low)
        return ordered(machine, begin, end, other, at, min(at + guided_length(proposal, is_block, random), other_high))
    if other == machine and on_tardy and begin > low:
        other_high = begin - 1
    at = other_low + below(random, other_high - other_low + 1)
    return ordered(machine, begin, end, other, at, at)
