"""`lns`: the earliness thesis's large neighbourhood search, on either solver."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.exact.constraint import BYTES_PER_LITERAL, ConstraintModel, require_constraint
from gpu_sched.exact.linear import LinearModel, require_linear
from gpu_sched.exact.method import fits_in_memory, require_memory, require_no_breaks
from gpu_sched.exact.model import Expression, Formulation
from gpu_sched.exact.proof import take_bound
from gpu_sched.problems.sequencing.exact import neighbourhoods
from gpu_sched.problems.sequencing.exact.circuits import Circuits
from gpu_sched.problems.sequencing.exact.mip import Aggregated, Simplified
from gpu_sched.problems.sequencing.exact.scope import Scope, arc_count, whole_instance
from gpu_sched.problems.sequencing.exact.start import SequencingMethod, StartSettings
from gpu_sched.problems.sequencing.exact.ticks import in_coarsest_ticks
from gpu_sched.problems.sequencing.lookups import latest_end, solution_of
from gpu_sched.problems.sequencing.search.editor import Editor
from gpu_sched.problems.sequencing.space import SequencingSpace
from gpu_sched.search.run import Run

NEIGHBOURHOODS = ("random-window", "sliding-window", "greedy-window", "rank", "improvement")
DIVERSIFICATIONS = ("restart", "job-window", "ignore-setup-cost", "swap-or-scale")
FACTORS = 16  # random weights are whole numbers below this
# Of the adaptive search.
GROWTH, SIZES, LEARNING, LEAST_CREDIT = 1.1, (0.25, 10), 0.2, 0.05


@dataclass(frozen=True)
class LnsSettings(StartSettings):
    solver: str = setting("cp", "which model is solved", choices=("cp", "mip"))
    neighbourhood: str = setting("improvement", "what is freed", choices=(*NEIGHBOURHOODS, "composite"))
    rule: str = setting("optimal", "when a solver call ends", choices=("optimal", "first-solution", "time-limit"))
    diversification: str = setting("restart", "what follows a stall", choices=(*DIVERSIFICATIONS, "composite"))
    seconds: float = setting(5.0, "for a call under `time-limit`, and for any call on the whole instance", least=1e-3)
    cap: bool = setting(True, "without it, `optimal` solves the whole instance to the end", thesis=False)
    improving: bool = setting(True, "look only for a better neighbour, and do not accept any", thesis=False)
    adaptive: bool = setting(False, "widen the neighbourhoods at a stall, and under `composite` favour those that gain")
    stalls: int = setting(100, "the unchanged costs in a row that are borne")
    windows: int = setting(
        10,
        "into which the horizon is cut",
        least=1,
        most=10**6,
        only={"neighbourhood": "sliding-window greedy-window composite"},
    )
    ignored: float = setting(
        0.25,
        "the share of jobs whose setup costs are ignored",
        most=1,
        only={"diversification": "ignore-setup-cost composite"},
    )


class Lns(SequencingMethod[LnsSettings]):
    """Large neighbourhood search. A generation solves one neighbourhood, for each level of the objective in turn."""

    def __init__(self, run: Run[SequencingSpace], settings: LnsSettings) -> None:
        super().__init__(run, settings)
        data = self.data = self.space.data
        require_no_breaks("lns", data.has_breaks)
        if settings.solver == "cp":
            require_constraint(self.space)
        else:
            require_linear(latest_end(in_coarsest_ticks(data)[0]), "solver=cp")
        needed = 2 * BYTES_PER_LITERAL * arc_count(data)
        self.holds_whole = fits_in_memory(needed)  # if not, `improvement` does without the solver
        if (settings.neighbourhood, settings.diversification) not in (("improvement", "restart"), ("rank", "restart")):
            require_memory("lns, but for the neighbourhoods `improvement` and `rank` with restarts,", needed)
        self.warm_up()
        self.editor, self.stalls, self.slides = Editor(run, run.best_solution), 0, 0
        self.size, self.credits = 1.0, np.ones(len(NEIGHBOURHOODS))
        if not settings.warm and self.holds_whole and data.jobs:
            self._solve_afresh(whole_instance(data))
        self.finished = not data.jobs

    def step(self) -> None:
        before = self.editor.score.tolist()
        name = self._pick(self.settings.neighbourhood, NEIGHBOURHOODS, self.credits / self.credits.sum())
        scope = self._scope(name)
        is_solved = not scope or self._solve(scope, is_whole=name == "improvement")
        self.stalls = self.stalls + 1 if self.editor.score.tolist() == before else 0
        if self.settings.adaptive:
            self._adapt(NEIGHBOURHOODS.index(name), self.editor.score.tolist() < before, is_solved)
        if self.stalls > self.settings.stalls:
            self.stalls = 0
            self._diversify(self._pick(self.settings.diversification, DIVERSIFICATIONS))

    def _pick(self, name: str, names: tuple[str, ...], chances: Array | None = None) -> str:
        return names[self.run.random.choice(len(names), p=chances)] if name == "composite" else name

    def _adapt(self, neighbourhood: int, has_gained: bool, is_solved: bool) -> None:
        """A neighbourhood that was searched in vain is too small, and one that the solver gave up on too large."""
        self.credits[neighbourhood] += LEARNING * (LEAST_CREDIT + has_gained - self.credits[neighbourhood])
        if not has_gained:
            self.size = float(np.clip(self.size * (GROWTH if is_solved else GROWTH**-4), *SIZES))

    def _scope(self, name: str) -> Scope | None:
        data, solution = self.data, self.editor.solution
        if name == "improvement":
            self.editor.descend()
            return whole_instance(data) if self.holds_whole else None
        if name == "rank":
            return neighbourhoods.near_ranks(
                data, solution, max(1, round(self.size * neighbourhoods.rank_radius(data.jobs)))
            )
        ends = self.space.ends(solution)[np.argsort(solution[: data.jobs])]
        windows = max(1, round(self.settings.windows / self.size))
        edges = np.linspace(0, latest_end(data) + 1, windows + 1)
        if name == "random-window":
            opens, closes = np.sort(self.run.random.uniform(0, edges[-1], 2))
            return neighbourhoods.time_window(data, solution, ends, opens, opens + self.size * (closes - opens))
        if name == "sliding-window":
            window, self.slides = self.slides % windows, self.slides + 1
        else:
            window = neighbourhoods.costliest_window(data, solution, ends, edges)
        return neighbourhoods.time_window(data, solution, ends, *edges[window : window + 2])

    def _formulate(self, scope: Scope) -> Formulation:
        if self.settings.solver == "cp":
            return Circuits(ConstraintModel(self.run), self.data, scope)
        return (Aggregated if self.data.parallel else Simplified)(LinearModel(self.run, "fitting"), self.data, scope)

    def _solve(self, scope: Scope, is_whole: bool) -> bool:
        """Whether the solver came to an end."""
        run, editor, settings = self.run, self.editor, self.settings
        level = run.open_level + (run.generation - 1) % max(1, self.data.levels - run.open_level)
        if level == self.data.levels:
            return True
        formulation = self._formulate(scope)
        cost = self._aim(formulation, level, is_whole)
        bounds = is_whole and np.all(editor.score[1 : level + 1] >= run.best_score[1 : level + 1])
        capped = settings.rule == "time-limit" or (is_whole and settings.cap)
        outcome = formulation.model.minimise(
            cost, settings.seconds if capped else inf, settings.rule == "first-solution"
        )
        if outcome.found:
            editor.reset(formulation.solution())
        if bounds and formulation.model.is_in_range:
            take_bound(run, level, formulation.bound(outcome))
        return outcome.complete or (outcome.found and settings.rule == "first-solution")

    def _aim(self, formulation: Formulation, level: int, is_whole: bool) -> Expression:
        """The cost to minimise. Even in the thesis, the solver of the whole instance starts from the schedule."""
        solution, score, settings = self.editor.solution, self.editor.score, self.settings
        if score[0]:
            return formulation.cost(level)
        if not (settings.improving or is_whole):
            return formulation.held_at(score, level)
        cost = formulation.improve_on(solution, score, level)
        if settings.improving and settings.rule == "first-solution" and settings.solver == "cp":
            formulation.model.cap(cost, score[level + 1].item() - 1)  # or the first would be the one that it has
        return cost

    def _solve_afresh(self, scope: Scope) -> None:
        formulation = self._formulate(scope)
        seconds = self.settings.seconds if self.settings.cap else inf
        if formulation.model.minimise(formulation.cost(0), seconds, first_only=True).found:
            self.editor.reset(formulation.solution())

    def _diversify(self, name: str) -> None:
        data, random, solution = self.data, self.run.random, self.editor.solution
        order, jobs = solution[: data.jobs].copy(), data.jobs
        machine_of = np.searchsorted(solution[jobs:], np.argsort(order), side="right")
        if name == "restart":
            random.shuffle(order)
            machine_of = ((data.duration >= 0) * (1 + random.random((data.machines, jobs)))).argmax(axis=0)
        elif name == "job-window":
            first, last = np.sort(random.choice(jobs, 2, replace=jobs < 2))
            random.shuffle(order[first : last + 1])
        elif name == "swap-or-scale" and random.random() < 0.5:
            for pair in random.integers(jobs, size=((jobs + 1) // 2, 2)):
                order[pair] = order[pair[::-1]]
        else:
            self._solve_afresh(self._distorted(ignoring=name == "ignore-setup-cost"))
            return
        self.editor.reset(solution_of(order, machine_of, data.machines))

    def _distorted(self, ignoring: bool) -> Scope:
        scope, random, jobs = whole_instance(self.data), self.run.random, self.data.jobs
        if ignoring:
            ignored: Array = random.choice(jobs, round(self.settings.ignored * jobs), replace=False)
            return replace(scope, arc_factors=np.isin(scope.arcs[:, 1:], ignored, invert=True).prod(axis=1))
        arc_factors, job_factors = (random.integers(FACTORS, size=size) for size in (len(scope.arcs), jobs))
        return replace(scope, arc_factors=arc_factors, job_factors=job_factors)
