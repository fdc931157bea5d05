"""Which runs an experiment is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from gpu_sched.algorithms import algorithm_for
from gpu_sched.core.errors import InputError, located
from gpu_sched.core.run_spec import RunSpec
from gpu_sched.pipeline.resolving import resolve
from gpu_sched.problems.catalogue import problem_of
from gpu_sched.problems.problem import Instance


@dataclass(frozen=True)
class Contender:
    algorithm: str
    parameters: Mapping[str, str]
    varied: Mapping[str, str]  # those that come from a grid

    @property
    def name(self) -> str:
        return " ".join([self.algorithm, *(f"{key}={value}" for key, value in self.varied.items())])


def contenders(
    algorithms: Sequence[str],
    fixed: Mapping[str, str],
    grid: Mapping[str, Sequence[str]],
    instances: Mapping[str, Instance],
    preset: str | None,
) -> list[Contender]:
    """A parameter applies to the algorithms that have it. All are checked on every instance, before any run."""
    found, used = [], set[str]()
    for algorithm in dict.fromkeys(algorithms):
        known: dict[str, Any] = {}
        for name, instance in instances.items():
            with located(name):
                known |= algorithm_for(algorithm, instance.kind).settings_class.parameters()
            known |= problem_of(instance).settings.parameters()
        keys = [key for key in grid if key in known]
        for values in product(*(dict.fromkeys(grid[key]) for key in keys)):
            varied = dict(zip(keys, values, strict=True))
            found.append(Contender(algorithm, {key: fixed[key] for key in fixed if key in known} | varied, varied))
            used |= found[-1].parameters.keys()
    for key in sorted({*fixed, *grid} - used):
        raise InputError(f"none of these algorithms has the parameter {key!r}")
    for contender, (name, instance) in product(found, instances.items()):
        with located(name):
            resolve(instance, RunSpec(contender.algorithm, preset=preset, parameters=contender.parameters))
    return found
