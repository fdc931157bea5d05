from itertools import pairwise, permutations

import numpy as np
import pytest

from gpu_sched import Sequencing, SequencingJob, Setups, generate, solve
from gpu_sched.problems.sequencing.packing import pack
from gpu_sched.problems.sequencing.search import urgent
from gpu_sched.problems.sequencing.search.shortcuts import Shortcuts, with_shortcuts
from gpu_sched.problems.setups import changeover
from tests.helpers import record_calls


def time_between(instance, machine, way):
    """From the end of the first job, or the machine's start for None, to the start of the last."""
    name, jobs = instance.machines[machine], [None if job is None else instance.jobs[job] for job in way]
    setups = (changeover(instance.setups_on[name], a and a.setup_family, b.setup_family)[0] for a, b in pairwise(jobs))
    return sum(setups) + sum(job.duration_on(name) for job in jobs[1:-1])


@pytest.mark.parametrize("families", [0, 9])
@pytest.mark.parametrize("seed", range(4))
def test_shortcuts_equal_enumeration(seed, families):
    instance = generate("unrelated", jobs=30, machines=2, families=families, seed=seed)
    data, ends, spare, lengths = pack(instance).data, np.arange(6), np.arange(6, 30), set()
    for machine, name in enumerate(instance.machines):
        usable = [job for job in spare.tolist() if instance.jobs[job].duration_on(name) is not None]
        times = Shortcuts(data, machine, np.append(ends, 30), ends, spare).times()
        for before, after in permutations([*range(6), 30], 2):
            if after < 30 and instance.jobs[after].duration_on(name) is not None:
                first, ways = None if before == 30 else before, [w for k in range(3) for w in permutations(usable, k)]
                way = Shortcuts(data, machine, np.array([before]), np.array([after]), spare).jobs()
                least = min(time_between(instance, machine, [first, *each, after]) for each in ways)
                assert times[min(before, 6), after] == time_between(instance, machine, [first, *way, after]) == least
                lengths.add(len(way))
    assert lengths == ({0, 1} if (seed, families) == (1, 9) else {0, 1, 2})


def test_a_shortcut_that_two_jobs_want_goes_to_the_one_that_is_due_first():
    jobs = [SequencingJob("a", 1, due=9), SequencingJob("b", 1, due=5), SequencingJob("c", 1, due=99)]
    setups = Setups(["a", "b", "c"], first=[10, 10, 0])
    instance = Sequencing(machines=["M", "N"], jobs=jobs, setups=[setups], objective=[{"tardiness": 1}])
    assert with_shortcuts(pack(instance).data, [[0], [1]], np.array([2])) == [[0], [2, 1]]


@pytest.mark.slow
def test_the_opening_is_far_ahead_of_many_more_moves_without_it(monkeypatch):
    instance = generate("unrelated", jobs=200, machines=10, style="P", seed=3)
    opened = solve(instance, generations=0, backend="cpu")
    monkeypatch.setattr(urgent, "FAILED_ROUNDS", 0)
    plain = solve(instance, generations=100, backend="cpu")
    assert plain.moves > 2 * opened.moves
    assert opened.objective[0] < 0.9 * plain.objective[0]


@pytest.mark.slow
def test_it_is_left_out_where_no_job_is_a_shortcut(monkeypatch):
    jobs = [SequencingJob(str(k), 5, family="AB"[k % 2], due=10 * k) for k in range(30)]
    searched = record_calls(monkeypatch, urgent, "_best_of")
    for first, rounds in (([20, 20], 0), ([20, 1], 1)):
        setups = [Setups(["A", "B"], [[0, 2], [2, 0]], first=first)]
        instance = Sequencing(machines=["M", "N"], jobs=jobs, setups=setups, objective=[{"tardiness": 1}])
        solve(instance, generations=0, backend="cpu")
        assert len(searched) == rounds
