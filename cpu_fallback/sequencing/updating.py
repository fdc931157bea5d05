"""Brings a chain's state up to date after a move, and converts between that and a solution."""

from gpu_sched.core.layouts import Cost, Ints, Times
from gpu_sched.dialect.common import inline, to_long
from gpu_sched.problems.sequencing.views import JOB_TERMS, ChainState, Prices, SequencingData, Workspace

from .costs import (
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
from .move import Move
from .pricing import is_within_machine, span_of
from .retiming import PricedMove, Splice, Window, copy_slots, splice_of
from .state import (
    JOB_EARLINESS,
    JOB_SETUP_COST,
    JOB_SETUP_TIME,
    JOB_TARDINESS,
    JOB_VIOLATION,
    JOB_WORK,
    arc_price,
    date_price,
    first_slot,
    longest_span,
    setup_time_of,
)
from .timing import best_ends
from .totals import Totals, machine_begin, weigh


@inline
def set_term(data: SequencingData, state: ChainState, job: int, term: int, value: Cost) -> None:
    state.terms[JOB_TERMS * data.jobs + term] += value - state.terms[JOB_TERMS * job + term]
    state.terms[JOB_TERMS * job + term] = value


@inline
def record_setup(data: SequencingData, prices: Prices, state: ChainState, machine: int, before: int, job: int) -> None:
    state.arc[job] = arc_price(data, prices, machine, before, job)
    if data.has_setup_cost:
        set_term(data, state, job, JOB_SETUP_COST, changeover_cost(data, machine, before, job))
    if data.counts_setup_time:
        set_term(data, state, job, JOB_SETUP_TIME, setup_time_of(data, machine, before, job))


@inline
def record_date(data: SequencingData, prices: Prices, state: ChainState, machine: int, job: int) -> None:
    end = state.end[job]
    price = date_price(data, prices, machine, job, end)
    state.slope[job] = date_price(data, prices, machine, job, end + 1) - price
    state.price[job] = price
    if data.has_deadline or (data.no_idle and data.has_release):
        set_term(data, state, job, JOB_VIOLATION, violation_at(data, machine, job, end))
    if data.has_tardiness:
        set_term(data, state, job, JOB_TARDINESS, tardiness_at(data, job, end))
    if data.has_earliness:
        set_term(data, state, job, JOB_EARLINESS, earliness_at(data, job, end))
    if data.counts_gap:
        set_term(data, state, job, JOB_WORK, work_before_horizon(data, machine, job, end))


@inline
def balance_busy_period(data: SequencingData, state: ChainState, machine: int, begin: int) -> None:
    """A busy period that is free to move either way has no slope: its job that ends on time takes up the rest."""
    head = state.order[begin]
    rest = state.tail_slope[head]
    if state.end[head] > max(released_end(data, machine, head), lead_time(data, machine, data.jobs, head)):
        for slot in range(begin, state.busy_end[head]):
            job = state.order[slot]
            state.tail_slope[job] = max(0.0, state.tail_slope[job] - rest)
            if state.end[job] == data.due[job]:
                break


@inline
def sum_slopes(data: SequencingData, state: ChainState, machine: int, begin: int, end: int) -> None:
    """Backwards from `end`, and past `begin` to the start of its busy period."""
    follower = state.order[end]
    tail_slope, busy_end = state.tail_slope[follower], end if follower == data.jobs else state.busy_end[follower]
    for slot in range(end - 1, first_slot(data, machine) - 1, -1):
        job = state.order[slot]
        has_follower = data.waits and follower != data.jobs
        if has_follower and state.end[follower] > state.end[job] + lead_time(data, machine, job, follower):
            if data.best_timing:
                balance_busy_period(data, state, machine, slot + 1)
            if slot + 1 < begin:
                return
            tail_slope, busy_end = 0.0, slot + 1
        if data.dated:
            tail_slope += state.slope[job]
            state.tail_slope[job] = tail_slope
        if data.waits:
            state.busy_end[job] = busy_end
        follower = job
    if data.best_timing and follower != data.jobs:
        balance_busy_period(data, state, machine, first_slot(data, machine))


@inline
def update_machine(
    data: SequencingData,
    prices: Prices,
    state: ChainState,
    machine: int,
    begin: int,
    end: int,
    ends: Times,
    shifted: bool,
) -> None:
    """The slots from `begin` to `end` have new jobs, and if `shifted` the later jobs have new slots.

    Under `best` timing the new jobs end at `ends` and no other job moves. Otherwise times change until one does not.
    """
    before, slot = state.order[begin - 1], begin
    while slot < state.stop[machine]:
        job = state.order[slot]
        if data.best_timing:
            clock = ends[slot - begin] if slot < end else state.end[job]
        else:
            clock = earliest_end(data, machine, before, job, state.end[before])
        if slot <= end:
            record_setup(data, prices, state, machine, before, job)
            state.machine[job] = machine
        if slot >= end and clock == state.end[job] and not shifted:
            break
        state.slot[job], state.end[job] = slot, clock
        if data.dated:
            record_date(data, prices, state, machine, job)
        before = job
        slot += 1
    last = state.order[state.stop[machine] - 1]
    state.span[machine] = span_of(data, machine, last, state.end[last])
    if data.dated or data.waits:
        sum_slopes(data, state, machine, begin, slot)


@inline
def splice_in(state: ChainState, splice: Splice) -> int:
    """Returns by how many jobs the machine has grown."""
    growth, stop = splice.length - (splice.end - splice.begin), state.stop[splice.machine]
    if growth > 0:
        for slot in range(stop, splice.end - 1, -1):
            state.order[slot + growth] = state.order[slot]
    elif growth < 0:
        copy_slots(state, state.order, splice.end + growth, splice.end, stop + 1)
    for index in range(splice.length):
        state.order[splice.begin + index] = splice.jobs[index]
    state.stop[splice.machine] = stop + growth
    return growth


@inline
def make_move(
    data: SequencingData, prices: Prices, state: ChainState, work: Workspace, move: Move, priced: PricedMove
) -> None:
    """Under `best` timing, `priced` is how the move was priced."""
    within = is_within_machine(data, move)
    first = splice_of(data, state, move, 0)
    second = first if within else splice_of(data, state, move, 1)
    for side in range(1 if within else 2):
        splice, window = first if side == 0 else second, priced.first if side == 0 else priced.second
        if not data.best_timing:
            window = Window(splice.begin, splice.end, 0, 0.0, 0)
        growth = splice_in(state, splice)
        update_machine(
            data,
            prices,
            state,
            splice.machine,
            window.begin,
            window.end + growth,
            work.ends + window.offset,
            growth != 0,
        )


@inline
def score_state(data: SequencingData, state: ChainState) -> None:
    total = state.terms + JOB_TERMS * data.jobs
    makespan = longest_span(data, state, -1, -1) if data.counts_makespan else 0
    gap = data.machines * data.gap_horizon - to_long(total[JOB_WORK])
    totals = Totals(
        total[JOB_VIOLATION],
        makespan,
        total[JOB_TARDINESS],
        total[JOB_EARLINESS],
        total[JOB_SETUP_COST],
        to_long(total[JOB_SETUP_TIME]),
        gap,
    )
    weigh(data, totals, state.score)


@inline
def load_state(data: SequencingData, prices: Prices, state: ChainState, work: Workspace, solution: Ints) -> None:
    for index in range(JOB_TERMS * (data.jobs + 1)):
        state.terms[index] = 0
    state.end[data.jobs], state.tail_slope[data.jobs] = 0, 0.0
    for machine in range(machine_count(data)):
        jobs, begin = solution + machine_begin(data, solution, machine), first_slot(data, machine)
        count = solution[data.jobs + machine] - machine_begin(data, solution, machine)
        state.order[begin - 1] = data.jobs
        for index in range(count):
            state.order[begin + index] = jobs[index]
        state.order[begin + count], state.stop[machine] = data.jobs, begin + count
        if data.best_timing:
            best_ends(data, machine, data.jobs, jobs, count, work.ends, work.heap)
        update_machine(data, prices, state, machine, begin, begin + count, work.ends, True)


@inline
def store_state(data: SequencingData, state: ChainState, solution: Ints) -> None:
    count = 0
    for machine in range(machine_count(data)):
        count = copy_slots(state, solution, count, first_slot(data, machine), state.stop[machine])
        solution[data.jobs + machine] = count
