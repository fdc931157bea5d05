"""How a chain of sequencing begins, and keeps its best solution."""

from gpu_sched.core.layouts import Seed
from gpu_sched.core.views import Chain
from gpu_sched.dialect.common import inline, is_better
from gpu_sched.problems.sequencing.views import JOB_TERMS, ChainState, Prices, SequencingData, Workspace

from ..chains import draw_margin, has_window
from .costs import machine_count
from .state import first_slot, longest_span
from .updating import load_state, score_state, write_individual
from .windows import narrow_to_window


@inline
def aim_below_makespan(data: SequencingData, prices: Prices, state: ChainState) -> None:
    if data.parallel and data.counts_makespan:
        state.target[0] = longest_span(data, state, -1, -1) - prices.target_margin


@inline
def aim_below_max_tardiness(state: ChainState) -> None:
    """The state must be scored, and then loaded anew."""
    state.tolerated[0] = max(0, state.max_tardiness[0] - state.margin[0])


@inline
def has_reached_aim(data: SequencingData, state: ChainState) -> bool:
    return data.counts_max_tardiness and state.margin[0] > 0 and 0 < state.max_tardiness[0] <= state.tolerated[0]


@inline
def begin_chain(
    data: SequencingData, prices: Prices, state: ChainState, work: Workspace, chain: Chain, seed: Seed
) -> None:
    """All that comes before loading `chain.current`."""
    for index in range(JOB_TERMS * data.jobs):
        state.terms[index] = 0
    for term in range(JOB_TERMS):
        state.totals[term] = 0
    for job in range(data.jobs):
        state.members[job] = job
    for machine in range(machine_count(data)):
        state.order[first_slot(data, machine) - 1] = data.jobs
        state.span_price[machine] = prices.load + (0 if data.parallel else prices.makespan)
    state.size[0], state.anchored[0], state.end[data.jobs], chain.change[0] = data.jobs, 0, 0, 0.0
    if data.counts_max_tardiness:
        state.tolerated[0], state.margin[0] = 0, draw_margin(prices.tardiness_margin, seed)
    if has_window(chain) or (data.parallel and data.counts_makespan) or data.counts_max_tardiness:
        load_state(data, prices, state, work, chain.best.solution)
        aim_below_makespan(data, prices, state)
    if data.counts_max_tardiness:
        score_state(data, prices, state)
        aim_below_max_tardiness(state)
    if has_window(chain):
        narrow_to_window(data, prices, state, chain)


@inline
def keep_if_best(data: SequencingData, prices: Prices, state: ChainState, work: Workspace, chain: Chain) -> None:
    score_state(data, prices, state)
    if is_better(state.score, chain.best.score, data.levels + 1):
        write_individual(data, state, work, chain.best)
        aim_below_makespan(data, prices, state)
