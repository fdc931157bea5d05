"""Which moves the annealers of the unrelated machines thesis draw, and when their levels end."""

import numpy as np
import pytest

from gpu_sched import Sequencing, SequencingJob, generate, solve
from tests.helpers import advance, published
from tests.problems.sequencing import cases

pytestmark = pytest.mark.slow

LISTS = [list(range(4)), list(range(4, 10))]
UNGUIDED = {"between": 1, "shift": 1, "block": 0, "on_tardy": 0, "on_longest": 0}


def moved_jobs(**parameters):
    """For each of many single moves, the jobs that changed machines. Jobs 1 and 6 alone are late."""
    jobs = [SequencingJob(str(job), 5, due=0 if job in (1, 6) else 999) for job in range(10)]
    instance = Sequencing(machines=["short", "long"], jobs=jobs, objective=[{"tardiness": 1}, {"makespan": 1}])
    search = published(instance, "anneal", hot=1e9, level=1, population=300, **UNGUIDED | parameters)
    solutions, scores = search.run.score(cases.as_solution(LISTS)[None])
    search.chains.go_to(solutions[0], scores[0])
    advance(search)
    return [set(row[: row[10]].tolist()) ^ set(LISTS[0]) for row in search.chains.active.current.solutions]


def test_unguided_a_shift_takes_any_one_job():
    moves = moved_jobs()
    assert (set().union(*moves), set(map(len, moves))) == (set(range(10)), {1})


def test_tardiness_guidance_takes_a_job_up_to_the_last_late_one():
    assert set().union(*moved_jobs(on_tardy=1)) == {0, 1, 4, 5, 6}


def test_makespan_guidance_takes_it_from_the_machine_that_ends_last():
    assert set().union(*moved_jobs(on_longest=1)) == set(LISTS[1])


def test_swaps_blocks_and_moves_within_a_machine():
    assert set(map(len, moved_jobs(shift=0))) == {2}
    assert max(map(len, moved_jobs(block=1, longest_block=3))) == 3
    assert set().union(*moved_jobs(between=0)) == set()


def test_a_level_is_cut_off_after_its_share_of_acceptances():
    search = published(generate("unrelated", jobs=15, machines=3), "anneal", hot=1e9, level=1000, cutoff=0.1)
    advance(search)
    assert (search.temperature < search.hot, 100 <= search.tried < 300) == (True, True)


def test_the_budget_sets_the_level_which_is_reported():
    parameters = {"variant": "budget", "budget": 20_000}
    result = solve(cases.unrelated_example(), "anneal", preset="thesis", generations=10**6, parameters=parameters)
    levels = np.log(9.17 / 5485.42) / np.log(0.95)
    assert (result.stop, result.moves, result.parameters["level"]) == ("finished", 20_000, int(20_000 / levels))


def test_a_random_start_is_not_hidden_by_a_greedy_schedule():
    instance, options = generate("unrelated", jobs=15, machines=3), {"preset": "thesis", "generations": 0}
    by_date, drawn = (
        solve(instance, "anneal", parameters={"construction": each}, **options) for each in ("due-date", "random")
    )
    assert drawn.objective > max(by_date.objective, solve(instance, "greedy").objective)
