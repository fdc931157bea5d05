"""Ways into the middle of a run."""

import numpy as np
import pytest

from gpu_sched.algorithms import algorithm_for, names_for
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.run_spec import RunSpec
from gpu_sched.core.space import Chains, Population
from gpu_sched.core.stopping import Limits
from gpu_sched.core.views import NEVER, WHOLE_SCHEDULE, Segment
from gpu_sched.exact.method import ExactMethod
from gpu_sched.pipeline.packing import prepare
from gpu_sched.pipeline.resolving import resolve
from gpu_sched.problems.catalogue import problem_of
from gpu_sched.problems.jobshop.tabu_views import BANS
from gpu_sched.search.chains import DECAYED, QUANTILES

ON_A_DEVICE = [pytest.param(name, marks=pytest.mark.gpu) for name in ("device", "device, general")]


def heuristics_for(kind):
    return [name for name in names_for(kind) if not issubclass(algorithm_for(name, kind), ExactMethod)]


def heuristics_on(instance):
    names = heuristics_for(problem_of(instance).name)
    return [name for name in names if name != "rollout" or not instance.flexible]


def prepared(instance, algorithm, limits, backend, **parameters):
    return prepare(resolve(instance, RunSpec(algorithm, parameters=parameters)), limits, backend)


def published(instance, algorithm, **parameters):
    """The thesis's method, at generation 0."""
    resolved = resolve(instance, RunSpec(algorithm, preset="thesis", parameters=parameters))
    return prepare(resolved, Limits(generations=10**6), CpuBackend(1)).build()


def advance(search, generations=1):
    for _ in range(generations):
        search.run.begin_generation()
        search.step()


def record_calls(monkeypatch, owner, name):
    """The list that gains the arguments of each call of this method."""
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args, **options: (calls.append(args), method(*args, **options))[1])
    return calls


def chains_from(start, temperatures):
    """On the CPU, a chain at each temperature."""
    best, current = (Population(start.solutions.copy(), start.scores.copy()) for _ in range(2))
    coolings = np.column_stack([temperatures, np.zeros(len(start))])
    windows = np.tile(np.array([0, WHOLE_SCHEDULE], np.int32), (len(start), 1))
    return Chains(
        best,
        current,
        np.zeros((len(start), 3), int),
        coolings,
        windows,
        np.zeros((len(start), 1)),
        np.zeros((len(start), BANS), int),
    )


def segment(steps, seed):
    return Segment(seed, steps, steps, QUANTILES, DECAYED, np.array([NEVER]))
