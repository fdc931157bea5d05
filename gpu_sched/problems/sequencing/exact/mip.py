"""`mip` for sequencing: the steel model, the unrelated-machine models M1 to M6, and the four earliness models."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import NamedTuple

from gpu_sched.core.settings import setting
from gpu_sched.exact.linear import BYTES_PER_ROW, LinearModel, require_linear, solver_setting
from gpu_sched.exact.method import refusal, require_memory, require_no_breaks
from gpu_sched.exact.model import Expression, Formulation
from gpu_sched.exact.proof import Proof
from gpu_sched.problems.sequencing.exact.scope import arc_count, whole_instance
from gpu_sched.problems.sequencing.exact.start import SequencingMethod, StartSettings
from gpu_sched.problems.sequencing.exact.ticks import in_coarsest_ticks
from gpu_sched.problems.sequencing.exact.tours import Arc, Tours, is_quadratic
from gpu_sched.problems.sequencing.lookups import latest_end
from gpu_sched.problems.sequencing.space import SequencingSpace
from gpu_sched.problems.sequencing.views import SequencingData
from gpu_sched.search.run import Run


class LinearTours(Tours):
    always_numbered = False

    def link(self) -> None:
        self.assign()
        for machine in range(self.data.machines):
            self.model.at_least(1, self.flow(self.out_of[self.dummy], machine))
        self.order_ends()
        # Rising ends rule out loops, unless those take no time.
        if self.always_numbered or not all(arc.lead for arc in self.steps):
            number = [self.model.number(0, self.dummy) for _ in self.jobs]
            for arc in self.steps:
                if arc.before != self.dummy and (self.always_numbered or not arc.lead):
                    self.model.at_least(number[arc.after], number[arc.before] + 1, [arc.taken], self.dummy)

    def assign(self) -> None:
        for job in self.jobs:
            self.model.equal(self.flow(self.into[job]), 1)
            self.model.equal(self.flow(self.out_of[job]), 1)

    def order_ends(self) -> None:
        for arc in self.steps:
            self.follow_on(arc, self.end[arc.before], self.end[arc.after])

    def machines_of(self, job: int) -> list[int]:
        return sorted({arc.machine for arc in self.into[job]})


class Aaa(LinearTours):
    """On one machine, an arc to the dummy is only the slack of "at most one successor". Its variables are starts."""

    def arc_variable(self, before: int, after: int) -> Expression:
        return self.model.number(0, 1) if after == self.dummy else self.model.flag()

    def end_variable(self, job: int) -> Expression:
        return self.model.number(0, self.horizon - self.duration[0][job]) + self.duration[0][job]


class Base(Aaa):
    """It also has arcs from each job to itself, and a row that forbids them."""

    def assign(self) -> None:
        loops = [self.model.flag() for _ in self.jobs]
        self.model.equal(self.model.total(loops), 0)
        for job in self.jobs:
            self.model.equal(self.flow(self.into[job]) + loops[job], 1)
            self.model.equal(self.flow(self.out_of[job]) + loops[job], 1)


class Mtz(Aaa):
    always_numbered = True


class Simplified(Aaa):
    joint_costs = True
    end_variable = Tours.end_variable


class SteelTours(LinearTours):
    """General precedence: flags say which job comes anywhere before which, and the direct successions follow."""

    def arc_variable(self, before: int, after: int) -> Expression:
        return self.model.number(0, 1) if self.dummy in (before, after) else self.model.flag()

    def link(self) -> None:
        model, count, precedes = self.model, self.dummy, {}
        self.assign()
        model.equal(self.flow(self.out_of[self.dummy]), min(1, count))
        for one, other in combinations(self.jobs, 2):
            precedes[one, other] = model.flag()
            precedes[other, one] = model.negated(precedes[one, other])
        self.choices = [arc.taken for arc in self.steps if arc.before != self.dummy]
        direct = {(arc.before, arc.after): arc for arc in self.steps}
        # Naming each job's count of later jobs keeps the rows on positions short.
        later = [model.number(0, count) for _ in self.jobs]
        for job in self.jobs:
            model.equal(later[job], model.total(precedes[job, other] for other in self.jobs if other != job))
            self.follow_on(direct[self.dummy, job], 0, self.end[job])
        for before, after in permutations(self.jobs, 2):
            arc, in_order = direct[before, after], [precedes[before, after]]
            earliest = self.end[before] + arc.setup * arc.taken + self.duration[0][after]
            model.at_least(self.end[after], earliest, in_order, self.horizon + arc.lead)
            model.at_least(later[before] - later[after] + arc.taken, 2, in_order, count + 1)
            model.at_least(in_order[0], arc.taken)


class EndsByMachine(LinearTours):
    """M1 and M2: a job has an end on every machine, and no flag for its machine."""

    def assign(self) -> None:
        super().assign()
        for job in self.jobs:
            for machine in self.machines_of(job):
                arriving = self.model.number(0, 1)
                self.model.equal(arriving, self.flow(self.into[job], machine))
                self.model.equal(arriving, self.flow(self.out_of[job], machine))
                for arc in self.out_of[job]:
                    if arc.machine == machine and arc.after != self.dummy:
                        self.model.at_least(arriving, arc.taken)

    def order_ends(self) -> None:
        model = self.model
        ends = {(machine, self.dummy): 0 for machine in range(self.data.machines)}
        for job in self.jobs:
            for machine in self.machines_of(job):
                end = ends[machine, job] = model.number(0, self.horizon)
                model.at_least(self.end[job], end)
                if self.data.has_release or self.data.has_earliness:  # which would gain by a later end
                    model.at_least(end, self.end[job], [self.flow(self.into[job], machine)], self.horizon)
        for arc in self.steps:
            self.follow_on(arc, ends[arc.machine, arc.before], ends[arc.machine, arc.after])


class Assigned(LinearTours):
    """M3 and M4: a flag for each job's machine."""

    def assign(self) -> None:
        for job in self.jobs:
            runs_on = {machine: self.model.flag() for machine in self.machines_of(job)}
            self.model.equal(self.model.total(runs_on.values()), 1)
            for machine, flag in runs_on.items():
                self.model.equal(self.flow(self.into[job], machine), flag)
                self.model.equal(self.flow(self.out_of[job], machine), flag)


class Aggregated(Assigned):
    """M5 and M6: one row on ends for each two jobs, whatever the machine."""

    def order_ends(self) -> None:
        pairs = defaultdict[tuple[int, int], list[Arc]](list)
        for arc in self.steps:
            pairs[arc.before, arc.after].append(arc)
        for (before, after), arcs in pairs.items():
            lead = self.model.total(arc.lead * arc.taken for arc in arcs)
            self.model.at_least(self.end[after], self.end[before] + lead, [self.flow(arcs)], self.horizon)


class Variant(NamedTuple):
    tours: type[Tours]
    parallel: bool = True
    ineligible_too: bool = False


FORMULATIONS = {
    "steel": Variant(SteelTours, parallel=False),
    "m1": Variant(EndsByMachine, ineligible_too=True),
    "m2": Variant(EndsByMachine),
    "m3": Variant(Assigned, ineligible_too=True),
    "m4": Variant(Assigned),
    "m5": Variant(Aggregated, ineligible_too=True),
    "m6": Variant(Aggregated),
    "base": Variant(Base, parallel=False),
    "aaa": Variant(Aaa, parallel=False),
    "mtz": Variant(Mtz, parallel=False),
    "simplified": Variant(Simplified, parallel=False),
}


@dataclass(frozen=True)
class MipSettings(StartSettings):
    formulation: str = setting(
        "fitting",
        "`fitting` is m6 on several machines, steel under `no-idle`, and else simplified",
        choices=("fitting", *FORMULATIONS),
    )
    solver: str = solver_setting()


class Mip(SequencingMethod[MipSettings], Proof[SequencingSpace, MipSettings]):
    """A mixed-integer model of one of the three theses."""

    @classmethod
    def fit(cls, settings: MipSettings, given: Collection[str], run: Run[SequencingSpace]) -> MipSettings:
        return replace(settings, formulation=fitting(run.space.data)) if settings.formulation == "fitting" else settings

    def admit(self) -> None:
        data, name = self.space.data, self.settings.formulation
        require_no_breaks("mip", data.has_breaks)
        require_linear(latest_end(in_coarsest_ticks(data)[0]), "'cp' or 'auto'")
        if data.parallel and not FORMULATIONS[name].parallel:
            raise refusal(f"the formulation {name!r}", "is for one machine", "formulation=m6")
        if self.settings.solver == "highs" and is_quadratic(data):
            raise refusal("HiGHS", "cannot solve squared costs in whole numbers", "solver=scip")
        require_memory("mip", 3 * BYTES_PER_ROW * arc_count(data, FORMULATIONS[name].ineligible_too))

    def formulate(self) -> Formulation:
        variant, data = FORMULATIONS[self.settings.formulation], self.space.data
        return variant.tours(
            LinearModel(self.run, self.settings.solver), data, whole_instance(data, variant.ineligible_too)
        )


def fitting(data: SequencingData) -> str:
    return "m6" if data.parallel else "steel" if data.no_idle else "simplified"
