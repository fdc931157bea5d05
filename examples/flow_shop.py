"""A permutation flow shop as a problem of your own: every job passes the machines in the same order."""

import numba
import numpy as np

import gpu_sched


@numba.njit
def makespan(order, times):
    """`times` is [job, machine]."""
    free = np.zeros(times.shape[1])
    for job in order:
        ready = 0.0
        for machine in range(len(free)):
            ready = free[machine] = max(ready, free[machine]) + times[job, machine]
    return free[-1]


# The same for a GPU, where the data is flat and nothing can be allocated.
MAKESPAN = """
__device__ double cost(const int* order, int size, const Data* times, double* free) {
  for (int machine = 0; machine < MACHINES; ++machine) free[machine] = 0;
  for (int place = 0; place < size; ++place) {
    double ready = 0;
    for (int machine = 0; machine < MACHINES; ++machine) {
      const double start = ready > free[machine] ? ready : free[machine];
      ready = free[machine] = start + times[order[place] * MACHINES + machine];
    }
  }
  return free[MACHINES - 1];
}
"""


def flow_shop(times):
    jobs, machines = times.shape
    cuda = f"constexpr int MACHINES = {machines};{MAKESPAN}"
    return gpu_sched.PermutationProblem(jobs, makespan, times, cuda=cuda, scratch=machines)


if __name__ == "__main__":
    problem = flow_shop(np.random.default_rng(1).integers(1, 100, (30, 5)))
    for algorithm in ("ga", "pso", "cuckoo", "aco", "anneal"):
        result = gpu_sched.solve(problem, algorithm, time_limit=0.5)
        print(algorithm, result.objective, result.order)
