"""Turns what the user asked for into an algorithm and its settings, or refuses it. No backend is open yet."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from gpu_sched.algorithms import algorithm_for
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.run_spec import RunSpec
from gpu_sched.core.settings import Settings
from gpu_sched.problems.catalogue import problem_of
from gpu_sched.problems.problem import Instance, Problem
from gpu_sched.search.algorithm import AnyAlgorithm


@dataclass(frozen=True)
class Resolved:
    instance: Instance
    spec: RunSpec
    problem: Problem
    algorithm: type[AnyAlgorithm]
    settings: Settings
    problem_settings: Settings

    @property
    def parameters(self) -> dict[str, Any]:
        return asdict(self.settings) | asdict(self.problem_settings)


def resolve(instance: Instance, spec: RunSpec, population: int | None = None, saved: RunSpec | None = None) -> Resolved:
    """An algorithm without a `population` ignores it.

    With a `saved` run, what is left at its default is taken from that, and the rest must agree with it.
    """
    problem, given = problem_of(instance), dict(spec.parameters)
    spec = _same_run(spec, saved) if saved else spec
    algorithm = algorithm_for(spec.algorithm, problem.name)
    own, shared = algorithm.settings_class.parameters(), problem.settings.parameters()
    if population is not None and "population" in own:
        given["population"] = population
    spec = replace(spec, parameters={**spec.parameters, **given})
    with located(spec.algorithm):
        for name in spec.parameters:
            if name not in own | shared:
                raise unknown("parameter", name, own | shared)
        published = problem.published(spec.algorithm, instance) if spec.preset else {}
        values = {**problem.defaults, **published, **algorithm.problem_defaults, **spec.parameters}
        settings, problem_settings = (
            each.resolve({name: values[name] for name in each.parameters() if name in values}, spec.preset)
            for each in (algorithm.settings_class, problem.settings)
        )
    resolved = Resolved(instance, spec, problem, algorithm, settings, problem_settings)
    if saved:
        _require_same({name: resolved.parameters[name] for name in given}, saved.parameters)
    return resolved


def _same_run(asked: RunSpec, saved: RunSpec) -> RunSpec:
    changed = {name: value for name, value in vars(asked).items() if value != getattr(RunSpec(), name)}
    changed.pop("parameters", None)
    _require_same(changed, vars(saved))
    return saved


def _require_same(asked: Mapping[str, object], saved: Mapping[str, object]) -> None:
    for name, value in asked.items():
        if value != (known := saved.get(name)):
            raise InputError(
                "was saved with another start" if name == "start" else f"was saved with {name} {known}, not {value}"
            )
