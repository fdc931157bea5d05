"""`mip` and `cp` for job shops and flow shops."""

from dataclasses import dataclass

from gpu_sched.exact.constraint import BYTES_PER_LITERAL, ConstraintModel, require_constraint
from gpu_sched.exact.linear import BYTES_PER_ROW, LinearModel, require_linear, solver_setting
from gpu_sched.exact.method import ExactSettings, refusal, require_memory, require_no_breaks
from gpu_sched.exact.model import Formulation
from gpu_sched.exact.proof import Proof
from gpu_sched.problems.calendar_models import LITERALS_PER_GAP, gap_count
from gpu_sched.problems.jobshop.exact.disjunctions import Disjunctions
from gpu_sched.problems.jobshop.exact.disjunctive import Disjunctive, coarsest_tick, forbids_swaps
from gpu_sched.problems.jobshop.exact.intervals import Intervals
from gpu_sched.problems.jobshop.exact.pausing import PausingIntervals
from gpu_sched.problems.jobshop.shop_space import ShopSpace


@dataclass(frozen=True)
class MipSettings(ExactSettings):
    solver: str = solver_setting()


class Mip(Proof[ShopSpace, MipSettings]):
    """The disjunctive mixed-integer model."""

    def admit(self) -> None:
        if self.space.instance.setups:
            raise refusal("mip", "has no setups in a job shop", "'cp' or 'auto'")
        require_no_breaks("mip", self.space.data.has_breaks)
        require_memory("mip", 4 * BYTES_PER_ROW * self.space.packed.options.pairs)
        require_linear(Disjunctions(self.space.packed, coarsest_tick(self.space.data)).horizon, "'cp' or 'bnb'")

    def formulate(self) -> Formulation:
        return Disjunctive(LinearModel(self.run, self.settings.solver), self.space)


class Cp(Proof[ShopSpace, ExactSettings]):
    """Constraint programming, by CP-SAT."""

    def admit(self) -> None:
        instance, options = self.space.instance, self.space.packed.options
        require_constraint(self.space)
        uses = (forbids_swaps(self.space.data) or instance.same_order) + bool(instance.setups)
        calendars = self.space.packed.calendars
        each = 1 + LITERALS_PER_GAP * gap_count(calendars) if calendars and self.space.data.has_breaks else 1
        require_memory("cp", 4 * BYTES_PER_LITERAL * (each * len(options.listed) + uses * options.pairs))

    def formulate(self) -> Formulation:
        return (PausingIntervals if self.space.data.has_breaks else Intervals)(ConstraintModel(self.run), self.space)
