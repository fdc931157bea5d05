"""A parameter acts, or is refused. One that a release accepted gets a notice instead."""

import pytest

from gpu_sched import InputError, generate, solve


def notices_of(recipe, algorithm, preset, parameters):
    notices, instance = [], generate(recipe, **{"batch": {"case": 22}, "maintenance": {}}.get(recipe, {"jobs": 6}))
    result = solve(
        instance, algorithm, preset=preset, parameters=parameters, generations=0, backend="cpu", notify=notices.append
    )
    return [notice for notice in notices if "does nothing" in notice], result


@pytest.mark.parametrize(
    ("recipe", "algorithm", "preset", "parameters", "reason"),
    [
        ("batch", "aco", None, {"widen": True}, "where no batch sequence is repaired"),
        ("batch", "ga-direct", None, {"decodes": 3}, "where no keys are decoded"),
        ("batch", "vns", "thesis", {"strongest_shake": 2}, "with variant=archive"),
        ("batch", "pso", None, {"nstb_tries": 2, "nstb": False}, "with nstb=false"),
        ("unrelated", "anneal", "thesis", {"level": 7, "variant": "budget", "budget": 99}, "with variant=budget"),
        ("earliness", "anneal", None, {"between": 0.1}, "on one machine"),
        ("earliness", "ga", None, {"local_archive": True}, "on a problem without an archive"),
        ("maintenance", "aco", "thesis", {"gamma": 0.5, "variant": "m"}, "with variant=m"),
    ],
)
def test_a_released_parameter_that_does_nothing_gets_a_notice(recipe, algorithm, preset, parameters, reason):
    notices, _ = notices_of(recipe, algorithm, preset, parameters)
    assert notices == [f"The parameter {next(iter(parameters))} of {algorithm} does nothing {reason}."]


def test_a_newer_one_is_refused():
    with pytest.raises(InputError, match="vns: tabu_steps: does nothing with variant=descent"):
        notices_of("batch", "vns", None, {"tabu_steps": 3})


@pytest.mark.parametrize("preset", [None, "thesis"])
@pytest.mark.parametrize(
    ("recipe", "algorithm"), [("batch", "vns"), ("batch", "aco"), ("steel", "vnd"), ("earliness", "dd")]
)
def test_a_results_parameters_can_be_given_back(recipe, algorithm, preset):
    _, result = notices_of(recipe, algorithm, preset, {})
    for given_with in (preset, None):
        assert notices_of(recipe, algorithm, given_with, result.parameters)[0] == []
