"""The table of problems and generators. A new one is added here and nowhere else in this layer."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, get_args

import numpy as np

from gpu_sched.core import validation as valid
from gpu_sched.core.backend import Backend
from gpu_sched.core.errors import located, unknown
from gpu_sched.core.numbers import Number
from gpu_sched.core.records import build
from gpu_sched.core.result import Result
from gpu_sched.core.schedule import Assignment, Schedule, Verdict
from gpu_sched.core.settings import Settings
from gpu_sched.core.space import Space
from gpu_sched.problems.batch import checker as batch_checker
from gpu_sched.problems.batch.freezing import FrozenBatch
from gpu_sched.problems.batch.generators import BatchCase
from gpu_sched.problems.batch.instance import Batch
from gpu_sched.problems.batch.settings import BatchSettings
from gpu_sched.problems.freezing import Freeze
from gpu_sched.problems.jobshop import checker as jobshop_checker
from gpu_sched.problems.jobshop.freezing import FrozenShop
from gpu_sched.problems.jobshop.generators import Plant
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.permutation import instance as permutation
from gpu_sched.problems.permutation.instance import PermutationProblem
from gpu_sched.problems.sequencing import checker as sequencing_checker
from gpu_sched.problems.sequencing import generators as sequencing_generators
from gpu_sched.problems.sequencing.freezing import FrozenSequencing
from gpu_sched.problems.sequencing.instance import Sequencing

FileInstance = Sequencing | JobShop | Batch
Instance = FileInstance | PermutationProblem


@dataclass(frozen=True)
class Problem:
    instance: type[Instance]
    check: Callable[[Any, Schedule], Verdict]
    space: str  # named, not imported: it brings in numba, which only a search needs
    freeze: Callable[[Any, Schedule, Number], Freeze] | None
    settings: type[Settings] = Settings  # those that every algorithm takes on it


PROBLEMS = {
    "sequencing": Problem(Sequencing, sequencing_checker.check, "sequencing.space:SequencingSpace", FrozenSequencing),
    "jobshop": Problem(JobShop, jobshop_checker.check, "jobshop.space:JobShopSpace", FrozenShop),
    "batch": Problem(Batch, batch_checker.check, "batch.space:BatchSpace", FrozenBatch, BatchSettings),
    "permutation": Problem(PermutationProblem, permutation.check, "permutation.space:PermutationSpace", None),
}

FILE_KINDS = [kind.kind for kind in get_args(FileInstance)]

RECIPES: dict[str, Any] = {
    "steel": sequencing_generators.Steel,
    "steel-parallel": sequencing_generators.SteelParallel,
    "unrelated": sequencing_generators.Unrelated,
    "earliness": sequencing_generators.Earliness,
    "maintenance": Plant,
    "batch": BatchCase,
}


def problem_of(instance: Instance) -> Problem:
    if not isinstance(instance, Instance):
        raise valid.wrong("an instance, such as gpu_sched.read returns", instance)
    return PROBLEMS[instance.kind]


def space_of(instance: Instance, backend: Backend, settings: Settings | None = None) -> Space:
    problem = problem_of(instance)
    return resolve_name(f"gpu_sched.problems.{problem.space}")(instance, backend, settings or problem.settings())


def check(instance: Instance, schedule: Result | Schedule) -> Verdict:
    """Score a schedule at the times it gives, slack included, and name every rule that it breaks.

    `schedule` is a result, or rows given as `Assignment`s or as dicts with the same keys.
    """
    return problem_of(instance).check(instance, rows_of(schedule))


def rows_of(schedule: Result | Schedule) -> list[Assignment]:
    return schedule.schedule if isinstance(schedule, Result) else build(list[Assignment], schedule, "schedule")


def generate(recipe: str, *, seed: int = 1, **settings: Any) -> FileInstance:
    """A random instance, the same for the same seed. docs/generators.md lists recipes and settings."""
    if recipe not in RECIPES:
        raise unknown("recipe", recipe, RECIPES)
    with located(recipe):
        with located("seed"):
            random = np.random.default_rng(valid.whole(seed, most=2**64 - 1))
        return RECIPES[recipe].resolve(settings).generate(random)
