"""The table of problems. A new one is added here and nowhere else."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

import numpy as np

from gpu_sched.core import validation as valid
from gpu_sched.core.backend import Backend
from gpu_sched.core.errors import located, unknown
from gpu_sched.core.records import build
from gpu_sched.core.result import Result
from gpu_sched.core.schedule import Assignment, Schedule, Verdict
from gpu_sched.core.settings import Settings
from gpu_sched.core.time_axis import time_in
from gpu_sched.core.values import is_frame
from gpu_sched.problems.batch.instance import Batch
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.problem import Instance, Problem
from gpu_sched.problems.sequencing.instance import Sequencing

PROBLEMS: dict[str, Problem] = {
    "sequencing": resolve_name("gpu_sched.problems.sequencing.problem:PROBLEM"),
    "flowshop": resolve_name("gpu_sched.problems.flowshop.problem:PROBLEM"),
    "jobshop": resolve_name("gpu_sched.problems.jobshop.problem:PROBLEM"),
    "batch": resolve_name("gpu_sched.problems.batch.problem:PROBLEM"),
    "permutation": resolve_name("gpu_sched.problems.permutation.problem:PROBLEM"),
}
FILE_KINDS = [kind for kind, problem in PROBLEMS.items() if problem.sheets]
RECIPES = {name: recipe for problem in PROBLEMS.values() for name, recipe in problem.recipes.items()}

FileInstance = Sequencing | JobShop | Batch  # for type checkers


def problem_of(instance: Instance) -> Problem:
    for problem in PROBLEMS.values():
        if isinstance(instance, problem.instance) and problem.covers(instance):
            return problem
    raise valid.wrong("an instance, such as gpu_sched.read returns", instance)


def space_of(instance: Instance, backend: Backend, settings: Settings | None = None) -> Any:
    problem = problem_of(instance)
    return problem.load(problem.space)(instance, backend, settings or problem.settings())


def check(instance: Instance, schedule: Result | Schedule) -> Verdict:
    """Score a schedule at the times it gives, slack included, and name every rule that it breaks.

    `schedule` is a result, or rows given as `Assignment`s or as dicts or a pandas frame with the same keys.
    """
    return problem_of(instance).check(instance, rows_of(schedule, instance))


def rows_of(schedule: Any, instance: Instance) -> list[Assignment]:
    if isinstance(schedule, Result):
        return schedule.schedule
    if is_frame(schedule):
        schedule = schedule.astype(object).where(schedule.notna(), None).to_dict("records")
    with located("schedule"):
        rows = [
            {key: time_in(instance, value) for key, value in row.items()} if isinstance(row, Mapping) else row
            for row in valid.listed(schedule)
        ]
    return build(list[Assignment], rows, "schedule")


def generate(recipe: str, *, seed: int = 1, **settings: Any) -> FileInstance:
    """A random instance, the same for the same seed. docs/generators.md lists recipes and settings."""
    if recipe not in RECIPES:
        raise unknown("recipe", recipe, RECIPES)
    with located(recipe):
        with located("seed"):
            random = np.random.default_rng(valid.whole(seed, most=2**64 - 1))
        return RECIPES[recipe].resolve(settings).generate(random)
