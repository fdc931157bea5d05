from dataclasses import replace

import numpy as np
import pytest

from gpu_sched import generate, solve
from gpu_sched.algorithms import algorithm_for
from gpu_sched.core.views import Breeding, Requests
from gpu_sched.problems.jobshop.instance import BUFFERS
from gpu_sched.problems.jobshop.search.greedy import ConstructionSettings
from tests.helpers import heuristics_for
from tests.problems.jobshop import cases
from tests.problems.jobshop.cases import SOFT_RULES, assert_sound


def run(instance, algorithm, **options):
    return solve(instance, algorithm, **{"backend": "cpu", "generations": 3, "population": 6, **options})


@pytest.mark.parametrize("buffers", BUFFERS)
@pytest.mark.slow
def test_decoded_crossed_and_moved_schedules_always_pass_the_checker(buffers):
    for seed in range(250):
        space = cases.space_for(cases.random_instance(seed, buffers))
        out, children = space.allocate(4), space.allocate(4)
        space.construct(slice(0, 4), out)
        assert_sound(space, out)
        space.decode(np.random.default_rng(seed).random((4, space.genes), np.float32), out, 0)
        assert_sound(space, out)
        parents = np.array([(row, row ^ 1, row) for row in range(4)], np.int32)
        recombine = space.local_search(out.solutions[0], 0, lambda: None).recombine
        recombine(Breeding(out.solutions, out.solutions, parents, True, 0.0, 1, 0), children, seed)
        assert_sound(space, children)
        space.neighbours(
            Requests(out.solutions, np.array([(row, row % 3, seed) for row in range(4)]), np.zeros(8, int)), children
        )
        assert_sound(space, children)


@pytest.mark.parametrize("algorithm", heuristics_for("jobshop"))
@pytest.mark.parametrize("preset", [None, "thesis"])
def test_every_algorithm_returns_a_sound_schedule(algorithm, preset):
    known = algorithm_for(algorithm, "jobshop").settings_class.parameters()
    brief = {name: 200 for name in ("steps", "level") if name in known}
    instances = [cases.shop([], buffers) for buffers in BUFFERS] + [
        cases.random_instance(seed, plain=seed < 8) for seed in range(40)
    ]
    for instance in instances:
        result = run(instance, algorithm, preset=preset, parameters=brief)
        assert {violation.rule for violation in result.violations} <= SOFT_RULES
        assert len(result.schedule) == sum(len(job.operations) for job in instance.all_jobs)


@pytest.mark.parametrize("buffers", BUFFERS)
@pytest.mark.slow
def test_auto_finds_the_enumerated_optimum_and_its_bound_holds(buffers):
    compared = 0
    for seed in range(90):
        instance = cases.random_instance(seed, buffers, jobs=3 + seed % 2, longest=3, plain=seed % 3 == 0)
        space = cases.space_for(instance)
        if space.packed.ticks_per_unit > 2 or cases.count_orders(space) > 600:
            continue
        result = run(instance, "auto", generations=12, parameters={"steps": 500})
        assert (result.objective if result.feasible else None) == cases.enumerated_optimum(instance), seed
        assert result.bound <= result.objective[0]
        compared += 1
    assert compared > 25


@pytest.mark.parametrize("variant", ConstructionSettings.parameters()["variant"].choices)
@pytest.mark.parametrize("buffers", BUFFERS)
def test_each_construction_is_sound_and_no_worse_than_appending(variant, buffers):
    plant = generate("maintenance", operations=64, buffers=buffers)
    appended = run(plant, "greedy", parameters={"variant": "topological"})
    result = run(plant, "greedy", generations=99, parameters={"variant": variant})
    assert result.feasible
    assert result.objective < appended.objective or result.stop == "dead-end" or variant == "topological"
    assert result.stop == "finished" or variant.endswith("-arcs") or buffers != "unlimited"


@pytest.mark.parametrize("variant", ["amcc", "smsp"])
def test_arc_fixing_solves_the_merge_example(variant):
    assert run(cases.merge_example("blocking"), "greedy", parameters={"variant": variant}).objective == [0, 0, 1008.37]


@pytest.mark.parametrize("select", ["min", "mean", "log-mean"])
def test_rollout_beats_the_local_search_that_it_uses(select):
    plant = generate("maintenance", operations=64, buffers="blocking")
    searched = run(plant, "greedy", generations=99, parameters={"variant": "topological-search"})
    assert (
        run(plant, "rollout", population=2, generations=15, parameters={"select": select}).objective
        < searched.objective
    )


@pytest.mark.parametrize("algorithm", ["aco", "anneal"])
@pytest.mark.parametrize("buffers", BUFFERS[:2])
def test_the_published_searches_improve_on_their_start(algorithm, buffers):
    history = run(
        generate("maintenance", operations=64, buffers=buffers), algorithm, preset="thesis", generations=15
    ).history
    assert history[-1].objective < history[0].objective


@pytest.mark.parametrize(("seed", "penalty"), [(1, 2091.0034), (2, 3202.7347), (3, 6230.0155)])
def test_auto_proves_the_optima_of_blocking_plants_that_cp_sat_found(seed, penalty):
    result = solve(generate("maintenance", seed=seed, buffers="blocking"), generations=2000, backend="cpu")
    assert (result.status, result.objective) == ("optimal", [0, 0, penalty])


def test_a_miss_that_the_objective_does_not_count_is_infeasible():
    late = cases.shop([cases.job("A", "0:5", deadline=6), cases.job("B", "0:5", deadline=6)])
    assert run(late, "auto").objective == [0, 1, 400]
    result = run(replace(late, objective=[{"makespan": 1}]), "auto")
    assert (result.status, [(found.rule, found.amount) for found in result.violations]) == (
        "infeasible",
        [("deadline", 4)],
    )
