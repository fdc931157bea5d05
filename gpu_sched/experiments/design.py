"""Which runs an experiment is made of."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, NamedTuple

from gpu_sched.algorithms import algorithm_for
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.run_spec import RunSpec
from gpu_sched.core.stopping import Limits
from gpu_sched.pipeline.resolving import resolve
from gpu_sched.problems.catalogue import generate, problem_of
from gpu_sched.problems.problem import Instance

MOST_GENERATED = 10_000
PRESETS = {"none": None, "thesis": "thesis"}


class Case(NamedTuple):
    instance: Instance
    time_limit: float | None = None  # in place of the experiment's


@dataclass(frozen=True)
class Contender:
    algorithm: str
    preset: str | None
    parameters: Mapping[str, str]
    varied: Mapping[str, str]  # those that it does not share with the others

    @property
    def name(self) -> str:
        return _joined(self.algorithm, self.varied)


def contenders(
    descriptions: Sequence[str],
    fixed: Mapping[str, str],
    grid: Mapping[str, Sequence[str]],
    cases: Mapping[str, Case],
    preset: str | None,
) -> list[Contender]:
    """A parameter applies to the algorithms that have it. All are checked on every instance, before any run."""
    found, used = dict[str, Contender](), set[str]()
    for algorithm, own in map(_split, descriptions):
        if (own_preset := own.pop("preset", preset or "none")) not in PRESETS:
            raise unknown("preset", own_preset, PRESETS)
        known: dict[str, Any] = {}
        for name, (instance, _) in cases.items():
            with located(name):
                known |= algorithm_for(algorithm, problem_of(instance).name).settings_class.parameters()
            known |= problem_of(instance).settings.parameters()
        shared = {key: value for key, value in fixed.items() if key in known}
        keys = [key for key in grid if key in known and key not in own]
        used |= {*shared, *keys}
        for values in product(*(grid[key] for key in keys)):
            varied = own | dict(zip(keys, values, strict=True))
            shown = varied if PRESETS[own_preset] == preset else varied | {"preset": own_preset}
            contender = Contender(algorithm, PRESETS[own_preset], shared | varied, shown)
            found[contender.name] = contender
    for key in sorted({*fixed, *grid} - used):
        raise InputError(f"none of these algorithms has the parameter {key!r}")
    for contender, (name, case) in product(found.values(), cases.items()):
        with located(name):
            resolve(
                case.instance, RunSpec(contender.algorithm, preset=contender.preset, parameters=contender.parameters)
            )
    return list(found.values())


def generated(descriptions: Sequence[str]) -> Iterator[tuple[str, Case]]:
    """From such as "batch case=1..25,31 seed=1,2": an instance for each combination, by name."""
    for description in descriptions:
        with located(repr(description)):
            recipe, settings = _split(description)
            time_limit = _time_limit(settings.pop("time_limit")) if "time_limit" in settings else None
            choices = [[_values(part) for part in text.split(",")] for text in settings.values()]
            if prod(sum(map(len, parts)) for parts in choices) > MOST_GENERATED:
                raise InputError(f"stands for more than the limit of {MOST_GENERATED:,} instances")
            for values in product(*([value for part in parts for value in part] for parts in choices)):
                own = dict(zip(settings, values, strict=True))
                yield _joined(recipe, own), Case(generate(recipe, **own), time_limit)


def _time_limit(text: str) -> float | None:
    try:
        seconds = float(text)
    except ValueError:
        raise InputError(f"time_limit: expected a number, got {text!r}") from None
    return Limits(seconds).time_limit


def _values(text: str) -> Sequence[Any]:
    if ends := re.fullmatch(r"(\d{1,18})\.\.(\d{1,18})", text):
        if not (values := range(int(ends[1]), int(ends[2]) + 1)):
            raise InputError(f"the range {text} is empty")
        return values
    return [int(text) if re.fullmatch(r"\d{1,20}", text) else text]


def _split(description: str) -> tuple[str, dict[str, str]]:
    name, *pairs = description.split() or [""]
    for word in pairs:
        if "=" not in word:
            raise InputError(f"expected KEY=VALUE after {name!r}, got {word!r}")
    return name, {key.replace("-", "_"): value for key, _, value in (word.partition("=") for word in pairs)}


def _joined(name: str, settings: Mapping[str, Any]) -> str:
    return " ".join([name, *(f"{key}={value}" for key, value in settings.items())])
