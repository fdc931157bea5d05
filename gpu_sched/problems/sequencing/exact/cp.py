"""`cp` for sequencing: a circuit and intervals for each machine."""

from collections.abc import Iterable
from typing import cast

from gpu_sched.core.numbers import Array
from gpu_sched.exact.constraint import BYTES_PER_LITERAL, ConstraintModel, require_constraint
from gpu_sched.exact.method import ExactSettings, require_memory
from gpu_sched.exact.model import Expression, Formulation
from gpu_sched.exact.proof import Proof
from gpu_sched.problems.sequencing.auto import Auto
from gpu_sched.problems.sequencing.exact.scope import arc_count, machine_lists, whole_instance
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


class Cp(Proof[SequencingSpace, ExactSettings]):
    """Constraint programming, by CP-SAT."""

    heuristic = Auto

    def admit(self) -> None:
        require_constraint(self.space)
        require_memory("cp", 2 * BYTES_PER_LITERAL * arc_count(self.space.data))

    def formulate(self) -> Formulation:
        return Circuits(ConstraintModel(self.run), self.space.data, whole_instance(self.space.data))
