"""First schedules for the makespan of a shop with buffers, from its structure."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.stopping import Limits
from gpu_sched.core.views import NEVER
from gpu_sched.problems.flowshop.auto import Auto as FlowShopAuto
from gpu_sched.problems.flowshop.space import FlowShopSpace
from gpu_sched.problems.jobshop.dispatchers import MANNERS, Dispatchers, Manner
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.problems.key_order import FREE_KEY, keys_for
from gpu_sched.search.host_threads import default_threads
from gpu_sched.search.loop import search
from gpu_sched.search.memetic import MemeticSettings
from gpu_sched.search.run import Run

OPTIONS_PER_ROUND = 200_000  # that a dispatcher handles before the host looks, in some 20 ms
CLOCKLESS_PASSES, CLOCKLESS_GENERATIONS = 20, 5
PASSES_PER_MANNER = 40
MANNER_STEP, LEAST_MANNER, MOST_MANNER = (0.1, 0.2, 0.1), (0.1, -0.8, 0.05), (1, 3, 1)


def pace_jobs(run: Run[JobShopSpace]) -> None:
    """Order the operations as if each job spread its work evenly over the time. That suits jobs with little slack."""
    space, data = run.space, run.space.data
    first = data.first_operation[data.job_of]
    release, work = data.release[first], data.remaining[first]
    share = 1 - (data.remaining - data.duration[: data.operations] / 2) / np.maximum(1, work)
    keys = keys_for(np.argsort(release + share * ((release + work).max() - release), kind="stable"), space.genes)
    keys[0, data.operations :] = FREE_KEY
    run.evaluate(1, lambda rows, out: space.decode(run.backend.upload(keys), out, 0))


def dispatch_to_and_fro(run: Run[JobShopSpace], share: float) -> Iterator[None]:
    """For this share of the time. Each manner is tried, and then those near the one that has done best."""
    data, count = run.space.data, default_threads(run)
    dispatchers, untried = Dispatchers(data, run.backend, count), list(MANNERS)
    passes = max(1, min(OPTIONS_PER_ROUND // len(data.options), PASSES_PER_MANNER if run.timed else CLOCKLESS_PASSES))
    least, manner, priorities = NEVER, np.array(MANNERS[0]), dispatchers.rows.ahead[0].copy()
    while least == NEVER or (run.timed and run.clock() < share * run.deadline):
        if least == NEVER or dispatchers.passes >= PASSES_PER_MANNER:
            dispatchers.rows.ahead[-1] = priorities
            for row in range(count):
                near = np.clip(run.random.normal(manner, MANNER_STEP), LEAST_MANNER, MOST_MANNER)
                dispatchers.give_manner(row, untried.pop(0) if untried else Manner(*near))
        dispatchers.make_passes(passes, run.next_seed())
        run.evaluations += passes * count
        if dispatchers.makespans.min() < least:
            row = int(dispatchers.makespans.argmin())
            least, manner = dispatchers.makespans[row], dispatchers.rows.manner[row, :3].copy()
            priorities = dispatchers.rows.ahead[row].copy()
            run.offer(*run.score(dispatchers.solution(row)[None]))
        yield


def keep_one_order(run: Run[JobShopSpace], share: float) -> None:
    """Where all jobs have one route, few gain by overtaking, and the best order for all is far quicker to find."""
    try:
        space = FlowShopSpace(replace(run.space.instance, same_order=True), run.backend, run.space.settings)
    except InputError:
        return
    helper = run.beside(space, None if run.timed else Limits(generations=CLOCKLESS_GENERATIONS))
    helper.deadline = min(run.deadline, run.clock() + share * (run.limits.time_limit or np.inf))
    try:
        search(helper, partial(FlowShopAuto, helper, FlowShopAuto.fit(MemeticSettings(), (), helper)))
    finally:
        run.take_effort_of(helper)
        if helper.history:
            run.offer(space.options_in(helper.best_solution)[None], helper.best_score[None])
