"""Insertion at all places at once, and what is built on it, against orders that are timed one by one."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from gpu_sched import generate, solve
from gpu_sched.core.stopping import Limits
from gpu_sched.problems.flowshop import stages
from gpu_sched.problems.flowshop.beam import beam_search
from gpu_sched.search.clock import Clock
from gpu_sched.search.host_threads import HostThreads
from gpu_sched.search.run import Run
from tests.helpers import chains_from, segment
from tests.problems.jobshop import cases


def makespan_by_hand(instance, order):
    free, family = {}, {}
    for job in (instance.jobs[number] for number in order):
        ready = job.release
        for step in job.operations:
            table, own = instance.setups_on.get(step.machine), job.family_of(step)
            setup = (
                0
                if not table
                else table.entry("time", family[step.machine], own)
                if step.machine in family
                else table.entry("first", own)
            )
            free[step.machine], family[step.machine] = (
                max(ready, free.get(step.machine, 0) + setup) + step.duration,
                own,
            )
            ready = free[step.machine] + step.wait
    return max(free.values())


def varied(seed, jobs):
    """Plain, and then with waits, releases and setups, and with times that need 64 bits."""
    instance = cases.flow_shop(jobs, 5, seed)
    if seed % 4:
        late = [
            replace(job, release=(7 * number) % 31 * 10 ** (1 + 8 * (seed % 4 == 3)))
            for number, job in enumerate(instance.jobs)
        ]
        instance = cases.with_features(
            replace(instance, jobs=late), seed, same_order=True, setups=seed % 4 > 1, decimals=False
        )
    return instance


@pytest.mark.parametrize("seed", range(8))
def test_neh_puts_each_job_where_the_makespan_is_least(seed):
    instance = varied(seed, 21)
    space = cases.space_for(instance)
    space.construct(slice(0, 1), out := space.allocate(1))
    given, built = space.data.job_order.tolist(), out.solutions[0].tolist()
    for count, job in enumerate(given, 1):
        partial = [each for each in built if each in given[:count]]
        rest = [each for each in partial if each != job]
        least = min(makespan_by_hand(instance, [*rest[:place], job, *rest[place:]]) for place in range(count))
        assert makespan_by_hand(instance, partial) == least, count


@pytest.mark.parametrize("reach", [3, 512])
@pytest.mark.parametrize("seed", range(4))
def test_iterated_greedy_keeps_true_makespans_and_improves(monkeypatch, seed, reach):
    monkeypatch.setattr(stages, "REACH", reach)
    instance = varied(seed, 35)
    space = cases.space_for(instance)
    space.score(out := space.upload(np.arange(35, dtype=np.int32)[None]))
    chains, search = chains_from(out, [3]), space.local_search(out.solutions[0], 0, lambda: None)
    for steps in [1, 2, 3, 5, 50, 400, 400]:
        search.advance(chains, segment(steps, steps))
        for solutions, scores in (chains.best, chains.current):
            assert scores[0, 1] == makespan_by_hand(instance, solutions[0])
            assert sorted(solutions[0]) == list(range(35))
    assert chains.best.scores[0, 1] < out.scores[0, 1]


def test_auto_finds_the_enumerated_optimum():
    for seed in range(8):
        instance = varied(seed, 6)
        optimum = min(makespan_by_hand(instance, order) for order in permutations(range(6)))
        assert solve(instance, generations=2, parameters={"steps": 300}, backend="cpu").objective == [optimum], seed


def beam(instance, width):
    space = cases.space_for(instance)
    run = Run(space, 1, Limits(generations=1), Clock(space.backend))
    return beam_search(run, HostThreads(space.backend), space.stages.duration[:-1].astype(np.float32), width).tolist()


def test_a_beam_that_holds_every_node_finds_the_optimum():
    instance = cases.flow_shop(6, 4)
    assert makespan_by_hand(instance, beam(instance, 720)) == min(
        makespan_by_hand(instance, order) for order in permutations(range(6))
    )


def test_a_narrow_beam_beats_neh_on_a_large_shop():
    instance = generate("flowshop", jobs=300, machines=40)
    neh, start = (solve(instance, name, generations=0, backend="cpu").objective[0] for name in ("greedy", "auto"))
    assert max(makespan_by_hand(instance, beam(instance, 30)), start) < neh
