"""Draws moves that have a fair chance: most of a neighbourhood is hopeless, and pricing it is wasted time."""

from gpu_sched.core.layouts import Time
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.random import Random, below, chance, log_uniform
from gpu_sched.problems.sequencing.views import CANDIDATES, ChainState, Proposal, SequencingData

from .costs import changeover_cost, duration_on, lead_time, setup_cell
from .move import Move, ordered
from .state import first_slot, setup_time_of

FOCUS_TRIES = 24
PLACES_SCANNED = 12


@inline
def changeover_ticks(data: SequencingData, machine: int, before: int, job: int) -> float:
    """Of a changeover, in ticks."""
    return setup_time_of(data, machine, before, job) + data.cost_in_ticks * changeover_cost(data, machine, before, job)


@inline
def arc_ticks(data: SequencingData, before: int, after: int) -> float:
    """As `changeover_ticks` on a single machine, up to a constant for `after`, which may be the end marker."""
    time = data.setup_time[setup_cell(data, 0, before, after)] if data.has_setup_time else 0
    return time + data.cost_in_ticks * changeover_cost(data, 0, before, after) if data.has_setup_cost else float(time)


@inline
def pick_job(data: SequencingData, proposal: Proposal, state: ChainState, random: Random) -> int:
    job = below(random, data.jobs)
    if data.dated and chance(random, proposal.on_tardy):
        tries = FOCUS_TRIES + data.jobs // 16
        while tries > 0 and state.slope[job] <= 0:
            job = job + 1 if job + 1 < data.jobs else 0
            tries -= 1
        slot = state.slot[job] - log_uniform(random, 16) + 1
        return state.order[max(slot, first_slot(data, state.machine[job]))]
    if data.parallel and data.counts_makespan and chance(random, proposal.on_longest):
        for _ in range(2):
            rival = below(random, data.jobs)
            job = rival if state.span[state.machine[rival]] > state.span[state.machine[job]] else job
    return job


@inline
def slot_at_time(data: SequencingData, state: ChainState, machine: int, time: Time) -> int:
    """Of the first job that ends after `time`."""
    low, count = first_slot(data, machine), state.stop[machine] - first_slot(data, machine)
    while count > 0:
        half = count >> 1
        ended = state.end[state.order[low + half]] <= time
        low, count = low + half + 1 if ended else low, count - half - 1 if ended else half
    return low


@inline
def slot_by_ratio(
    data: SequencingData, proposal: Proposal, state: ChainState, machine: int, job: int, random: Random
) -> int:
    """Where Smith's rule puts a job, among the late jobs or among the early ones."""
    pivot = slot_at_time(data, state, machine, data.due[job])
    late = not data.has_earliness or below(random, 2) == 0
    ratio = proposal.late_ratio if late else proposal.early_ratio
    low = pivot if late else first_slot(data, machine)
    count = (state.stop[machine] if late else pivot) - low
    while count > 0:
        half = count >> 1
        goes_first = ratio[state.order[low + half]] > ratio[job]
        low, count = low + half + 1 if goes_first else low, count - half - 1 if goes_first else half
    return low


@inline
def campaign_edge(
    data: SequencingData, proposal: Proposal, state: ChainState, machine: int, slot: int, step: int
) -> int:
    """The nearest slot, from `slot` on in the direction `step`, that follows a major changeover."""
    while first_slot(data, machine) < slot < state.stop[machine]:
        if changeover_ticks(data, machine, state.order[slot - 1], state.order[slot]) >= proposal.major_setup:
            break
        slot += step
    return slot


@inline
def propose_campaign(data: SequencingData, proposal: Proposal, state: ChainState, job: int, random: Random) -> Move:
    """Move a campaign, or its head or tail, to the edge of another, or trade it for one."""
    machine, slot, part = state.machine[job], state.slot[job], below(random, 4)
    begin = slot if part == 0 else campaign_edge(data, proposal, state, machine, slot, -1)
    end = slot + 1 if part == 1 else campaign_edge(data, proposal, state, machine, slot + 1, 1)
    other_job = below(random, data.jobs)
    other, other_slot = state.machine[other_job], state.slot[other_job]
    other_begin = campaign_edge(data, proposal, state, other, other_slot, -1)
    other_end = campaign_edge(data, proposal, state, other, other_slot + 1, 1)
    place = below(random, 4)
    if place == 0:
        return ordered(machine, begin, end, other, other_begin, other_end)
    at = other_begin if place == 1 else other_end if place == 2 else other_slot
    return ordered(machine, begin, end, other, at, at)


@inline
def candidate_before(proposal: Proposal, job: int, random: Random) -> int:
    return proposal.cheap_after[CANDIDATES * job + below(random, 1 + below(random, CANDIDATES))]


@inline
def cheapest_end(data: SequencingData, state: ChainState, begin: int, limit: int, at: int) -> int:
    """Up to `limit`, for a block that goes before the slot `at`: by the setups at its tail and across its hole."""
    before, follower, best, least = state.order[begin - 1], state.order[at], begin, 1e300
    for end in range(begin + 1, limit + 1):
        last, after = state.order[end - 1], state.order[end]
        added = arc_ticks(data, last, follower) + arc_ticks(data, before, after) - arc_ticks(data, last, after)
        best, least = end if added < least else best, min(added, least)
    return best


@inline
def propose_by_candidate(
    data: SequencingData, proposal: Proposal, state: ChainState, job: int, length: int, random: Random
) -> Move:
    """On one machine: put a block that opens with `job` behind a cheap predecessor, and try to close it as cheaply."""
    before = candidate_before(proposal, job, random)
    begin, at = state.slot[job], state.slot[before] + 1 if before != data.jobs else 1
    limit = at - 1 if at > begin else state.stop[0]
    end, other_end = min(begin + length, limit), at
    if chance(random, proposal.swap):
        other_end = min(at + (log_uniform(random, proposal.longest_block) if length > 1 else 1), state.stop[0])
    elif length > 1 and chance(random, proposal.scan):
        end = cheapest_end(data, state, begin, min(begin + 2 * length, limit), at)
    elif length > 1 and at < state.stop[0]:
        block_last = candidate_before(proposal, state.order[at], random)
        if block_last != data.jobs and begin <= state.slot[block_last] < limit:
            end = state.slot[block_last] + 1
    return ordered(0, begin, max(begin, end), 0, at, other_end)


@inline
def cheapest_place(
    data: SequencingData, state: ChainState, machine: int, near: int, head: int, tail: int, replacing: int, skip: int
) -> int:
    """Of the slots around `near` but `skip`, where a block adds least time in place of so many jobs."""
    last = state.stop[machine] - replacing
    begin = max(first_slot(data, machine), min(near - PLACES_SCANNED // 2, last + 1 - PLACES_SCANNED))
    best, least = near, 1e300
    for slot in range(begin, min(last + 1, begin + PLACES_SCANNED)):
        before, after = state.order[slot - 1], state.order[slot + replacing]
        added = float(
            lead_time(data, machine, before, head) + state.end[before] - state.end[state.order[slot + replacing - 1]]
        )
        if after != data.jobs:
            added += lead_time(data, machine, tail, after) - lead_time(
                data, machine, state.order[slot + replacing - 1], after
            )
        if data.has_setup_cost:
            cost = changeover_cost(data, machine, before, head) + changeover_cost(data, machine, tail, after)
            added += data.cost_in_ticks * (
                cost - changeover_cost(data, machine, state.order[slot + replacing - 1], after)
            )
        if added < least and slot != skip:
            best, least = slot, added
    return best


@inline
def propose(data: SequencingData, proposal: Proposal, state: ChainState, job: int, random: Random) -> Move:
    has_setups = data.has_setup_time or data.has_setup_cost
    if has_setups and not data.own_family and chance(random, proposal.by_campaign):
        return propose_campaign(data, proposal, state, job, random)
    length = 1 + log_uniform(random, proposal.longest_block) if chance(random, proposal.block) else 1
    if has_setups and not data.parallel and chance(random, proposal.by_candidate):
        return propose_by_candidate(data, proposal, state, job, length, random)
    machine, begin = state.machine[job] if data.parallel else 0, state.slot[job]
    end, other = min(begin + length, state.stop[machine]), machine
    if data.parallel and chance(random, proposal.between):
        options = data.eligible_from[job + 1] - data.eligible_from[job]
        other = proposal.quick_on[data.eligible_from[job] + log_uniform(random, options) - 1]
    low, high = first_slot(data, other), state.stop[other]
    replaced = 0
    if chance(random, proposal.swap):
        replaced = min(high - low, log_uniform(random, proposal.longest_block) if length > 1 else 1)
    if not data.dated or chance(random, proposal.anywhere):
        at = low + below(random, high - low + 1)
    elif chance(random, proposal.by_ratio):
        at = slot_by_ratio(data, proposal, state, other, job, random)
    else:
        distance = log_uniform(random, high - low + 1)
        if other == machine:
            at = begin - distance if below(random, 2) == 0 else end + distance - replaced
        else:
            time = data.wanted_by[job] if below(random, 2) == 0 else state.end[job]
            at = slot_at_time(data, state, other, time - duration_on(data, other, job) // 2) - (distance >> 1)
    at = max(low, min(at, high - replaced))
    if has_setups and data.parallel and chance(random, proposal.by_candidate):
        at = cheapest_place(data, state, other, at, job, state.order[end - 1], replaced, begin)
    return ordered(machine, begin, end, other, at, at + replaced)
