"""`cp` for sequencing: a circuit and intervals for each machine."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf
from typing import cast

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.exact.constraint import BYTES_PER_LITERAL, ConstraintModel, require_constraint
from gpu_sched.exact.method import require_memory
from gpu_sched.exact.model import Expression
from gpu_sched.exact.proof import Proof
from gpu_sched.problems.sequencing.exact.scope import arc_count, machine_lists, whole_instance
from gpu_sched.problems.sequencing.exact.start import SequencingMethod, StartSettings
from gpu_sched.problems.sequencing.exact.tours import Tours
from gpu_sched.problems.sequencing.space import SequencingSpace


class Circuits(Tours):
    """Setups bind direct successors only, since a table need not obey the triangle inequality."""

    model: ConstraintModel

    def link(self) -> None:
        model, native = self.model, self.model.native
        self.runs_on = {pair: model.flag() for pair in dict.fromkeys((arc.machine, arc.after) for arc in self.steps)}
        for job in self.jobs:
            native.add_exactly_one(self.runs_on[machine, job] for machine in {arc.machine for arc in self.into[job]})
        for machine in sorted({machine for machine, _ in self.runs_on}):
            own = {job: flag for (other, job), flag in self.runs_on.items() if other == machine}
            unused = model.flag()
            native.add_bool_and(~flag for flag in own.values()).only_enforce_if(unused)
            arcs = [(arc.before, arc.after, arc.taken) for arc in self.arcs if arc.machine == machine]
            native.add_circuit([*arcs, (self.dummy, self.dummy, unused), *((j, j, ~flag) for j, flag in own.items())])
            lengths = self.duration[machine]
            native.add_no_overlap(
                native.new_optional_fixed_size_interval_var(self.end[job] - lengths[job], lengths[job], flag, "")
                for job, flag in own.items()
            )
        for arc in self.steps:
            self.follow_on(arc, self.end[arc.before], self.end[arc.after])

    def values_in(self, solution: Array) -> Iterable[tuple[Expression, int]]:
        yield from super().values_in(solution)
        ends = cast(SequencingSpace, self.model.run.space).ends(solution) // self.tick
        yield from zip((self.end[job] for job in solution[: self.dummy]), ends.tolist(), strict=True)
        lists = [set(jobs) for jobs in machine_lists(self.data, solution)]
        yield from ((flag, job in lists[machine]) for (machine, job), flag in self.runs_on.items())


class Makespan(Circuits):
    """CP_cmax: the same constraints, and the latest end as the cost."""

    bounds = False

    def cost(self, level: int) -> Expression:
        latest = self.model.number(0, self.horizon)
        for job in self.jobs:
            self.model.at_least(latest, self.end[job])
        return latest

    def improve_on(self, solution: Array, score: Array, level: int) -> Expression:
        self.model.beat(cost := self.cost(level), self.horizon, self.values_in(solution))
        return cost


@dataclass(frozen=True)
class CpSettings(StartSettings):
    cost: str = setting("own", "what is minimised: the objective, or the latest end", choices=("own", "makespan"))
    propagation: bool = setting(False, "measure how far a bound just below the optimum narrows the jobs' ends")


class Cp(SequencingMethod[CpSettings], Proof[SequencingSpace, CpSettings]):
    """Constraint programming, by CP-SAT."""

    def admit(self) -> None:
        require_constraint(self.space)
        require_memory("cp", 2 * BYTES_PER_LITERAL * arc_count(self.space.data))

    def formulate(self) -> Circuits:
        kind = Makespan if self.settings.cost == "makespan" else Circuits
        return kind(ConstraintModel(self.run), self.space.data, whole_instance(self.space.data))

    def step(self) -> None:
        super().step()
        if self.settings.propagation and (self.finished or self.run.is_optimal):
            self._measure_propagation()

    def _measure_propagation(self) -> None:
        optimum, plain, bounded = (self.formulate() for _ in range(3))
        outcome = optimum.model.minimise(optimum.cost(0), inf)
        if outcome.found and outcome.complete:
            bounded.model.cap(bounded.cost(0), outcome.bound - 1)
            before, after = (each.model.values_left(each.end[:-1]) for each in (plain, bounded))
            self.run.result_fields["measures"] = {"domain_reduction": 1 - after / max(1, before)}
