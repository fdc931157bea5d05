"""What the spaces of job shops and of permutation flow shops have in common."""

from abc import abstractmethod
from math import ceil
from typing import Any, cast

import numpy as np

from gpu_sched.core.backend import Backend
from gpu_sched.core.numbers import Array, Number
from gpu_sched.core.schedule import Assignment
from gpu_sched.core.space import AnnealingSpace, LocalSearchSpace, MoveSpace
from gpu_sched.problems.jobshop.bounds import least_cost
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.packing import Packed
from gpu_sched.problems.jobshop.settings import ShopSettings
from gpu_sched.problems.jobshop.timetables import by_machine, schedule_of
from gpu_sched.problems.jobshop.views import DEADLOCK
from gpu_sched.problems.kernel_space import FEWEST_ON_A_GPU, KernelSpace
from gpu_sched.problems.replanning.pieces import OldPlan

MOST_ON_A_GPU = 20_000  # operations


class ShopSpace(KernelSpace, MoveSpace, AnnealingSpace, LocalSearchSpace):
    likely = (
        "jobshop.neighbours.improve",
        "gpu_sched.problems.jobshop.exact.tree.explore",
        "jobshop.relocating.anneal",
        "jobshop.tabu.tabu_search",
        "jobshop.neighbours.insert_jobs",
        "jobshop.dispatch.dispatch",
        "jobshop.decoding.decode",
        "flowshop.greedy.iterated_greedy",
        "flowshop.greedy.insert_all",
        "flowshop.orders.timetable",
        "flowshop.orders.score",
        "gpu_sched.problems.jobshop.search.job_orders.anneal_orders",
    )
    timetable: str  # the kernel that writes when each node starts

    def __init__(self, packed: Packed, backend: Backend, width: int) -> None:
        self.instance, self.packed, self.data = packed.network.instance, packed, packed.data
        self.size, self.width, self.units = self.data.operations, width, packed.units
        self.columns, self.cost_type = self.data.columns, self.data.zero.dtype
        if packed.ticks_per_unit == 1:  # no fractions are needed
            self.closing_seconds = 20e-6
        super().__init__(self.data, backend, passed_bytes=12 * width)

    @abstractmethod
    def options_in(self, solution: Array) -> Array:
        """In the order of the machines, and of each machine's work."""

    @abstractmethod
    def solution_with(self, options: Array) -> Array:
        """The reverse of `options_in`."""

    def with_plan(self, plan: OldPlan) -> "ShopSpace":
        return cast(Any, type(self))(self.instance, self.backend, ShopSettings(), plan)

    def neighbourhood_size(self, solution: Array, move: int) -> float:
        return np.inf

    def cheap_bound(self) -> float:
        return least_cost(self.packed, 0)

    def objective(self, score: Array) -> list[Number]:
        if self.packed.calendars and self.packed.in_working_time and score[1] < DEADLOCK:
            score = np.array([0, self.packed.calendars.of(0).calendar_time(max(0, ceil(score[1])))])
        return super().objective(score)

    def typical_change(self, solution: Array) -> float:
        return self.packed.typical

    def schedule(self, solution: Array) -> list[Assignment]:
        return schedule_of(self.packed, self.options_in(solution), self.starts(solution))

    def prepare_schedule(self) -> None:
        self.starts(self.solution_with(by_machine(self.data, self.data.grouped)))  # an order without deadlock

    def starts(self, solution: Array) -> Array:
        """Of every node, in ticks."""
        starts = self.backend.empty(self.data.nodes, np.int64)
        self.launch(self.timetable, self.upload(solution[None]), starts)
        return self.backend.download(starts)


def gpu_pays(instance: JobShop, algorithm: str) -> bool:
    """One thread scores a row, which on the largest shops takes a GPU too long."""
    return 2 * FEWEST_ON_A_GPU <= sum(len(job.operations) for job in instance.all_jobs) <= MOST_ON_A_GPU
