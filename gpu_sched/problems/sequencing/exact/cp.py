"""`cp` for sequencing."""

from dataclasses import dataclass
from math import inf

from gpu_sched.core.settings import setting
from gpu_sched.exact.constraint import BYTES_PER_LITERAL, ConstraintModel, require_constraint
from gpu_sched.exact.method import require_memory, require_no_breaks
from gpu_sched.exact.proof import Proof
from gpu_sched.problems.calendar_models import LITERALS_PER_GAP, gap_count
from gpu_sched.problems.sequencing.exact.circuits import Circuits, Makespan, PausingCircuits
from gpu_sched.problems.sequencing.exact.scope import arc_count, whole_instance
from gpu_sched.problems.sequencing.exact.start import SequencingMethod, StartSettings
from gpu_sched.problems.sequencing.space import SequencingSpace


@dataclass(frozen=True)
class CpSettings(StartSettings):
    cost: str = setting("own", "what is minimised: the objective, or the latest end", choices=("own", "makespan"))
    propagation: bool = setting(False, "measure how far a bound just below the optimum narrows the jobs' ends")


class Cp(SequencingMethod[CpSettings], Proof[SequencingSpace, CpSettings]):
    """Constraint programming, by CP-SAT."""

    def admit(self) -> None:
        require_constraint(self.space)
        data, calendars = self.space.data, self.space.packed.calendars
        if self.settings.cost == "makespan":
            require_no_breaks("cp with cost=makespan", data.has_breaks)
        pauses = LITERALS_PER_GAP * gap_count(calendars) * len(data.eligible) if calendars else 0
        require_memory("cp", 2 * BYTES_PER_LITERAL * (arc_count(data) + pauses))

    def formulate(self) -> Circuits:
        kind = (
            Makespan
            if self.settings.cost == "makespan"
            else PausingCircuits
            if self.space.data.has_breaks
            else Circuits
        )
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
