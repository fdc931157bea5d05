import pytest

from gpu_sched import InputError, Sequencing, SequencingJob, check, generate, solve
from tests.helpers import heuristics_for
from tests.problems.sequencing import cases

NAMES = heuristics_for("sequencing")
PURE = {"local_search": 0}


def run(instance, algorithm, **options):
    return solve(instance, algorithm, **{"backend": "cpu", "generations": 3, "population": 16, **options})


def plain_jobs(durations, machines=1):
    jobs = [SequencingJob(f"J{number}", duration, due=0) for number, duration in enumerate(durations)]
    return Sequencing(
        machines=[f"M{k}" for k in range(machines)], jobs=jobs, objective=[{"makespan": 1}, {"tardiness": 1}]
    )


@pytest.mark.parametrize("algorithm", NAMES)
@pytest.mark.parametrize(
    ("instance", "objective"),
    [
        (plain_jobs([]), [0, 0]),
        (plain_jobs([], machines=3), [0, 0]),
        (plain_jobs([7]), [7, 7]),
        (plain_jobs([0, 0, 0]), [0, 0]),
        (plain_jobs([0.1, 0.1, 0.1]), [0.3, 0.6]),
        (plain_jobs([4_000_000_001] * 3), [12_000_000_003, 24_000_000_006]),
        (plain_jobs([2, 3], machines=5), [3, 5]),
    ],
)
def test_edge_cases(algorithm, instance, objective):
    result = run(instance, algorithm)
    assert result.feasible
    assert result.objective == objective
    assert len(result.schedule) == len(instance.jobs)


@pytest.mark.parametrize("algorithm", ["ga", "pso", "cuckoo"])
def test_random_keys_find_the_enumerated_optimum(algorithm):
    for seed in range(25):
        instance = cases.random_instance(seed, jobs=4, decimals=False)
        result = run(instance, algorithm, population=512, generations=20, parameters=PURE)
        assert (result.objective if result.feasible else None) == cases.enumerated_optimum(instance)


def test_ants_find_the_optimum_that_greedy_rules_miss():
    instance = cases.steel_example()
    assert (
        run(instance, "greedy").objective > run(instance, "aco", population=512, parameters=PURE).objective == [2860.04]
    )


@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [
        ("ga", {}),
        ("ga", {"selection": "roulette", "crossover": "one-point"}),
        ("ga", {"selection": "universal", "elitism": 0.1}),
        ("pso", {}),
        ("cuckoo", {}),
        ("cuckoo", {"eggs": 2}),
    ],
)
def test_search_beats_as_many_random_samples(algorithm, parameters):
    instance = generate("earliness", jobs=15, style="loose")
    searched = run(
        instance, algorithm, population=128, generations=100, parameters={"warm": False, **PURE, **parameters}
    )
    sampled = run(instance, "ga", population=searched.evaluations, generations=0, parameters={"warm": False, **PURE})
    assert searched.objective < sampled.objective


def test_pheromone_helps():
    instance = generate("earliness", jobs=40, style="loose")
    guided, blind = (
        run(instance, "aco", population=64, generations=60, parameters={"alpha": a, **PURE}) for a in (1, 0)
    )
    assert guided.objective < blind.objective


@pytest.mark.parametrize("algorithm", NAMES)
def test_the_nearest_miss_is_reported_when_nothing_is_feasible(algorithm):
    instance = Sequencing(
        machines=["M"], jobs=[SequencingJob(name, 5, deadline=6) for name in "AB"], objective=[{"makespan": 1}]
    )
    result = run(instance, algorithm)
    assert result.status == "unknown"
    assert [(found.rule, found.amount) for found in result.violations] == [("deadline", 4)]
    assert check(instance, result).violations == result.violations


def test_a_result_holds_what_repeats_it():
    instance = generate("earliness", jobs=15)
    first = run(instance, "pso", preset="thesis", population=None, seed=5)
    assert (first.population, first.parameters["social"]) == (75, 0.75)
    again = solve(
        instance, first.algorithm, seed=first.seed, parameters=first.parameters, backend="cpu", **first.limits
    )
    assert again.schedule == first.schedule != run(instance, "pso", preset="thesis", population=None, seed=6).schedule


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "gaa"}, "unknown algorithm 'gaa'; did you mean 'ga'"),
        ({"parameters": {"mutatoin": 1}}, "did you mean 'mutation'"),
        ({"parameters": {"mutation": "2"}}, "ga: mutation: must be at most 1, got 2"),
        ({"parameters": {"warm": "maybe"}}, "expected true or false"),
        ({"population": 0}, "population: must be at least 2"),
        ({"population": 10**9}, "fits"),
        ({"time_limit": float("nan")}, "time_limit: expected a number"),
        ({"seed": -1}, "seed: expected a whole number"),
        ({"threads": 0}, "threads: expected a whole number of at least 1"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        run(cases.steel_example(), **{"algorithm": "ga", **options})
