"""The engine's operations for a permutation flow shop."""

from collections.abc import Callable

import numpy as np

from gpu_sched.core.backend import Backend
from gpu_sched.core.numbers import Array
from gpu_sched.core.schedule import Schedule
from gpu_sched.core.space import Chains, LocalSearch, MoveKind, Population
from gpu_sched.core.views import Requests, Segment
from gpu_sched.problems.flowshop.stages import pack_stages
from gpu_sched.problems.flowshop.views import Clocks, Insertion
from gpu_sched.problems.jobshop import shop_space
from gpu_sched.problems.jobshop.bounds import least_cost
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.packing import pack
from gpu_sched.problems.jobshop.settings import ShopSettings
from gpu_sched.problems.jobshop.shop_space import ShopSpace
from gpu_sched.problems.jobshop.timetables import by_machine, placement_in
from gpu_sched.problems.jobshop.views import JobShopData
from gpu_sched.problems.order_space import OrderSpace
from gpu_sched.problems.replanning.pieces import OldPlan

HOT, COLD = 0.1, 0.025  # of the iterated greedy search, in mean durations and setups


class FlowShopSpace(ShopSpace, OrderSpace):
    kernels, workspace, timetable = "flowshop", Clocks, "orders.timetable"
    related = ("jobshop",)
    moves = (MoveKind("shift", 0), MoveKind("swap", 1))

    def __init__(
        self, instance: JobShop, backend: Backend, settings: ShopSettings, plan: OldPlan | None = None
    ) -> None:
        packed = pack(instance, settings.published_weights, plan)
        super().__init__(packed, backend, packed.data.jobs)
        self.order_items(self.data.jobs)
        self.tick_type = packed.tick_type(paths=self.data.longest_job + 1)  # the delays of all stages are added up
        self.stages, self._rules = pack_stages(packed, self.tick_type), _rules(self.data)
        self._stages = self.stages and backend.upload_view(self.stages)
        self.rules, self.chain_bytes = len(self._rules), self.scratch_bytes(Insertion) if self.stages else 0

    def score(self, out: Population) -> None:
        self.launch("orders.score", out)

    def construct(self, rules: slice, out: Population) -> None:
        """For the makespan, each rule gives the order in which NEH inserts the jobs."""
        self.backend.write(out.solutions, self._rules[rules])
        if self._stages:
            self.launch_resumable("greedy.insert_all", out, rules.start, self._stages, scratch=Insertion)
        self.score(out)

    def neighbours(self, requests: Requests, out: Population) -> None:
        self.launch("orders.neighbours", out, requests)

    def anneal(self, chains: Chains, segment: Segment) -> None:
        self.launch_chains("orders.anneal", chains, segment)

    def local_search(self, sample: Array, level: int, pause: Callable[[], None]) -> LocalSearch:
        """Iterated greedy search for the makespan, and else annealing."""
        typical, jobs, bound = self.packed.typical, self.width, least_cost(self.packed, level)
        if not self.stages:
            cold, steps = min(typical, self.packed.finest) / 100, 1 + 2 * 10**6 // self.size
            return LocalSearch(self.anneal, typical / 2, cold, max(1000, 50 * jobs**2), steps, bound)

        def advance(chains: Chains, segment: Segment) -> None:
            self.launch_chains("greedy.iterated_greedy", chains, segment, self._stages, scratch=Insertion)

        typical *= 1 + self.stages.setup.mean() / self.data.mean_duration
        hot, cold, steps = HOT * typical, COLD * typical, 1 + 3 * 10**6 // self.size
        return LocalSearch(advance, hot, cold, max(1000, 100 * jobs**2), steps, bound)

    def search_kernels(self) -> tuple[str, ...]:
        return ("flowshop.greedy.iterated_greedy" if self.stages else "flowshop.orders.anneal",)

    def adopt(self, schedule: Schedule) -> Array:
        return self.solution_with(by_machine(self.data, placement_in(self.packed, schedule).order))[None]

    def options_in(self, solution: Array) -> Array:
        return by_machine(self.data, np.argsort(np.argsort(solution)[self.data.job_of], kind="stable"))

    def solution_with(self, options: Array) -> Array:
        """The jobs as the first machine takes them, and each maintenance after as many as it follows on its own."""
        data, job = self.data, self.data.job_of[options]
        is_job, machine = job < data.real_jobs, data.machine_of[options]
        before = is_job.cumsum() - is_job
        before -= before[np.searchsorted(machine, machine)]
        listed = np.flatnonzero(~is_job | (machine == data.machine_of[0]))
        return job[listed[np.lexsort((is_job[listed], before[listed]))]].astype(np.int32)


def _rules(data: JobShopData) -> Array:
    """By release, by date, and the most work first."""
    work, by_release = data.remaining[data.first_operation[:-1]], data.job_order
    return np.array(
        [by_release, *(by_release[np.argsort(key[by_release], kind="stable")] for key in (data.wanted_by, -work))]
    )


def gpu_pays(instance: JobShop, algorithm: str) -> bool:
    """Annealing has one thread for a chain, and `auto` lives on its depth."""
    is_deep = algorithm != "auto" or (not instance.blocking and pack(instance).is_makespan_alone)
    return is_deep and shop_space.gpu_pays(instance, algorithm)
