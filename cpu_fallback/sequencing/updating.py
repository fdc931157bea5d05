"""Brings a chain's state up to date after a move, and converts between that and a solution."""

from gpu_sched.core.layouts import Ints, Long, Longs, Times
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import copy_row, inline
from gpu_sched.problems.sequencing.views import ChainState, Prices, SequencingData, Workspace

from .clocks import date_of, earliest_end, work_before_horizon
from .costs import (
    changeover_cost,
    earliness_at,
    flow_time_at,
    machine_count,
    move_at,
    setup_time_of,
    tardiness_at,
    ticks_late,
    violation_at,
)
from .move import Move
from .pricing import is_within_machine, span_of
from .retiming import PricedMove, Retimed, Splice, copy_slots, splice_of
from .slopes import sum_slopes, sum_slopes_by_busy_period
from .state import (
    JOB_EARLINESS,
    JOB_FLOW_TIME,
    JOB_IS_LATE,
    JOB_MOVE,
    JOB_SETUP_COST,
    JOB_SETUP_TIME,
    JOB_TARDINESS,
    JOB_TICKS_LATE,
    JOB_VIOLATION,
    JOB_WORK,
    arc_price,
    can_violate,
    first_slot,
    longest_span,
    prices_setups,
    slope_at,
    sloped_price,
    step_price,
    whole,
)
from .timing import best_ends
from .totals import Totals, machine_begin, score_solution, weigh


@inline
def set_term(data: SequencingData, state: ChainState, totals: Longs, job: int, term: int, value: Long) -> None:
    totals[term] += value - state.terms[term * data.jobs + job]
    state.terms[term * data.jobs + job] = value


@inline
def record_setup(
    data: SequencingData, prices: Prices, state: ChainState, totals: Longs, machine: int, before: int, job: int
) -> None:
    if data.parallel:
        state.machine[job] = machine
    if prices_setups(data):
        state.arc[job] = arc_price(data, prices, machine, before, job)
    if data.has_setup_cost:
        cost = changeover_cost(data, machine, before, job)
        set_term(data, state, totals, job, JOB_SETUP_COST, whole(data, prices, cost))
    if data.counts_setup_time:
        set_term(data, state, totals, job, JOB_SETUP_TIME, setup_time_of(data, machine, before, job))


@inline
def record_date(
    data: SequencingData, prices: Prices, state: ChainState, totals: Longs, machine: int, job: int, end: Long
) -> None:
    date = date_of(data, machine, end)
    price = sloped_price(data, prices, state, machine, job, end, date) + step_price(data, prices, machine, job, date)
    state.slope[job] = slope_at(data, prices, state, machine, job, end, date)
    state.price[job] = price
    if can_violate(data):
        set_term(data, state, totals, job, JOB_VIOLATION, violation_at(data, machine, job, end))
    if data.has_tardiness:
        set_term(data, state, totals, job, JOB_TARDINESS, whole(data, prices, tardiness_at(data, job, date)))
    if data.has_earliness:
        set_term(data, state, totals, job, JOB_EARLINESS, whole(data, prices, earliness_at(data, job, date)))
    if data.counts_gap:
        set_term(data, state, totals, job, JOB_WORK, work_before_horizon(data, machine, job, end))
    if data.counts_flow_time:
        set_term(data, state, totals, job, JOB_FLOW_TIME, whole(data, prices, flow_time_at(data, job, date)))
    if data.counts_max_tardiness:
        state.terms[JOB_TICKS_LATE * data.jobs + job] = ticks_late(data, job, date)
    if data.counts_late_jobs:
        set_term(data, state, totals, job, JOB_IS_LATE, int(date > data.late_after[job]))
    if data.counts_moves:
        set_term(data, state, totals, job, JOB_MOVE, move_at(data, machine, job, date))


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
            record_setup(data, prices, state, state.totals, machine, before, job)
        if slot >= end and clock == state.end[job] and not shifted:
            break
        state.slot[job], state.end[job] = slot, clock
        if data.dated:
            record_date(data, prices, state, state.totals, machine, job, clock)
        before = job
        slot += 1
    last = state.order[state.stop[machine] - 1]
    state.span[machine] = span_of(data, machine, last, state.end[last])
    if data.waits:
        sum_slopes_by_busy_period(data, state, machine, begin, slot)
    elif data.dated:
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
        splice, retimed = first if side == 0 else second, priced.first if side == 0 else priced.second
        if not data.best_timing:
            retimed = Retimed(splice.begin, splice.end, 0, 0, 0)
        growth = splice_in(state, splice)
        update_machine(
            data,
            prices,
            state,
            splice.machine,
            retimed.begin,
            retimed.end + growth,
            work.ends + retimed.offset,
            growth != 0,
        )


@inline
def score_state(data: SequencingData, prices: Prices, state: ChainState) -> None:
    max_tardiness = 0
    for job in range(data.jobs if data.counts_max_tardiness else 0):
        max_tardiness = max(max_tardiness, state.terms[JOB_TICKS_LATE * data.jobs + job])
    state.max_tardiness[0] = max_tardiness
    totals = Totals(
        longest_span(data, state, -1, -1) if data.counts_makespan else 0,
        data.machines * data.gap_horizon - state.totals[JOB_WORK],
        data.zero + state.totals[JOB_VIOLATION],
        prices.cost_step * state.totals[JOB_TARDINESS],
        prices.cost_step * state.totals[JOB_EARLINESS],
        prices.cost_step * state.totals[JOB_SETUP_COST],
        state.totals[JOB_SETUP_TIME],
        prices.cost_step * state.totals[JOB_FLOW_TIME],
        max_tardiness,
        state.totals[JOB_IS_LATE],
        state.totals[JOB_MOVE],
    )
    weigh(data, totals, state.score)


@inline
def load_state(data: SequencingData, prices: Prices, state: ChainState, work: Workspace, solution: Ints) -> None:
    for machine in range(machine_count(data)):
        jobs, begin = solution + machine_begin(data, solution, machine), first_slot(data, machine)
        count = solution[data.jobs + machine] - machine_begin(data, solution, machine)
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


@inline
def write_individual(data: SequencingData, state: ChainState, work: Workspace, individual: Individual) -> None:
    """The state must be scored. It holds float costs only roughly."""
    store_state(data, state, individual.solution)
    if data.float_costs:
        score_solution(data, individual.solution, work, individual.score)
    else:
        copy_row(individual.score, state.score, data.levels + 1)
