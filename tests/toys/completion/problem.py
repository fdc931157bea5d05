from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from gpu_sched.core.schedule import Assignment, Verdict
from gpu_sched.problems.kernel_space import KernelSpace
from gpu_sched.problems.key_order import KeyOrder
from gpu_sched.problems.problem import Problem
from tests.toys.completion.views import CompletionData, Workspace


@dataclass(frozen=True)
class Completion:
    kind = "completion"
    durations: list[int]


def check(instance, schedule):
    total = sum(row.start + instance.durations[int(row.job)] for row in schedule)
    return Verdict([total], {"completion": total}, [])


class CompletionSpace(KernelSpace):
    kernels, workspace = __package__, Workspace
    columns, cost_type, units, rules = 2, np.dtype(np.int64), (1,), 1

    def __init__(self, instance, backend, settings):
        self.durations = np.array(instance.durations)
        self.size = self.width = self.genes = len(self.durations)
        super().__init__(CompletionData(self.size, self.durations), backend, passed_bytes=8 * self.size)
        self._order = KeyOrder(backend, self.size, self.capacity)

    def score(self, out):
        self.launch("orders.score", out, out.solutions)

    def construct(self, rules, out):
        self.launch("orders.score", out, self.backend.upload(np.arange(self.size, dtype=np.int32)))

    def decode(self, keys, out, seed):
        self.launch("orders.score", out, self._order.sort(keys))

    def keys_of(self, population):
        return self.backend.upload(-np.argsort(self.backend.download(population.solutions)).astype(np.float32))

    def schedule(self, solution):
        starts = accumulate(self.durations[solution].tolist(), initial=0)
        return [Assignment(job=str(job), start=start) for job, start in zip(solution, starts, strict=False)]

    def adopt(self, schedule):
        return np.array([[int(row.job) for row in sorted(schedule, key=lambda row: row.start)]], np.int32)


PROBLEM = Problem(package=__package__, instance=Completion, check=check, space="problem:CompletionSpace")
