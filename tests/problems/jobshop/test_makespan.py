"""What searches for the makespan alone: the tabu search, its windows, and the passes that give it a start."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from gpu_sched import JobShop, Operation, ShopJob, check, generate, solve
from gpu_sched.problems.jobshop import auto, packing
from gpu_sched.problems.jobshop.dispatchers import MANNERS, Dispatchers
from tests.helpers import chains_from, record_calls, segment
from tests.problems.jobshop import cases
from tests.problems.jobshop.cases import assert_sound, job, shop

SHOPS = {
    "classic": lambda: generate("jobshop", jobs=30, machines=8),
    "choices and setups": lambda: generate("jobshop", jobs=30, machines=8, choices=3, families=3),
    "waits and releases": lambda: cases.with_features(cases.random_instance(3, "unlimited", 90, plain=True), 3),
}


@pytest.fixture
def small_windows(monkeypatch):
    monkeypatch.setattr(packing, "WINDOWS", (60, 60))


def random_chains(space, count):
    out = space.allocate(count)
    space.decode(np.random.default_rng(1).random((count, space.genes), np.float32), out, 0)
    return chains_from(out, [1] * count), space.local_search(out.solutions[0], 0, lambda: None).advance


def test_bans_last_from_one_segment_to_the_next():
    """Without them, segments of one step would only undo each other at the first local optimum."""
    space, found = cases.space_for(generate("jobshop", jobs=10, machines=10)), []
    for forgets in (False, True):
        chains, advance = random_chains(space, 6)
        for seed in range(1500):
            advance(chains, segment(1, seed))
            chains.bans[:] *= not forgets
        found.append(chains.best.scores[:, 1].mean())
    assert found[0] < 0.97 * found[1]


@pytest.mark.parametrize("name", SHOPS)
def test_windows_improve_a_schedule_and_keep_it_sound(small_windows, name):
    space = cases.space_for(SHOPS[name]())
    chains, advance = random_chains(space, 2)
    assert space.packed.has_windows
    start = chains.best.scores[:, 1].copy()
    for seed in range(30):
        advance(chains, segment(200, seed))
        assert_sound(space, chains.current)
    assert_sound(space, chains.best)
    assert (chains.best.scores[:, 1] < 0.85 * start).all()


@pytest.mark.parametrize("name", SHOPS)
def test_an_unchanged_window_sees_no_path_longer_than_the_schedule(small_windows, monkeypatch, name):
    space, seen = cases.space_for(SHOPS[name]()), []
    chains, advance = random_chains(space, 1)
    launch = space.launch_chains

    def without_steps(kernel, windows, own, *args, **options):
        launch(kernel, windows, replace(own, steps=0), *args, **options)
        seen.append(windows.best.scores[:, 1].max())

    monkeypatch.setattr(space, "launch_chains", without_steps)
    for seed in range(10):
        advance(chains, segment(1, seed))
    assert seen == [chains.best.scores[0, 1]] * 10


def test_passes_learn_from_each_other():
    space, found = cases.space_for(generate("jobshop", jobs=20, machines=20)), []
    for learning in (0, 0.3):
        dispatchers = Dispatchers(space.data, space.backend, 8)
        for row in range(8):
            dispatchers.give_manner(row, MANNERS[0]._replace(learning=learning))
        dispatchers.make_passes(40, 1)
        out = space.upload(np.array([dispatchers.solution(row) for row in range(8)]))
        space.score(out)
        assert_sound(space, out)
        found.append(out.scores[:, 1].mean())
    assert found[1] < 0.99 * found[0]


@pytest.mark.parametrize("buffers", ["unlimited", "blocking"])
def test_a_large_shop_gets_a_sound_first_schedule_whatever_its_features(monkeypatch, buffers):
    monkeypatch.setattr(packing, "CANDIDATES_PER_CONSTRUCTION", 0)
    monkeypatch.setattr(packing, "FEWEST_CANDIDATES", 2)
    monkeypatch.setattr("gpu_sched.problems.jobshop.space.MOST_INSERTION_WORK", 0)
    for seed in range(40):
        instance = cases.with_features(cases.random_instance(seed, buffers, jobs=7), seed)
        result = solve(instance, "aco", generations=1, population=3, parameters={"local_search": 0}, backend="cpu")
        assert {violation.rule for violation in result.violations} <= cases.SOFT_RULES, seed


def test_a_large_shop_is_dispatched_by_its_due_dates(monkeypatch):
    monkeypatch.setattr(packing, "CANDIDATES_PER_CONSTRUCTION", 0)
    dues = np.random.default_rng(1).permutation(100)
    jobs = [job(f"J{number}", "0:1 1:1", due=int(2 * due + 2)) for number, due in enumerate(dues)]
    assert solve(shop(jobs, objective=[{"tardiness": 1}]), "greedy", backend="cpu").objective == [0]


def test_pacing_gives_a_better_start_where_jobs_have_little_slack(monkeypatch):
    """The shop is cut from 30 machines that never idle, and the pieces are strung into as few jobs as can be."""
    draw, routes = np.random.default_rng(1), []
    cuts = [np.unique([0, *draw.integers(9000, size=60), 9000]).tolist() for _ in range(30)]
    for start, end, machine in sorted((*pair, k) for k, own in enumerate(cuts) for pair in pairwise(own)):
        free = [route for route in routes if route[-1][0] <= start and route[-1][1].machine != str(machine)]
        routes += [] if free else [[]]
        route = min(free, key=lambda route: route[-1][0], default=routes[-1])
        route.append((end, Operation(str(machine), end - start)))
    jobs = [ShopJob(str(number), [operation for _, operation in route]) for number, route in enumerate(routes)]
    instance = JobShop(machines=[str(k) for k in range(30)], jobs=jobs, objective=[{"makespan": 1}])
    paced = solve(instance, generations=0, backend="cpu").objective[0]
    monkeypatch.setattr(auto, "pace_jobs", lambda run: None)
    assert paced < 0.97 * solve(instance, generations=0, backend="cpu").objective[0]


def test_jobs_with_one_route_start_from_the_best_order_for_all():
    ordered = generate("flowshop", jobs=60, machines=10)
    free = solve(replace(ordered, same_order=False), generations=0, backend="cpu")
    assert free.objective <= solve(ordered, generations=5, backend="cpu").objective


def test_the_passes_of_a_hybrid_flow_shop_heed_the_stopping_rules():
    instance, seen = generate("flowshop", jobs=60, machines=30, width=5), []
    result = solve(
        instance, time_limit=1000, callback=lambda progress: seen.append(progress) or progress.generation == 3
    )
    assert (result.stop, result.moves, result.objective < seen[0].objective) == ("callback", 0, True)


def test_only_a_hybrid_flow_shop_whose_order_cannot_be_annealed_gives_most_of_its_time_to_the_passes(monkeypatch):
    calls = record_calls(monkeypatch, auto, "dispatch_to_and_fro")
    plain = generate("flowshop", jobs=9, machines=6, width=2)
    released = replace(plain, jobs=[replace(plain.jobs[0], release=5), *plain.jobs[1:]])
    for instance in (plain, released, generate("jobshop", jobs=9, choices=2)):
        solve(instance, generations=0, backend="cpu")
    assert [share > 0.5 for _, share in calls] == [False, True, False]


def test_the_bound_of_a_work_centre_counts_its_machines():
    instance = generate("flowshop", jobs=1, machines=4, width=2)
    first, second = (min(step.durations.values()) for step in instance.jobs[0].operations)
    instance = replace(instance, jobs=[replace(instance.jobs[0], id=name) for name in "ABCDEF"])
    result = solve(instance, generations=5, backend="cpu")
    assert (result.status, result.bound) == ("optimal", 3 * max(first, second) + min(first, second))
    assert check(instance, result).objective == [result.bound]
