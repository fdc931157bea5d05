"""Draws moves that have a fair chance: most of a neighbourhood is hopeless, and pricing it is wasted time."""

from dataclasses import dataclass

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import Doubles, Ints, Time, inline
from gpu_sched.cpu_fallback.random import Random, below, chance, log_uniform
from gpu_sched.cpu_fallback.sequencing.move import Move, ordered
from gpu_sched.cpu_fallback.sequencing.shop import Shop, changeover_cost, duration_on, lead_time, setup_cell
from gpu_sched.cpu_fallback.sequencing.tour import Tour, first_slot, setup_time_of

CANDIDATES = 16
FOCUS_TRIES = 24
PLACES_SCANNED = 12


@dataclass(frozen=True)
class Tactics(Tables):
    """Each of the chances is out of 2^16."""

    published: bool  # draw moves as the unrelated machines thesis does
    cheap_after: Ints  # [job, candidate], the jobs that it follows most cheaply, best first
    quick_on: Ints  # as `Shop.eligible`, but each job's quickest machines first
    major_setup: float  # a changeover this dear, in ticks, ends a campaign
    early_ratio: Doubles  # [job], the slope of its cost before its due date, per unit of its duration
    late_ratio: Doubles
    longest_block: int
    patience: int  # failures in a row that end an episode
    kicks: int  # the most with which one begins
    kick: int  # of beginning one
    focus: int  # of starting, within one, from a job that it has touched
    between: int  # of a move between machines
    swap: int
    block: int
    anywhere: int  # of a target drawn evenly, not near the job
    by_candidate: int
    scan: int  # of then ending the block where that is cheapest, not at a second candidate
    by_campaign: int
    by_ratio: int
    on_tardy: int  # of starting from a late job
    on_longest: int  # of starting from a machine that ends late


@inline
def dearness(shop: Shop, machine: int, before: int, job: int) -> float:
    """Of a changeover, in ticks."""
    return setup_time_of(shop, machine, before, job) + shop.cost_in_ticks * changeover_cost(shop, machine, before, job)


@inline
def link_dearness(shop: Shop, before: int, after: int) -> float:
    """As `dearness` on a single machine, up to a constant for `after`, which may be the end marker."""
    time = shop.setup_time[setup_cell(shop, 0, before, after)] if shop.has_setup_time else 0
    return time + shop.cost_in_ticks * changeover_cost(shop, 0, before, after) if shop.has_setup_cost else float(time)


@inline
def pick_job(shop: Shop, tactics: Tactics, tour: Tour, random: Random) -> int:
    job = below(random, shop.jobs)
    if shop.dated and chance(random, tactics.on_tardy):
        tries = FOCUS_TRIES + shop.jobs // 16
        while tries > 0 and tour.slope[job] <= 0:
            job = job + 1 if job + 1 < shop.jobs else 0
            tries -= 1
        slot = tour.slot[job] - log_uniform(random, 16) + 1
        return tour.order[max(slot, first_slot(shop, tour.machine[job]))]
    if shop.parallel and shop.counts_makespan and chance(random, tactics.on_longest):
        for _ in range(2):
            rival = below(random, shop.jobs)
            job = rival if tour.span[tour.machine[rival]] > tour.span[tour.machine[job]] else job
    return job


@inline
def slot_at_time(shop: Shop, tour: Tour, machine: int, time: Time) -> int:
    """Of the first job that ends after `time`."""
    low, count = first_slot(shop, machine), tour.stop[machine] - first_slot(shop, machine)
    while count > 0:
        half = count >> 1
        ended = tour.end[tour.order[low + half]] <= time
        low, count = low + half + 1 if ended else low, count - half - 1 if ended else half
    return low


@inline
def slot_by_ratio(shop: Shop, tactics: Tactics, tour: Tour, machine: int, job: int, random: Random) -> int:
    """Where Smith's rule puts a job, among the late jobs or among the early ones."""
    pivot = slot_at_time(shop, tour, machine, shop.due[job])
    late = not shop.has_earliness or below(random, 2) == 0
    ratio = tactics.late_ratio if late else tactics.early_ratio
    low = pivot if late else first_slot(shop, machine)
    count = (tour.stop[machine] if late else pivot) - low
    while count > 0:
        half = count >> 1
        goes_first = ratio[tour.order[low + half]] > ratio[job]
        low, count = low + half + 1 if goes_first else low, count - half - 1 if goes_first else half
    return low


@inline
def campaign_edge(shop: Shop, tactics: Tactics, tour: Tour, machine: int, slot: int, step: int) -> int:
    """The nearest slot, from `slot` on in the direction `step`, that follows a major changeover."""
    while first_slot(shop, machine) < slot < tour.stop[machine]:
        if dearness(shop, machine, tour.order[slot - 1], tour.order[slot]) >= tactics.major_setup:
            break
        slot += step
    return slot


@inline
def propose_campaign(shop: Shop, tactics: Tactics, tour: Tour, job: int, random: Random) -> Move:
    """Move a campaign, or its head or tail, to the edge of another, or trade it for one."""
    machine, slot, part = tour.machine[job], tour.slot[job], below(random, 4)
    begin = slot if part == 0 else campaign_edge(shop, tactics, tour, machine, slot, -1)
    end = slot + 1 if part == 1 else campaign_edge(shop, tactics, tour, machine, slot + 1, 1)
    other_job = below(random, shop.jobs)
    other, other_slot = tour.machine[other_job], tour.slot[other_job]
    other_begin = campaign_edge(shop, tactics, tour, other, other_slot, -1)
    other_end = campaign_edge(shop, tactics, tour, other, other_slot + 1, 1)
    place = below(random, 4)
    if place == 0:
        return ordered(machine, begin, end, other, other_begin, other_end)
    at = other_begin if place == 1 else other_end if place == 2 else other_slot
    return ordered(machine, begin, end, other, at, at)


@inline
def candidate_before(tactics: Tactics, job: int, random: Random) -> int:
    return tactics.cheap_after[CANDIDATES * job + below(random, 1 + below(random, CANDIDATES))]


@inline
def cheapest_end(shop: Shop, tour: Tour, begin: int, limit: int, at: int) -> int:
    """Up to `limit`, for a block that goes before the slot `at`: by the setups at its tail and across its hole."""
    before, follower, best, least = tour.order[begin - 1], tour.order[at], begin, 1e300
    for end in range(begin + 1, limit + 1):
        last, after = tour.order[end - 1], tour.order[end]
        added = (
            link_dearness(shop, last, follower) + link_dearness(shop, before, after) - link_dearness(shop, last, after)
        )
        best, least = end if added < least else best, min(added, least)
    return best


@inline
def propose_by_candidate(shop: Shop, tactics: Tactics, tour: Tour, job: int, length: int, random: Random) -> Move:
    """On one machine: put a block that opens with `job` behind a cheap predecessor, and try to close it as cheaply."""
    before = candidate_before(tactics, job, random)
    begin, at = tour.slot[job], tour.slot[before] + 1 if before != shop.jobs else 1
    limit = at - 1 if at > begin else tour.stop[0]
    end, other_end = min(begin + length, limit), at
    if chance(random, tactics.swap):
        other_end = min(at + (log_uniform(random, tactics.longest_block) if length > 1 else 1), tour.stop[0])
    elif length > 1 and chance(random, tactics.scan):
        end = cheapest_end(shop, tour, begin, min(begin + 2 * length, limit), at)
    elif length > 1 and at < tour.stop[0]:
        closer = candidate_before(tactics, tour.order[at], random)
        if closer != shop.jobs and begin <= tour.slot[closer] < limit:
            end = tour.slot[closer] + 1
    return ordered(0, begin, max(begin, end), 0, at, other_end)


@inline
def cheapest_place(
    shop: Shop, tour: Tour, machine: int, near: int, head: int, tail: int, replacing: int, skip: int
) -> int:
    """Of the slots around `near` but `skip`, where a block adds least time in place of so many jobs."""
    last = tour.stop[machine] - replacing
    begin = max(first_slot(shop, machine), min(near - PLACES_SCANNED // 2, last + 1 - PLACES_SCANNED))
    best, least = near, 1e300
    for slot in range(begin, min(last + 1, begin + PLACES_SCANNED)):
        before, after = tour.order[slot - 1], tour.order[slot + replacing]
        added = float(
            lead_time(shop, machine, before, head) + tour.end[before] - tour.end[tour.order[slot + replacing - 1]]
        )
        if after != shop.jobs:
            added += lead_time(shop, machine, tail, after) - lead_time(
                shop, machine, tour.order[slot + replacing - 1], after
            )
        if shop.has_setup_cost:
            cost = changeover_cost(shop, machine, before, head) + changeover_cost(shop, machine, tail, after)
            added += shop.cost_in_ticks * (
                cost - changeover_cost(shop, machine, tour.order[slot + replacing - 1], after)
            )
        if added < least and slot != skip:
            best, least = slot, added
    return best


@inline
def propose(shop: Shop, tactics: Tactics, tour: Tour, job: int, random: Random) -> Move:
    has_setups = shop.has_setup_time or shop.has_setup_cost
    if has_setups and not shop.own_family and chance(random, tactics.by_campaign):
        return propose_campaign(shop, tactics, tour, job, random)
    length = 1 + log_uniform(random, tactics.longest_block) if chance(random, tactics.block) else 1
    if has_setups and not shop.parallel and chance(random, tactics.by_candidate):
        return propose_by_candidate(shop, tactics, tour, job, length, random)
    machine, begin = tour.machine[job] if shop.parallel else 0, tour.slot[job]
    end, other = min(begin + length, tour.stop[machine]), machine
    if shop.parallel and chance(random, tactics.between):
        options = shop.eligible_from[job + 1] - shop.eligible_from[job]
        other = tactics.quick_on[shop.eligible_from[job] + log_uniform(random, options) - 1]
    low, high = first_slot(shop, other), tour.stop[other]
    replaced = 0
    if chance(random, tactics.swap):
        replaced = min(high - low, log_uniform(random, tactics.longest_block) if length > 1 else 1)
    if not shop.dated or chance(random, tactics.anywhere):
        at = low + below(random, high - low + 1)
    elif chance(random, tactics.by_ratio):
        at = slot_by_ratio(shop, tactics, tour, other, job, random)
    else:
        distance = log_uniform(random, high - low + 1)
        if other == machine:
            at = begin - distance if below(random, 2) == 0 else end + distance - replaced
        else:
            time = shop.wanted_by[job] if below(random, 2) == 0 else tour.end[job]
            at = slot_at_time(shop, tour, other, time - duration_on(shop, other, job) // 2) - (distance >> 1)
    at = max(low, min(at, high - replaced))
    if has_setups and shop.parallel and chance(random, tactics.by_candidate):
        at = cheapest_place(shop, tour, other, at, job, tour.order[end - 1], replaced, begin)
    return ordered(machine, begin, end, other, at, at + replaced)
