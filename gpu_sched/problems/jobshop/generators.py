"""Seeded plants after the job shop thesis: a transporter, two doors and some workstations. Times are hours."""

from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from gpu_sched.core.errors import InputError
from gpu_sched.core.settings import Settings, setting
from gpu_sched.problems.jobshop.instance import BUFFERS, PLANT_OBJECTIVE, JobShop
from gpu_sched.problems.jobshop.jobs import Maintenance, Operation, ShopJob

# By the number of operations: machines, jobs of five operations, jobs of seven, and groups that split or merge.
SIZES = {
    64: (6, 3, 3, 2),
    82: (8, 4, 3, 3),
    102: (10, 4, 4, 4),
    122: (12, 4, 5, 5),
    140: (14, 5, 5, 6),
    160: (16, 5, 6, 7),
    178: (18, 6, 6, 8),
    204: (20, 8, 8, 8),
}
HOURS = {"X": (2, 6), "T": (0.5, 1.5), "W": (8, 32)}  # door, transporter, workstation
RELEASES = (0, 40)


@dataclass(frozen=True)
class MaintenancePlant(Settings):
    """A plant with one transporter, jobs that split and merge, and a maintenance window on every machine."""

    operations: int = setting(102, f"its size, one of {', '.join(map(str, SIZES))}")
    buffers: str = setting("unlimited", "whether a job can leave a machine before the next is free", choices=BUFFERS)

    def generate(self, random: Generator) -> JobShop:
        if self.operations not in SIZES:
            raise InputError(f"operations: must be one of {', '.join(map(str, SIZES))}")
        machines, short, long, groups = SIZES[self.operations]
        builder = _Builder(random, machines)
        for route, count in (("XTWTX", short), ("XTWTWTX", long)):
            for number in range(count):
                builder.add(route, RELEASES[number % 2], hard=number % 4 < 2)
        for number in range(groups):
            (builder.add_split if number % 4 < 2 else builder.add_merge)(RELEASES[number % 2])
        stops = [
            Maintenance(f"S{number + 1}", str(machine), 8, 16 * number, round(16 * number + 26.67, 2))
            for number, machine in enumerate(random.permutation(machines))
        ]
        names = [str(machine) for machine in range(machines)]
        return JobShop(
            machines=names, buffers=self.buffers, jobs=builder.jobs, maintenance=stops, objective=PLANT_OBJECTIVE
        )


class _Builder:
    def __init__(self, random: Generator, machines: int) -> None:
        self.random, self.jobs = random, list[ShopJob]()
        self.machines = {"T": [0], "X": [1, machines - 1], "W": list(range(2, machines - 1))}
        self.work: dict[str, float] = {}  # of each job and those before it

    def add(self, route: str, release: int, hard: bool = True, avoid: tuple[str, ...] = (), **links: Any) -> ShopJob:
        """A transport never ends where it began, so the first workstation is none of `avoid`."""
        operations = []
        for kind in route:
            machine = self.random.choice([str(m) for m in self.machines[kind] if kind != "W" or str(m) not in avoid])
            operations.append(Operation(machine, round(self.random.uniform(*HOURS[kind]), 2)))
            avoid = (str(machine),) if kind == "W" else avoid
        name, before = str(len(self.jobs) + 1), max((self.work[other] for other in links.get("after", ())), default=0)
        work = self.work[name] = before + sum(operation.durations[str(operation.machine)] for operation in operations)
        due, deadline = (round(release + work * self.random.uniform(low, low + 0.5), 2) for low in (1.75, 2.75))
        self.jobs.append(ShopJob(name, operations, release, due, deadline if hard else None, **links))
        return self.jobs[-1]

    def add_split(self, release: int) -> None:
        parent = self.add("XTW", release)
        for _ in range(2):
            self.add("TWTX", release, avoid=(*parent.operations[-1].durations,), after=[parent.id], link="split")

    def add_merge(self, release: int) -> None:
        parts = [self.add("XTWT", release) for _ in range(2)]
        stations = tuple(machine for part in parts for machine in part.operations[2].durations)
        self.add("WTX", release, avoid=stations, after=[part.id for part in parts], link="merge")
