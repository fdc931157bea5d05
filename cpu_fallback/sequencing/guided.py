"""Draws moves as the annealing of the unrelated machines thesis does."""

from gpu_sched.cpu_fallback.common import inline
from gpu_sched.cpu_fallback.random import Random, below, chance
from gpu_sched.cpu_fallback.sequencing.move import Move, ordered
from gpu_sched.cpu_fallback.sequencing.proposals import Tactics
from gpu_sched.cpu_fallback.sequencing.shop import Shop, machine_count
from gpu_sched.cpu_fallback.sequencing.tour import Tour, first_slot


@inline
def source_machine(shop: Shop, tour: Tour, longest: bool, random: Random) -> int:
    """One that has jobs: the first from a random one on, or the first of those that end last."""
    machine, chosen = below(random, machine_count(shop)), -1
    for _ in range(machine_count(shop)):
        if tour.stop[machine] > first_slot(shop, machine) and (chosen < 0 or tour.span[machine] > tour.span[chosen]):
            chosen = machine
            if not longest:
                break
        machine = machine + 1 if machine + 1 < shop.machines else 0
    return chosen


@inline
def after_last_tardy(shop: Shop, tour: Tour, machine: int) -> int:
    """The slot after the machine's last late job, or after its last job if none is late."""
    for slot in range(tour.stop[machine] - 1, first_slot(shop, machine) - 1, -1):
        if shop.has_tardiness and tour.end[tour.order[slot]] > shop.wanted_by[tour.order[slot]]:
            return slot + 1
    return tour.stop[machine]


@inline
def block_length(tactics: Tactics, is_block: bool, random: Random) -> int:
    return 2 + below(random, tactics.longest_block - 1) if is_block else 1


@inline
def propose_guided(shop: Shop, tactics: Tactics, tour: Tour, random: Random) -> Move:
    between, swap, is_block = (
        chance(random, tactics.between),
        chance(random, tactics.swap),
        chance(random, tactics.block),
    )
    on_tardy = chance(random, tactics.on_tardy)
    machine = source_machine(shop, tour, chance(random, tactics.on_longest), random)
    low = first_slot(shop, machine)
    begin = low + below(random, (after_last_tardy(shop, tour, machine) if on_tardy else tour.stop[machine]) - low)
    end = min(begin + block_length(tactics, is_block, random), tour.stop[machine])
    first_option, other = shop.eligible_from[tour.order[begin]], machine
    options = shop.eligible_from[tour.order[begin] + 1] - first_option
    if between and options > 1:
        other = shop.eligible[first_option + below(random, options - 1)]
        other = shop.eligible[first_option + options - 1] if other == machine else other
    other_low, other_high = first_slot(shop, other), tour.stop[other]
    if swap:
        at = other_low + below(random, other_high - other_low)
        return ordered(machine, begin, end, other, at, min(at + block_length(tactics, is_block, random), other_high))
    if other == machine and on_tardy and begin > low:
        other_high = begin - 1
    at = other_low + below(random, other_high - other_low + 1)
    return ordered(machine, begin, end, other, at, at)
