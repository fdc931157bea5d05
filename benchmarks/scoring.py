"""Scoring alone on one thread, beside a plain C loop at -O3 -march=native."""

import ctypes
import subprocess
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.shared import Tardiness, header, row
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.space import Population
from gpu_sched.problems.catalogue import space_of

ROWS = 4096


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_suffix(".c"), f"{folder}/scoring.so"
        subprocess.run(["cc", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library], check=True)
        plain_c = ctypes.CDLL(library).score
    header("Jobs", "Million rows a second", "Plain C", "Ratio")
    for jobs in (60, 1000):
        problem = Tardiness.random(jobs)
        orders = np.random.default_rng(1).permuted(np.tile(np.arange(jobs), (ROWS, 1)), axis=1)
        solutions = np.column_stack([orders, np.full(ROWS, jobs)]).astype(np.int32)
        scores, costs = np.zeros((ROWS, 2), np.int64), np.zeros(ROWS, np.int64)
        arrays = [solutions, *(array.astype(np.int32) for array in problem), costs]
        contenders = (
            partial(space_of(problem.instance(), CpuBackend(1)).score, Population(solutions, scores)),
            partial(plain_c, ROWS, jobs, *(array.ctypes for array in arrays)),
        )
        rounds = range(60_000 // jobs)
        seconds = np.array([[timeit.timeit(contender, number=3) / 3 for contender in contenders] for _ in rounds])
        assert np.array_equal(scores[:, 1], costs)
        ours, theirs = ROWS / seconds.min(axis=0) / 1e6
        row([jobs, f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.2f}"])


if __name__ == "__main__":
    main()
