"""Short whole runs, which must come out the same wherever they run."""

from dataclasses import replace

from gpu_sched import generate, solve
from gpu_sched.core.records import as_data
from gpu_sched.search.catalogue import ALGORITHMS
from tests.sequencing import cases as sequencing

INSTANCES = {
    "earliest": lambda: sequencing.random_instance(5, jobs=12, machines=3, timing="earliest"),
    "no-idle": lambda: sequencing.random_instance(9, jobs=12, machines=2, timing="no-idle"),
    "best": lambda: sequencing.random_instance(11, jobs=12, machines=2, timing="best"),
    "empty": lambda: sequencing.random_instance(1, jobs=0),
    "float costs": sequencing.overflowing_example,
    "specialised": lambda: generate("unrelated", jobs=20, machines=3, style="P"),
}
# Beside every algorithm's defaults, the settings that take its kernels down other paths.
VARIATIONS = [
    ("ga", {"preset": "thesis"}),
    ("ga", {"parameters": {"crossover": "one-point", "selection": "universal", "warm": False}}),
    ("pso", {"preset": "thesis"}),
    ("cuckoo", {"preset": "thesis"}),
    ("aco", {"preset": "thesis"}),
]


def outcome(instance, algorithm, **options):
    """All of a result that does not depend on the clock or the device."""
    result = solve(instance, algorithm, **{"population": 20, "generations": 4, "seed": 7, **options})
    history = [replace(entry, seconds=0, evaluations=0) for entry in result.history]
    return as_data(replace(result, seconds=0, backend="", history=history))


def outcomes(name, backend, threads=None):
    instance = INSTANCES[name]()
    runs = [(algorithm, {}) for algorithm in ALGORITHMS] + VARIATIONS
    return [
        outcome(instance, algorithm, backend=backend, threads=threads, **options)
        for algorithm, options in runs
        if any(form.kinds is None or instance.kind in form.kinds for form in ALGORITHMS[algorithm])
    ]


def all_outcomes(backend):
    return {name: outcomes(name, backend) for name in INSTANCES}
