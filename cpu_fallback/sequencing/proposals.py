"""Draws moves that have a fair chance: most of a neighbourhood is hopeless, and pricing it is wasted time."""

from typing import NamedTuple

from gpu_sched.core.layouts import Cost, Long, Time
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.instructions import either
from gpu_sched.dialect.random import Random, below, chance, log_uniform
from gpu_sched.problems.sequencing.views import CANDIDATES, MOST_TOUCHED, ChainState, Prices, Proposal, SequencingData

from .clocks import clock_at
from .costs import changeover_cost, duration_on, lead_time, listed_setup
from .move import NO_MOVE, Move, ordered
from .pricing import REFUSED
from .state import first_slot, machine_of, setup_cost_price

FOCUS_TRIES = 32
PLACES_SCANNED = 12


class Kind(NamedTuple):
    """What the moves of a round share, so that lanes take the same branches and a CPU foresees them."""

    touched: int  # they start from one of so many jobs in `state.touched`, or 0
    tardy: int  # else from shortly before this late job, or -1
    longest: int  # of a block; 1 for single jobs
    on_longest: bool
    by_campaign: bool
    by_candidate: bool
    scan: bool
    swap: bool
    between: bool
    anywhere: bool
    by_ratio: bool


@inline
def tardy_job(data: SequencingData, state: ChainState, random: Random) -> int:
    """The first among the next few members from a random one on, or -1."""
    size = state.size[0]
    index = below(random, size)
    for _ in range(min(size, FOCUS_TRIES + size // 16)):
        job, index = state.members[index], index + 1 if index + 1 < size else 0
        if state.slope[job] > 0:
            return job
    return -1


@inline
def draw_kind(data: SequencingData, proposal: Proposal, state: ChainState, touched: int, random: Random) -> Kind:
    """A compound move has `touched` so many jobs."""
    touched = min(touched, MOST_TOUCHED) if touched > 0 and chance(random, proposal.focus) else 0
    tardy = tardy_job(data, state, random) if touched == 0 and data.dated and chance(random, proposal.on_tardy) else -1
    return kind_around(data, proposal, touched, tardy, random)


@inline
def has_families(data: SequencingData) -> bool:
    return (data.has_setup_time or data.has_setup_cost) and not data.own_family


@inline
def kind_around(data: SequencingData, proposal: Proposal, touched: int, tardy: int, random: Random) -> Kind:
    has_setups = data.has_setup_time or data.has_setup_cost
    return Kind(
        touched,
        tardy,
        1 + log_uniform(random, proposal.longest_block) if chance(random, proposal.block) else 1,
        data.parallel and data.counts_makespan and chance(random, proposal.on_longest),
        has_families(data) and chance(random, proposal.by_campaign),
        has_setups and chance(random, proposal.by_candidate),
        has_setups and not data.parallel and chance(random, proposal.scan),
        chance(random, proposal.swap),
        data.parallel and chance(random, proposal.between),
        not data.dated or chance(random, proposal.anywhere),
        not has_setups and chance(random, proposal.by_ratio),
    )


@inline
def any_job(state: ChainState, random: Random) -> int:
    return state.members[below(random, state.size[0])]


@inline
def pick_job(data: SequencingData, state: ChainState, kind: Kind, random: Random) -> int:
    if kind.touched > 0:
        return state.touched[below(random, kind.touched)]
    if kind.tardy >= 0:
        slot = state.slot[kind.tardy] - log_uniform(random, 16) + 1
        return state.order[max(slot, first_slot(data, machine_of(data, state, kind.tardy)))]
    job = any_job(state, random)
    for _ in range(2 if kind.on_longest else 0):
        rival = any_job(state, random)
        job = rival if state.span[state.machine[rival]] > state.span[state.machine[job]] else job
    return job


@inline
def guide_price(data: SequencingData, prices: Prices, time: Time, cost: Cost) -> Long:
    return prices.delay * time + setup_cost_price(data, prices, cost) if data.has_setup_cost else time


@inline
def changeover_price(data: SequencingData, prices: Prices, machine: int, before: int, after: int) -> Long:
    """A folded table adds a constant for `after`, which may be the end marker."""
    time = listed_setup(data, machine, before, after)
    return guide_price(data, prices, time, changeover_cost(data, machine, before, after))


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
    pivot = slot_at_time(data, state, machine, clock_at(data, machine, data.due[job]))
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
def campaign_edge(data: SequencingData, prices: Prices, state: ChainState, machine: int, slot: int, step: int) -> int:
    """The nearest slot, from `slot` on in the direction `step`, that follows a major changeover."""
    while first_slot(data, machine) < slot < state.stop[machine]:
        if changeover_price(data, prices, machine, state.order[slot - 1], state.order[slot]) >= prices.major_setup:
            break
        slot += step
    return slot


@inline
def propose_campaign(data: SequencingData, prices: Prices, state: ChainState, job: int, random: Random) -> Move:
    """Move a campaign, or its head or tail, to the edge of another, or trade it for one."""
    machine, slot, part = machine_of(data, state, job), state.slot[job], below(random, 4)
    begin = slot if part == 0 else campaign_edge(data, prices, state, machine, slot, -1)
    end = slot + 1 if part == 1 else campaign_edge(data, prices, state, machine, slot + 1, 1)
    other_job = any_job(state, random)
    other, other_slot = machine_of(data, state, other_job), state.slot[other_job]
    other_begin = campaign_edge(data, prices, state, other, other_slot, -1)
    other_end = campaign_edge(data, prices, state, other, other_slot + 1, 1)
    place = below(random, 4)
    if place == 0:
        return ordered(machine, begin, end, other, other_begin, other_end)
    at = other_begin if place == 1 else other_end if place == 2 else other_slot
    return ordered(machine, begin, end, other, at, at)


@inline
def candidate_before(data: SequencingData, proposal: Proposal, state: ChainState, job: int, random: Random) -> int:
    """Its slot, which is 0 for the machine's start and -1 outside the window."""
    before = proposal.cheap_after[CANDIDATES * job + below(random, 1 + below(random, CANDIDATES))]
    return state.slot[before] if before != data.jobs else 0


@inline
def cheapest_end(data: SequencingData, prices: Prices, state: ChainState, begin: int, limit: int, at: int) -> int:
    """Up to `limit`, for a block that goes before the slot `at`: by the setups at its tail and across its hole."""
    before, follower, best, least = state.order[begin - 1], state.order[at], begin, REFUSED
    for end in range(begin + 1, limit + 1):
        last, after = state.order[end - 1], state.order[end]
        added = changeover_price(data, prices, 0, last, follower) + changeover_price(data, prices, 0, before, after)
        added -= changeover_price(data, prices, 0, last, after)
        best, least = end if added < least else best, min(added, least)
    return best


@inline
def propose_by_candidate(
    data: SequencingData, prices: Prices, proposal: Proposal, state: ChainState, kind: Kind, job: int, random: Random
) -> Move:
    """On one machine: put a block that opens with `job` behind a cheap predecessor, and try to close it as cheaply."""
    begin, at = state.slot[job], candidate_before(data, proposal, state, job, random) + 1
    if at == 0:
        return NO_MOVE
    limit = at - 1 if at > begin else state.stop[0]
    end, other_end = min(begin + block_length(kind, random), limit), at
    if kind.swap:
        other_end = min(at + (log_uniform(random, proposal.longest_block) if kind.longest > 1 else 1), state.stop[0])
    elif kind.longest > 1 and kind.scan:
        end = cheapest_end(data, prices, state, begin, min(begin + 2 * kind.longest, limit), at)
    elif kind.longest > 1 and at < state.stop[0]:
        block_last = candidate_before(data, proposal, state, state.order[at], random)
        end = block_last + 1 if begin <= block_last < limit else end
    return ordered(0, begin, max(begin, end), 0, at, other_end)


@inline
def cheapest_place(
    data: SequencingData, prices: Prices, state: ChainState, move: Move, near: int, replacing: int
) -> int:
    """Of the slots around `near`, where the move's first block adds least in place of so many jobs."""
    machine, head, tail = move.other_machine, state.order[move.begin], state.order[move.end - 1]
    last = state.stop[machine] - replacing
    begin = max(first_slot(data, machine), min(near - PLACES_SCANNED // 2, last + 1 - PLACES_SCANNED))
    best, least = near, REFUSED
    for slot in range(begin, min(last + 1, begin + PLACES_SCANNED)):
        before, replaced, after = (
            state.order[slot - 1],
            state.order[slot + replacing - 1],
            state.order[slot + replacing],
        )
        time = lead_time(data, machine, before, head) + state.end[before] - state.end[replaced]
        if after != data.jobs:
            time += lead_time(data, machine, tail, after) - lead_time(data, machine, replaced, after)
        cost = changeover_cost(data, machine, before, head) + changeover_cost(data, machine, tail, after)
        added = guide_price(data, prices, time, cost - changeover_cost(data, machine, replaced, after))
        is_least = (added < least) & (slot != move.begin)
        best, least = either(is_least, slot, best), either(is_least, added, least)
    return best


@inline
def block_length(kind: Kind, random: Random) -> int:
    return kind.longest - below(random, kind.longest >> 1)


@inline
def propose(
    data: SequencingData, prices: Prices, proposal: Proposal, state: ChainState, kind: Kind, random: Random
) -> Move:
    job = pick_job(data, state, kind, random)
    if kind.by_campaign:
        return propose_campaign(data, prices, state, job, random)
    if kind.by_candidate and not data.parallel:
        return propose_by_candidate(data, prices, proposal, state, kind, job, random)
    machine, begin = machine_of(data, state, job), state.slot[job]
    end, other = min(begin + block_length(kind, random), state.stop[machine]), machine
    if kind.between:
        options = data.eligible_from[job + 1] - data.eligible_from[job]
        other = proposal.quick_on[data.eligible_from[job] + log_uniform(random, options) - 1]
    low, high = first_slot(data, other), state.stop[other]
    replaced = 0
    if kind.swap:
        replaced = min(high - low, log_uniform(random, proposal.longest_block) if kind.longest > 1 else 1)
    if kind.anywhere:
        at = low + below(random, high - low + 1)
    elif kind.by_ratio:
        at = slot_by_ratio(data, proposal, state, other, job, random)
    else:
        distance = log_uniform(random, high - low + 1)
        if other == machine:
            at = begin - distance if below(random, 2) == 0 else end + distance - replaced
        else:
            time = clock_at(data, other, data.wanted_by[job]) if below(random, 2) == 0 else state.end[job]
            at = slot_at_time(data, state, other, time - duration_on(data, other, job) // 2) - (distance >> 1)
    at = max(low, min(at, high - replaced))
    if kind.by_candidate:
        at = cheapest_place(data, prices, state, Move(machine, begin, end, other, at, at), at, replaced)
    return ordered(machine, begin, end, other, at, at + replaced)
