"""Brings a tour up to date after a move, and converts between tours and solutions."""

from gpu_sched.cpu_fallback.common import Cost, Ints, Times, inline, to_long
from gpu_sched.cpu_fallback.sequencing.move import Move
from gpu_sched.cpu_fallback.sequencing.pricing import is_within_machine, span_of
from gpu_sched.cpu_fallback.sequencing.retiming import Splice, Window, Windows, copy_slots, splice_of
from gpu_sched.cpu_fallback.sequencing.shop import (
    Shop,
    changeover_cost,
    earliest_end,
    earliness_at,
    lead_time,
    machine_count,
    released_end,
    tardiness_at,
    violation_at,
    work_before_horizon,
)
from gpu_sched.cpu_fallback.sequencing.tally import Tally, Workspace, machine_begin, weigh
from gpu_sched.cpu_fallback.sequencing.timing import best_ends
from gpu_sched.cpu_fallback.sequencing.tour import (
    JOB_EARLINESS,
    JOB_SETUP_COST,
    JOB_SETUP_TIME,
    JOB_TARDINESS,
    JOB_TERMS,
    JOB_VIOLATION,
    JOB_WORK,
    Blend,
    Tour,
    arc_price,
    date_price,
    first_slot,
    longest_span,
    setup_time_of,
)


@inline
def restate(shop: Shop, tour: Tour, job: int, term: int, value: Cost) -> None:
    tour.terms[JOB_TERMS * shop.jobs + term] += value - tour.terms[JOB_TERMS * job + term]
    tour.terms[JOB_TERMS * job + term] = value


@inline
def book_setup(shop: Shop, blend: Blend, tour: Tour, machine: int, before: int, job: int) -> None:
    tour.arc[job] = arc_price(shop, blend, machine, before, job)
    if shop.has_setup_cost:
        restate(shop, tour, job, JOB_SETUP_COST, changeover_cost(shop, machine, before, job))
    if shop.counts_setup_time:
        restate(shop, tour, job, JOB_SETUP_TIME, setup_time_of(shop, machine, before, job))


@inline
def book_date(shop: Shop, blend: Blend, tour: Tour, machine: int, job: int) -> None:
    end = tour.end[job]
    price = date_price(shop, blend, machine, job, end)
    tour.slope[job] = date_price(shop, blend, machine, job, end + 1) - price
    tour.price[job] = price
    if shop.has_deadline or (shop.no_idle and shop.has_release):
        restate(shop, tour, job, JOB_VIOLATION, violation_at(shop, machine, job, end))
    if shop.has_tardiness:
        restate(shop, tour, job, JOB_TARDINESS, tardiness_at(shop, job, end))
    if shop.has_earliness:
        restate(shop, tour, job, JOB_EARLINESS, earliness_at(shop, job, end))
    if shop.counts_gap:
        restate(shop, tour, job, JOB_WORK, work_before_horizon(shop, machine, job, end))


@inline
def balance_run(shop: Shop, tour: Tour, machine: int, begin: int) -> None:
    """A run that is free to move either way pushes on nothing: its job that ends on time takes up the rest."""
    head = tour.order[begin]
    rest = tour.push[head]
    if tour.end[head] > max(released_end(shop, machine, head), lead_time(shop, machine, shop.jobs, head)):
        for slot in range(begin, tour.run_end[head]):
            job = tour.order[slot]
            tour.push[job] = max(0.0, tour.push[job] - rest)
            if tour.end[job] == shop.due[job]:
                break


@inline
def sum_pushes(shop: Shop, tour: Tour, machine: int, begin: int, end: int) -> None:
    """Backwards from `end`, and past `begin` to the start of its run."""
    follower = tour.order[end]
    push, run_end = tour.push[follower], end if follower == shop.jobs else tour.run_end[follower]
    for slot in range(end - 1, first_slot(shop, machine) - 1, -1):
        job = tour.order[slot]
        has_follower = shop.waits and follower != shop.jobs
        if has_follower and tour.end[follower] > tour.end[job] + lead_time(shop, machine, job, follower):
            if shop.best_timing:
                balance_run(shop, tour, machine, slot + 1)
            if slot + 1 < begin:
                return
            push, run_end = 0.0, slot + 1
        if shop.dated:
            push += tour.slope[job]
            tour.push[job] = push
        if shop.waits:
            tour.run_end[job] = run_end
        follower = job
    if shop.best_timing and follower != shop.jobs:
        balance_run(shop, tour, machine, first_slot(shop, machine))


@inline
def settle(
    shop: Shop, blend: Blend, tour: Tour, machine: int, begin: int, end: int, ends: Times, shifted: bool
) -> None:
    """The slots from `begin` to `end` have new jobs, and if `shifted` the later jobs have new slots.

    Under `best` timing the new jobs end at `ends` and no other job moves. Otherwise times change until one does not.
    """
    before, slot = tour.order[begin - 1], begin
    while slot < tour.stop[machine]:
        job = tour.order[slot]
        if shop.best_timing:
            clock = ends[slot - begin] if slot < end else tour.end[job]
        else:
            clock = earliest_end(shop, machine, before, job, tour.end[before])
        if slot <= end:
            book_setup(shop, blend, tour, machine, before, job)
            tour.machine[job] = machine
        if slot >= end and clock == tour.end[job] and not shifted:
            break
        tour.slot[job], tour.end[job] = slot, clock
        if shop.dated:
            book_date(shop, blend, tour, machine, job)
        before = job
        slot += 1
    last = tour.order[tour.stop[machine] - 1]
    tour.span[machine] = span_of(shop, machine, last, tour.end[last])
    if shop.dated or shop.waits:
        sum_pushes(shop, tour, machine, begin, slot)


@inline
def splice_in(tour: Tour, splice: Splice) -> int:
    """Returns by how many jobs the machine has grown."""
    growth, stop = splice.length - (splice.end - splice.begin), tour.stop[splice.machine]
    if growth > 0:
        for slot in range(stop, splice.end - 1, -1):
            tour.order[slot + growth] = tour.order[slot]
    elif growth < 0:
        copy_slots(tour, tour.order, splice.end + growth, splice.end, stop + 1)
    for index in range(splice.length):
        tour.order[splice.begin + index] = splice.jobs[index]
    tour.stop[splice.machine] = stop + growth
    return growth


@inline
def make_move(shop: Shop, blend: Blend, tour: Tour, work: Workspace, move: Move, windows: Windows) -> None:
    """Under `best` timing, `windows` is how the move was priced."""
    within = is_within_machine(shop, move)
    first = splice_of(shop, tour, work, move, 0)
    second = first if within else splice_of(shop, tour, work, move, 1)
    for side in range(1 if within else 2):
        splice, window = first if side == 0 else second, windows.first if side == 0 else windows.second
        if not shop.best_timing:
            window = Window(splice.begin, splice.end, 0, 0.0, 0)
        growth = splice_in(tour, splice)
        settle(
            shop, blend, tour, splice.machine, window.begin, window.end + growth, work.ends + window.offset, growth != 0
        )


@inline
def score_tour(shop: Shop, tour: Tour) -> None:
    total = tour.terms + JOB_TERMS * shop.jobs
    makespan = longest_span(shop, tour, -1, -1) if shop.counts_makespan else 0
    gap = shop.machines * shop.gap_horizon - to_long(total[JOB_WORK])
    tally = Tally(
        total[JOB_VIOLATION],
        makespan,
        total[JOB_TARDINESS],
        total[JOB_EARLINESS],
        total[JOB_SETUP_COST],
        to_long(total[JOB_SETUP_TIME]),
        gap,
    )
    weigh(shop, tally, tour.score)


@inline
def load_tour(shop: Shop, blend: Blend, tour: Tour, work: Workspace, solution: Ints) -> None:
    for index in range(JOB_TERMS * (shop.jobs + 1)):
        tour.terms[index] = 0
    tour.end[shop.jobs], tour.push[shop.jobs] = 0, 0.0
    for machine in range(machine_count(shop)):
        jobs, begin = solution + machine_begin(shop, solution, machine), first_slot(shop, machine)
        count = solution[shop.jobs + machine] - machine_begin(shop, solution, machine)
        tour.order[begin - 1] = shop.jobs
        for index in range(count):
            tour.order[begin + index] = jobs[index]
        tour.order[begin + count], tour.stop[machine] = shop.jobs, begin + count
        if shop.best_timing:
            best_ends(shop, machine, shop.jobs, jobs, count, work.ends, work.heap)
        settle(shop, blend, tour, machine, begin, begin + count, work.ends, True)


@inline
def store_tour(shop: Shop, tour: Tour, solution: Ints) -> None:
    count = 0
    for machine in range(machine_count(shop)):
        count = copy_slots(tour, solution, count, first_slot(shop, machine), tour.stop[machine])
        solution[shop.jobs + machine] = count
