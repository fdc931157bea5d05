"""An objective in words: each level by its name and in its unit, and what is proved of the first."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gpu_sched.core.numbers import Number
from gpu_sched.core.phrases import Clock, figure
from gpu_sched.core.result import Result

NAMES = {
    "setup_time": "changeover time",
    "setup_cost": "changeover cost",
    "max_tardiness": "longest tardiness",
    "gap": "unused time",
}
LENGTHS = {"makespan", "tardiness", "earliness", "setup_time", "gap", "flow_time", "max_tardiness"}
WEIGHT_OF = {"tardiness": "tardiness_weight", "flow_time": "tardiness_weight", "earliness": "earliness_weight"}
CURVES_OF = {"tardiness": ("tardiness_squared_weight", "late_fee"), "earliness": ("earliness_squared_weight",)}
TELLING_GAP = 0.5  # a bound that is further off says nothing


class Level(NamedTuple):
    name: str
    clock: Clock = Clock()  # without a unit, unless it is a length of time

    def amount(self, value: Number) -> str:
        return self.clock.length(value) if self.clock.unit else figure(value)

    def told(self, value: Number) -> str:
        is_dated = self.name == "makespan" and self.clock.axis
        return f"{self.name} {self.amount(value)}" + (f" (until {self.clock.at(value)})" if is_dated else "")


def term_of(name: str, instance: Any, clock: Clock) -> Level:
    jobs, weight = getattr(instance, "jobs", ()), WEIGHT_OF.get(name)
    if any(getattr(job, curve, 0) for curve in CURVES_OF.get(name, ()) for job in jobs):
        return Level(f"{name} cost")
    is_weighted = weight and any(getattr(job, weight) != 1 for job in jobs)
    words = "weighted " * bool(is_weighted) + NAMES.get(name, name.replace("_", " "))
    return Level(words, clock if name in LENGTHS else Clock())


def levels_of(instance: Any, clock: Clock, terms: Mapping[str, Number], objective: Sequence[Number]) -> list[Level]:
    """Without the instance's own objective, they are its terms where those are as many."""
    if not hasattr(instance, "objective"):
        is_plain = [*terms.values()][: len(objective)] == list(objective)
        return (
            [term_of(name, instance, clock) for name in terms]
            if is_plain
            else [Level(f"level {k + 1}") for k in range(len(objective))]
        )
    levels = []
    for level in instance.objective:
        own = [(term_of(name, instance, clock), factor) for name, factor in level.items()]
        name = " + ".join(f"{figure(factor)} x " * (factor != 1) + term.name for term, factor in own)
        levels.append(Level(name, clock if all(term.clock.unit for term, _ in own) else Clock()))
    return levels


def in_words(levels: Sequence[Level], objective: Sequence[Number]) -> str:
    return ", then ".join(level.told(value) for level, value in zip(levels, objective, strict=False))


def has_telling_bound(result: Result) -> bool:
    return bool(result.bound and result.gap and result.gap < TELLING_GAP)


def bound_in_words(result: Result, first: Level) -> str | None:
    if result.bound is None or not has_telling_bound(result):
        return None
    side = "above" if result.bound > result.objective[0] else "below"
    return f"no schedule has {first.name} {side} {first.amount(result.bound)}, a gap of {result.gap:.2%}"


def proviso(result: Result) -> str | None:
    """The condition under which its proof or bound holds."""
    if not result.timing or not (result.status in ("optimal", "infeasible") or has_telling_bound(result)):
        return None
    waiting_may_pay = result.timing == "earliest" and "earliness" in result.terms
    advice = " only: waiting may cost less, which the timing 'best' allows" * waiting_may_pay
    return f"holds under the timing {result.timing!r}{advice}"
