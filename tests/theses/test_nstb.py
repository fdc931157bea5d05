"""Each of NSTB's procedures, on a schedule that only it can improve."""

import numpy as np
import pytest

from gpu_sched import Batch, BatchJob, Mode, generate, solve
from gpu_sched.problems.batch.nstb import Nstb
from tests.helpers import published, record_calls
from tests.problems.batch import cases


def nstb_on(jobs, horizon, triples, **parameters):
    instance = Batch(horizon=horizon, capacity=2, jobs=[BatchJob(str(k), modes) for k, modes in enumerate(jobs, 1)])
    run = published(instance, "greedy", **parameters).run
    return Nstb(run, *run.score(cases.as_solution(run.space, triples)[None]))


def profits_after(nstb, procedure):
    (first,) = nstb.schedules
    for _ in range(60):
        procedure(first)
    return {entry.profit for entry in nstb.schedules}


def test_a_single_move_tries_every_start_in_the_window():
    nstb = nstb_on([[Mode(1, 3, 10)], [Mode(1, 1, [1, 2, 3, 50])]], 4, [(1, 1, 0), (2, 1, 0)])
    assert profits_after(nstb, nstb._single) == {11, 12, 13}


def test_a_merge_lets_a_job_cross_into_the_next_window():
    jobs = [[Mode(1, 2, 10)], [Mode(1, 1, [1, 1, 1, 50])], [Mode(1, 2, 10)]]
    nstb = nstb_on(jobs, 4, [(1, 1, 0), (2, 1, 0), (3, 1, 2)])
    assert nstb.schedules[0].openings.tolist() == [0, 2]
    for _ in range(20):
        nstb.iterate()
    assert nstb.schedules[0].profit == 70


def test_a_multiple_move_exchanges_jobs_of_which_neither_can_move_alone():
    jobs = [[Mode(1, 2, 10)], [Mode(1, 1, [1, 20])], [Mode(1, 1, [20, 1])]]
    triples = [(1, 1, 0), (2, 1, 0), (3, 1, 1)]
    alone, together = nstb_on(jobs, 2, triples), nstb_on(jobs, 2, triples)
    assert profits_after(alone, alone._single) == {12}
    assert profits_after(together, together._multiple) == {12, 50}


def test_an_insertion_mostly_takes_the_most_profitable_of_the_rejected_jobs():
    nstb = nstb_on([[Mode(1, 1, profit)] for profit in (10, 1, 2, 3)], 1, [(1, 1, 0)])
    admitted, first = [], nstb.schedules[0]
    nstb._admit = lambda schedule: admitted.append(schedule.profit)
    for _ in range(800):
        nstb._insert(first)
    assert np.bincount(admitted)[11:] / 800 == pytest.approx([1 / 16, 3 / 16, 3 / 4], abs=0.04)


@pytest.mark.parametrize(("any_job", "share"), [(True, 0.25), (False, 1)])
def test_under_the_preset_it_also_draws_jobs_that_cannot_share(any_job, share):
    nstb = nstb_on([[Mode(1, 1, 10)], [Mode(1, 1, 1)], [Mode(2, 1, 9)]], 1, [(1, 1, 0)], nstb_any_job=any_job)
    admitted, first = [], nstb.schedules[0]
    nstb._admit = lambda schedule: admitted.append(schedule.profit)
    for _ in range(400):
        nstb._insert(first)
    assert len(admitted) / 400 == pytest.approx(share, abs=0.06)


def test_with_two_objectives_a_short_job_can_outrank_a_more_profitable_one():
    nstb = nstb_on([[Mode(1, 3, 10)], [Mode(1, 1, 8)]], 3, [(1, 1, 0)], duration_weight=0.5)
    assert nstb._fitness(np.array([0, 1]), slice(0, 3)) == pytest.approx([0.5 * 1 + 0.5 * 0, 0.5 * 0.8 + 0.5 * 1])


def test_an_iteration_and_its_tries(monkeypatch):
    calls = {name: record_calls(monkeypatch, Nstb, name) for name in ("_single", "_multiple", "_insert")}
    for case, tries in ((22, 5), (44, 10)):
        for made in calls.values():
            made.clear()
        solve(generate("batch", case=case), "pso", preset="thesis", generations=1, parameters={"nstb_iterations": 1})
        assert [len(made) for made in calls.values()] == [3 * tries, tries, tries]


def test_its_population_holds_dominated_schedules_too():
    result = solve(generate("batch", case=44), "ga", preset="thesis", generations=5, backend="cpu")
    assert result.nstb_population[0].profit == result.objective[0]
    assert [entry for entry in result.nstb_population if entry not in result.archive]
