"""Short whole runs, which must come out the same wherever they run."""

from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np

from examples.flow_shop import flow_shop
from gpu_sched import generate, solve
from gpu_sched.algorithms import algorithm_for, names_for
from gpu_sched.core.records import as_data
from gpu_sched.core.stopping import Limits
from gpu_sched.problems.catalogue import problem_of
from gpu_sched.problems.replanning import steadying
from gpu_sched.search import memetic
from gpu_sched.search.chains import ChainSet
from gpu_sched.search.clock import Clock
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.run import Run
from gpu_sched.search.windows import improve_windows
from tests.helpers import heuristics_on
from tests.problems.batch import cases as batch
from tests.problems.breaks import with_all_terms, with_breaks
from tests.problems.jobshop import cases as jobshop
from tests.problems.sequencing import cases as sequencing

INSTANCES = {
    "earliest": lambda: sequencing.random_instance(5, jobs=12, machines=3, timing="earliest"),
    "no-idle": lambda: sequencing.random_instance(9, jobs=12, machines=2, timing="no-idle"),
    "best": lambda: sequencing.random_instance(11, jobs=12, machines=2, timing="best"),
    "line": lambda: sequencing.random_instance(5, jobs=12, machines=1, timing="earliest"),
    "line, no setups": lambda: replace(INSTANCES["line"](), setups=[]),
    "empty": lambda: sequencing.random_instance(1, jobs=0),
    "float costs": sequencing.overflowing_example,
    "unrelated": lambda: generate("unrelated", jobs=20, machines=3, style="P"),
    "job shop": lambda: jobshop.random_instance(4, "unlimited", jobs=7),
    "makespan": lambda: jobshop.square_shop(5),
    "blocking": lambda: jobshop.random_instance(6, "blocking", jobs=6),
    "swaps": lambda: jobshop.random_instance(7, "blocking-swap", jobs=6),
    "choices": lambda: jobshop.with_features(jobshop.random_instance(4, "unlimited", jobs=6), 1),
    "choices, blocking": lambda: jobshop.with_features(jobshop.random_instance(6, "blocking", jobs=4), 1),
    "choices, makespan": lambda: jobshop.with_features(jobshop.random_instance(3, "unlimited", jobs=7, plain=True), 1),
    "same order": lambda: jobshop.with_features(jobshop.random_instance(4, "unlimited", jobs=7), 1, same_order=True),
    "same order, makespan": lambda: jobshop.with_features(jobshop.flow_shop(9, 3), 1, same_order=True),
    "breaks": lambda: with_breaks(sequencing.random_instance(5, 12, 3, "earliest"), 3, unpausable=0),
    "breaks, best": lambda: with_all_terms(sequencing.random_instance(11, 12, 2, "best"), unpausable=0.4),
    "breaks, line": lambda: with_all_terms(
        sequencing.random_instance(5, 12, 1, "earliest"), 0.4, released_in_a_break=True
    ),
    "breaks, choices": lambda: with_all_terms(INSTANCES["choices"](), unpausable=0.4),
    "breaks, swaps": lambda: with_breaks(INSTANCES["swaps"](), 2, unpausable=0.4),
    "breaks, same order": lambda: with_all_terms(INSTANCES["same order"](), unpausable=0.4),
    "empty shop": lambda: jobshop.shop([], "blocking"),
    "batch": lambda: batch.random_instance(3, jobs=14, horizon=20),
    "batch machines": lambda: batch.random_instance(8, jobs=12, horizon=8, machines=list("xyz")),
    "serial batch": lambda: generate("batch", case=12),
    "empty batch": lambda: batch.random_instance(1, jobs=0),
    "flow shop": lambda: flow_shop(np.random.default_rng(1).integers(1, 99, (9, 3))),
    "float profits": lambda: batch.random_instance(5, weights=(1 / 3, 1)),
}
# Beside every algorithm's defaults, the settings that take its kernels down other paths.
VARIATIONS = [
    ("ga", {"preset": "thesis"}),
    ("ga", {"parameters": {"crossover": "one-point", "selection": "universal", "warm": False}}),
    *((name, {"parameters": {"local_search": 0}}) for name in ("ga", "aco")),
    *((name, {"parameters": {"restart": 1}}) for name in ("ga-direct", "pso", "cuckoo")),
    ("pso", {"preset": "thesis"}),
    ("cuckoo", {"preset": "thesis"}),
    ("aco", {"preset": "thesis"}),
    ("ga-direct", {"preset": "thesis", "parameters": {"crossover": "one-point"}}),
    ("tabu", {"preset": "thesis"}),
    ("vns", {"preset": "thesis"}),
    ("anneal", {"preset": "thesis"}),
    ("auto", {"generations": 13, "population": 2, "parameters": {"steps": 400}}),
    ("vnd", {"preset": "thesis"}),
    ("ils", {"preset": "thesis", "generations": 2}),
]
SHOP_VARIATIONS = [("auto", {"generations": 5, "population": 2, "parameters": {"steps": 400}})]
BATCH_VARIATIONS = [
    ("auto", {"parameters": {"front": 2}}),
    ("tabu", {"parameters": {"duration_weight": 0.4, "least_makespan": 8}}),
    ("ga", {"parameters": {"local_method": "tabu", "local_steps": 2}}),
    ("pso", {"parameters": {"local_method": "anneal"}}),
    ("vns", {"parameters": {"variant": "tabu", "tabu_steps": 2}}),
]
BRIEF = {
    "steps": 150,
    "local_steps": 30,
    "level": 60,
    "neighbours": 12,
    "nstb_iterations": 1,
    "archive_size": 6,
    "turn": 300,
    "methods": "anneal+ga",
}


def outcome(instance, algorithm, **options):
    """All of a result that does not depend on the clock or the device."""
    known = (
        algorithm_for(algorithm, problem_of(instance).name).settings_class.parameters()
        | problem_of(instance).settings.parameters()
    )
    parameters = {name: value for name, value in BRIEF.items() if name in known} | options.pop("parameters", {})
    result = solve(
        instance, algorithm, **{"population": 12, "generations": 4, "seed": 7, "parameters": parameters, **options}
    )
    history = [replace(entry, seconds=0, evaluations=0) for entry in result.history]
    measures = {name: value for name, value in (result.measures or {}).items() if not name.startswith("rate")}
    return as_data(replace(result, seconds=0, backend="", history=history, measures=measures))


@patch.object(steadying, "CYCLES", (0.01,))
@patch.object(memetic, "LARGEST_ELITE", 2)  # so that `auto` breeds after one cycle
def outcomes(name, backend, threads=None):
    instance = INSTANCES[name]()
    runs = [(algorithm, {}) for algorithm in heuristics_on(instance)]
    runs += SHOP_VARIATIONS if name.startswith(("choices", "same order", "breaks")) else VARIATIONS
    if name.startswith("breaks"):  # which replan too, and have few kernels of their own
        start = solve(
            instance, "ga", generations=0, population=2, parameters={"warm": False, "local_search": 0}, backend="cpu"
        )
        runs = [
            *((algorithm, {}) for algorithm in ("ga", "aco", "anneal")),
            *SHOP_VARIATIONS,
            ("greedy", {"start": start}),
        ]
    runs += BATCH_VARIATIONS * (name in ("batch machines", "empty batch"))
    return [
        outcome(instance, algorithm, backend=backend, threads=threads, **options)
        for algorithm, options in runs
        if algorithm in names_for(problem_of(instance).name)
    ]


@cache
def on_one_thread(name):
    return outcomes(name, "cpu", threads=1)


def joined_windows(space, windows, steps, temperature=None):
    """The greedy solution and its score, and the same after one segment in windows."""
    run = Run(space, 3, Limits(generations=1), Clock(space.backend))
    try_rules(run)
    start, search = (run.best_solution, run.best_score), space.local_search(run.best_solution, 0, lambda: None)
    chains = ChainSet(run, windows)
    chains.go_to(*start)
    improve_windows(chains, search, windows, steps, search.cold if temperature is None else temperature, 1.0)
    return start, [space.backend.download(array)[0] for array in chains.active.current]
