"""`mip` for batch selection: the thesis's two time-indexed formulations, and the relaxation without setups."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.exact.linear import BYTES_PER_ROW, LinearModel, require_linear, solver_setting
from gpu_sched.exact.method import ExactSettings, refusal, require_memory
from gpu_sched.exact.model import Expression, Formulation, Model
from gpu_sched.exact.proof import Proof
from gpu_sched.problems.batch.auto import Auto
from gpu_sched.problems.batch.space import BatchSpace
from gpu_sched.problems.batch.views import NONE
from gpu_sched.search.run import Run

ENTRIES_PER_ROW = 10  # as many take the memory of one row


class Option(NamedTuple):
    job: int
    mode: int
    start: int
    end: int
    profit: float
    before: int = NONE


class TimeIndexed(Formulation):
    """Formulation I, with a period's load summed straight from the starts. Setups and prohibitions are left out.

    Those only lengthen a job and lower its profit, so where there are some this is a relaxation.
    """

    def __init__(self, model: Model, space: BatchSpace) -> None:
        self.model, self.space, self.data = model, space, space.data
        horizon, self.left_out = self.data.horizon, self.data.empty_score.item()  # the empty schedule
        fitting = (option for option in self.options() if (option.end - 1) // horizon == option.start // horizon)
        self.flags = {option: model.flag() for option in fitting}
        self.choices = list(self.flags.values())
        self.of_job = self.grouped((option.job, option) for option in self.flags)
        for options in self.of_job.values():
            model.at_least(1, self.chosen(options))
        running = self.running = self.grouped(((o.job, time), o) for o in self.flags for time in range(o.start, o.end))
        shares, conflicts = space.data.share.tolist(), np.argwhere(np.triu(self.data.conflict)).tolist()
        for time in range(self.data.periods):
            load = (shares[option.mode] * self.flags[option] for job in self.of_job for option in running[job, time])
            model.at_least(self.data.capacity, model.total(load))
            for one, other in conflicts:
                model.at_least(1, self.chosen(running[one, time] + running[other, time]))
        on_machine = self.grouped(((o.start // horizon, o.job), o) for o in self.flags)
        for machine in range(self.data.machines):
            opened = self.chosen(option for option in self.flags if option.start == machine * horizon)
            for job in self.of_job if self.data.machines > 1 else ():
                model.at_least(opened, self.chosen(on_machine[machine, job]))
        model.at_least(self.chosen(option for option in self.flags if not option.start % horizon), 1)

    def require_common_starts(self) -> None:
        """No job starts while another is under way, so the model holds only some of the schedules."""
        self.bounds, starting = False, self.grouped(((o.job, o.start), o) for o in self.flags)
        for time in range(self.data.periods):
            opens = self.model.flag()
            for job in self.of_job:
                starts = self.chosen(starting[job, time])
                self.model.at_least(opens, starts)
                self.model.at_least(1 - opens, self.chosen(self.running[job, time]) - starts)

    def options(self) -> Iterator[Option]:
        job_of = self.data.job_of.tolist()
        for mode, (durations, profits) in enumerate(zip(self.space.data.duration, self.space.data.profit, strict=True)):
            for start in np.flatnonzero(durations).tolist():
                yield Option(job_of[mode], mode, start, start + int(durations[start]), profits[start].item())

    @staticmethod
    def grouped(pairs: Iterable[tuple[Any, Option]]) -> dict[Any, list[Option]]:
        groups = defaultdict(list)
        for key, option in pairs:
            groups[key].append(option)
        return groups

    def chosen(self, options: Iterable[Option]) -> Expression:
        return self.model.total(self.flags[option] for option in options)

    def cost(self, level: int) -> Expression:
        return self.data.empty_score.item() - self.model.total(o.profit * flag for o, flag in self.flags.items())

    def solution(self) -> Array:
        solution = self.space.adopt([])[0]
        mode, _, start, _ = self.space.parts(solution)
        for option, flag in self.flags.items():
            if self.model.value(flag):
                mode[option.job], start[option.job] = option.mode, option.start
        return solution


class WithPredecessors(TimeIndexed):
    """Formulation II. Each job picks its predecessor, where our problem dictates it, so it proves nothing."""

    bounds = False

    def __init__(self, model: Model, space: BatchSpace) -> None:
        super().__init__(model, space)
        starting = self.grouped(((o.job, o.start), o) for o in self.flags)
        naming = self.grouped(((o.before, o.job, o.start), o) for o in self.flags)
        ending = self.grouped(((o.before, o.job, o.end), o) for o in self.flags)
        jobs = range(self.data.jobs)
        for before, first in product(jobs, range(0, self.data.periods, self.data.horizon)):
            begun = closed = 0  # whether it has started, and whether a follower of it has ended
            for time in range(first + 1, first + self.data.horizon):
                earlier, was_closed = begun, closed
                begun, closed = model.number(0, 1), model.number(0, 1)
                model.equal(begun, earlier + self.chosen(starting[before, time - 1]))
                model.at_least(closed, was_closed)
                for job in jobs:
                    if ending[before, job, time]:
                        model.at_least(closed, self.chosen(ending[before, job, time]))
                    if naming[before, job, time]:
                        model.at_least(begun - closed, self.chosen(naming[before, job, time]))

    def options(self) -> Iterator[Option]:
        data, position = self.data, self.space.instance.position
        prohibited = {(position[r.before], position[r.after], r.at) for r in self.space.instance.prohibited}
        family, weight, times, costs = (
            np.asarray(table).tolist() for table in (data.family, data.weight, data.setup_time, data.setup_cost)
        )
        for option in super().options():
            if not (at := option.start % data.horizon):
                yield option
                continue
            for before in range(data.jobs):
                if before != option.job and (before, option.job, at) not in prohibited:
                    time, cost = (table[family[before]][family[option.job]] for table in (times, costs))
                    profit = option.profit - weight[option.job] * cost - data.time_price.item() * time
                    yield option._replace(end=option.end + time, profit=profit, before=before)


@dataclass(frozen=True)
class MipSettings(ExactSettings):
    formulation: str = setting(
        "fitting",
        "`fitting` is i without setups and prohibitions, and else the relaxation",
        choices=("fitting", "i", "ii", "relaxation"),
    )
    common_starts: bool = setting(False, "jobs that overlap start together, as in a batch sequence; it gives no bound")
    solver: str = solver_setting()


class Mip(Proof[BatchSpace, MipSettings]):
    """A time-indexed mixed-integer model."""

    problem_defaults: ClassVar = Auto.problem_defaults

    @classmethod
    def fit(cls, settings: MipSettings, given: Collection[str], run: Run[BatchSpace]) -> MipSettings:
        fitting = "relaxation" if run.space.data.ordered else "i"
        return replace(settings, formulation=fitting) if settings.formulation == "fitting" else settings

    def admit(self) -> None:
        data, name = self.space.data, self.settings.formulation
        require_linear(data.periods, "'auto'")
        if name == "i" and data.ordered:
            raise refusal("the formulation 'i'", "has no setups or prohibitions", "formulation=relaxation or ii")
        rows = (self.space.data.duration.size + self.space.data.duration.sum() / ENTRIES_PER_ROW) * (
            data.jobs if name == "ii" else 1
        )
        require_memory("mip", BYTES_PER_ROW * rows)

    def warm_up(self) -> None:
        super().warm_up()
        self.run.offer(*self.run.score(self.space.adopt([])))  # which no model holds

    def formulate(self) -> Formulation:
        kind = WithPredecessors if self.settings.formulation == "ii" else TimeIndexed
        formulation = kind(LinearModel(self.run, self.settings.solver), self.space)
        if self.settings.common_starts:
            formulation.require_common_starts()
        return formulation

    def rescore(self, solution: Array) -> tuple[Array, Array]:
        """The first scoring rejects the jobs whose setups do not fit."""
        return self.run.score(self.run.score(solution[None])[0])
