"""Beam search from both ends of a flow shop's order, after Libralesso, Focke, Secardin and Jost.

Jobs join the front and the back in turn. A node is judged by the share of time that its machines stand idle, and
more and more by its bound on the makespan.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy import float32

from gpu_sched.core.layouts import Floats, Rows
from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Space
from gpu_sched.dialect.common import row_of
from gpu_sched.problems.flowshop.views import Stages
from gpu_sched.search.host_threads import HostThreads, default_threads
from gpu_sched.search.ranking import least_few
from gpu_sched.search.run import Run

FIRST_CELLS, CLOCKLESS_CELLS = 2e7, 3e8  # jobs times stages, over all the nodes of one search
TIME_SHARE, FASTEST_WIDENING = 0.6, 8
IDLE_WEIGHT = 0.3
WIDEST = 4096


class Node(NamedTuple):
    """Its stages are in the order in which the growing end meets them."""

    free: Floats  # [stage]
    idle: Floats
    rest: Floats  # the work of the jobs that are left, and the time of the other end
    other_idle: Floats  # one sum of shares
    guide: Floats  # [job], receives that of each child
    scratch: Floats  # [2, job]


def widening_beams(run: Run[Space], stages: Stages) -> Iterator[Array]:
    """On the clock, narrow searches measure the pace for a wide one."""
    durations, threads = stages.duration[:-1].astype(float32), HostThreads(run.backend)
    cells = len(durations) * durations.size
    width, last_width = max(default_threads(run), int((FIRST_CELLS if run.timed else CLOCKLESS_CELLS) / cells)), 0
    while width > 2 * last_width:
        started = run.clock()
        yield beam_search(run, threads, durations, width)
        left = TIME_SHARE * run.deadline - run.clock() if run.timed else 0
        fitting = min(WIDEST, int(width * left / (run.clock() - started)))
        width, last_width = fitting if last_width else min(fitting, FASTEST_WIDENING * width), width


def beam_search(run: Run[Space], threads: HostThreads, durations: Array, width: int) -> Array:
    jobs, stages = durations.shape
    towards = durations, durations[:, ::-1]
    by_stage = [np.ascontiguousarray(each.T) for each in towards]
    free, idle = ([np.zeros((1, stages), float32)] * 2 for _ in range(2))
    left, is_placed, steps = durations.sum(axis=0)[None], np.zeros((1, jobs), bool), []
    room = np.empty((width, jobs), float32), np.empty((width, 2 * jobs), float32)
    for depth in range(jobs):
        run.stop_if_due()
        end, count = depth % 2, len(left)
        rest = left + free[1 - end][:, ::-1]
        other_idle = (idle[1 - end] / np.maximum(1, free[1 - end])).sum(axis=1, keepdims=True)
        nodes: Rows[Node] = Rows(Node, (free[end], idle[end], rest, other_idle, *room))
        threads.run(rate_children, count, nodes, by_stage[end], jobs, stages, (depth + 1) / jobs)
        guide = np.where(is_placed, np.inf, room[0][:count]).ravel()
        parent, job = np.divmod(least_few(guide, min(width, count * (jobs - depth))), jobs)
        free, idle, is_placed = [each[parent] for each in free], [each[parent] for each in idle], is_placed[parent]
        own = towards[end][job]
        work = own.cumsum(axis=1)
        start = np.maximum.accumulate(np.maximum(0, free[end] - work + own), axis=1) + work - own
        idle[end], free[end] = idle[end] + start - free[end], start + own
        left, is_placed[np.arange(len(job)), job] = np.ascontiguousarray((left[parent] - own)[:, ::-1]), True
        steps.append((parent, job))
    node, chosen = (free[0] + free[1][:, ::-1]).max(axis=1).argmin(), np.empty(jobs, np.int32)
    for depth in reversed(range(jobs)):
        node, chosen[depth] = steps[depth][0][node], steps[depth][1][node]
    return np.concatenate([chosen[::2], chosen[1::2][::-1]])


def rate_children(
    first: int, last: int, nodes: Rows[Node], durations: Floats, jobs: int, stages: int, progress: float
) -> None:
    """Stage by stage, so that the jobs lie side by side in vector lanes."""
    for row in range(first, last):
        node = nodes[row]
        bound, clock, idleness = node.guide, node.scratch, node.scratch + jobs
        for job in range(jobs):
            bound[job], clock[job], idleness[job] = float32(0), float32(0), node.other_idle[0]
        for stage in range(stages):
            free, rest, own = node.free[stage], node.rest[stage], row_of(durations, stage, jobs)
            busy = free - node.idle[stage]
            for job in range(jobs):
                start = clock[job] if clock[job] > free else free
                bound[job] = bound[job] if bound[job] > start + rest else start + rest
                clock[job] = start + own[job]
                idleness[job] += (start - busy) / (start + own[job] + float32(1e-3))
        for job in range(jobs):
            bound[job] *= float32(progress) + float32((1 - progress) * IDLE_WEIGHT) * idleness[job]
