"""What each CUDA kernel needs of a GPU, by NVRTC, and what a generation sends over the bus, by the emulator."""

import os
import sys
from typing import Any
from unittest.mock import patch

import click

from benchmarks.shared import PURE, Tardiness, header, row
from gpu_sched import generate, solve
from gpu_sched.backends import cuda_source
from gpu_sched.backends.compiling import MODE_VARIABLE
from gpu_sched.backends.cuda import CudaBackend
from tests.emulator.nvrtc import resources
from tests.emulator.stand_in import EmulatedGpu, recorded_builds

POPULATION = 256
REGISTERS, MOST_WARPS = 65_536, 64  # of an sm_80 multiprocessor
INSTANCES = {
    "one machine": lambda: Tardiness.random(300).instance(),
    "parallel": lambda: generate("unrelated", jobs=60, machines=5, style="P"),
    "job shop": lambda: generate("maintenance", operations=64),
    "batch": lambda: generate("batch", case=44),
}
RUNS = [("ga", name) for name in INSTANCES] + [
    (algorithm, "parallel") for algorithm in ("pso", "cuckoo", "aco", "tabu")
]
RUNS += [(algorithm, name) for algorithm in ("aco", "auto") for name in ("job shop", "batch")] + [("auto", "parallel")]
RUNS += [("ga, hybrid", "parallel")]
PARAMETERS = {"auto": {"steps": 20}, "tabu": {"neighbours": 4}, "ga, hybrid": {"local_steps": 20}}


@click.command(help=__doc__)
def main() -> None:
    gpu, traffic = EmulatedGpu(), []
    os.environ[MODE_VARIABLE] = "general"  # for the emulator
    # By the emulator's clock, kernels would pause after every few steps.
    with (
        patch.dict(sys.modules, cupy=gpu),
        patch.object(CudaBackend, "launch_seconds", 1000),
        recorded_builds() as builds,
    ):
        for algorithm, name in RUNS:
            marks: list[tuple[int, int, int]] = []
            parameters = PARAMETERS.get(algorithm, PURE)

            def mark(progress: Any, marks: Any = marks) -> None:
                marks.append((gpu.launches, gpu.waits, gpu.bytes_copied))

            generations = 1 if (algorithm, name) == ("auto", "job shop") else 3
            options = {"population": POPULATION, "parameters": parameters, "generations": generations}
            solve(INSTANCES[name](), algorithm.partition(",")[0], backend="cuda", callback=mark, **options)
            launched, waits, copied = (after - before for before, after in zip(*marks[-2:], strict=True))
            traffic.append([f"`{algorithm}`", name, launched, waits, f"{copied / POPULATION:.0f}"])

    header("Kernel", "A row takes a", "Registers", "Shared bytes", "Stack bytes", "Warps that registers allow")
    for kernel, kinds in sorted(dict(list(builds)).items()):
        used = resources(cuda_source.source_of(kernel, kinds), "sm_80")[kernel.rpartition(".")[2]]
        warps = min(MOST_WARPS, REGISTERS // (cuda_source.WARP * (-(-used.registers // 8) * 8)))
        team = cuda_source.signature_of(kernel).per_row.lower()
        row([f"`{kernel}`", team, used.registers, used.shared, used.stack, warps])
    click.echo()
    header("Algorithm", "Instance", "Launches a generation", "Waits for the device", "Bytes an individual")
    for cells in traffic:
        row(cells)


if __name__ == "__main__":
    main()
