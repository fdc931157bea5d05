"""The engine's operations for a sequencing instance."""

from collections.abc import Callable

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.core.numbers import Array, in_units
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.core.settings import Settings
from gpu_sched.core.space import GenomeSpace, LocalSearch, LocalSearchSpace, MoveKind, MoveSpace, Population
from gpu_sched.core.views import NEVER, SHORT_ROW, Breeding, Colony, Requests
from gpu_sched.problems.calendar_packing import latest_starts
from gpu_sched.problems.kernel_space import FEWEST_ON_A_GPU, DispatchingSpace, pheromone_shape
from gpu_sched.problems.key_order import KeyOrder
from gpu_sched.problems.replanning.pieces import OldPlan
from gpu_sched.problems.sequencing.instance import Sequencing
from gpu_sched.problems.sequencing.local_search import descends, tuned_search
from gpu_sched.problems.sequencing.lookups import setup_times, solution_of
from gpu_sched.problems.sequencing.packing import pack
from gpu_sched.problems.sequencing.rules import greedy_rules
from gpu_sched.problems.sequencing.views import SHIFT, SWAP, DescentScratch, Workspace
from gpu_sched.problems.timelines import Timeline

MOVES = tuple(MoveKind(name, kind) for kind, name in enumerate(("shift", "swap", "block-shift", "block-swap")))
MOST_TIMED_ON_A_GPU = 100  # jobs to a machine


class SequencingSpace(DispatchingSpace, GenomeSpace, MoveSpace, LocalSearchSpace):
    kernels, workspace, moves = "sequencing", Workspace, MOVES
    likely = ("sequencing.annealing.anneal", "sequencing.descent.descend", "sequencing.line.decode_line")

    def __init__(self, instance: Sequencing, backend: Backend, settings: Settings, plan: OldPlan | None = None) -> None:
        self.instance, self.packed = instance, pack(instance, plan)
        data = self.data = self.packed.data
        self.size = self.trail_length = data.jobs
        self.width = self.genome = data.jobs + data.machines
        self.genes = max(1, 2 * data.jobs if data.parallel else data.jobs)
        self.columns, self.cost_type, self.units = data.levels + 1, data.zero.dtype, self.packed.level_units
        super().__init__(data, backend, passed_bytes=12 * self.width)
        self._order = KeyOrder(backend, data.jobs, self.capacity)
        self._rates = backend.upload(greedy_rules(self.packed).astype(np.float32))
        self.rules, self.pheromone_shape = len(self._rates), pheromone_shape(self.width, data.jobs)
        self.chain_bytes = self.scratch_bytes(DescentScratch)  # a little more than annealing needs

    def with_plan(self, plan: OldPlan) -> "SequencingSpace":
        return SequencingSpace(self.instance, self.backend, Settings(), plan)

    def score(self, out: Population) -> None:
        self.launch("scoring.score", out)

    def decode(self, keys: DeviceArray, out: Population, seed: int) -> None:
        if not self.data.is_line:
            self.launch("decoding.decode", out, self._order.sort(keys), keys)
        elif self.size <= SHORT_ROW:
            self.launch("line.decode_short_line", out, keys)
        else:
            self.launch("line.decode_line", out, self._order.sort(keys))

    def dispatch(self, rules: slice, colony: Colony, out: Population, seed: int) -> None:
        self.launch_resumable("dispatch.dispatch", out, seed, self._rates[rules], colony)

    def neighbours(self, requests: Requests, out: Population) -> None:
        self.launch("neighbours.neighbours", out, requests)

    def neighbourhood_size(self, solution: Array, move: int) -> float:
        return {SHIFT: self.size * self.width, SWAP: self.size**2}.get(move, np.inf)

    def recombine(self, breeding: Breeding, out: Population, seed: int) -> None:
        self.launch("neighbours.recombine", out, breeding, seed)

    def genomes_of(self, population: Population) -> DeviceArray:
        return population.solutions

    def local_search(self, sample: Array, level: int, pause: Callable[[], None]) -> LocalSearch:
        return tuned_search(self, self.packed, sample, level)._replace(recombine=self.recombine)

    def search_kernels(self) -> tuple[str, ...]:
        return (
            "sequencing.descent.descend" if descends(self.data) else "sequencing.annealing.anneal",
            "sequencing.neighbours.recombine",
            "gpu_sched.problems.sequencing.search.campaign_plans.anneal_plans",
            "sequencing.line.decode_short_line",
        )

    def schedule(self, solution: Array) -> list[Assignment]:
        data, instance, calendars, ends = self.data, self.instance, self.packed.calendars, self.ends(solution)
        order, machine = solution[: data.jobs], self._machines_in(solution)
        before = np.where(np.diff(machine, prepend=-1), data.jobs, np.roll(order, 1))
        starts = latest_starts(calendars, machine, ends, data.duration[machine, order])
        setup_starts = latest_starts(calendars, machine, starts, setup_times(data, machine, before, order))
        times = (in_units(each, self.packed.ticks_per_unit) for each in (setup_starts, starts, ends))
        jobs = [instance.jobs[job] for job in order.tolist()]
        return [
            Assignment(
                job=job.id,
                machine=instance.machines[own],
                setup_start=setup_start,
                start=start,
                end=end,
                family=job.family if instance.setups else None,
            )
            for job, own, setup_start, start, end in zip(jobs, machine.tolist(), *times, strict=True)
        ]

    def adopt(self, schedule: Schedule) -> Array:
        """A job with no place, or none that it may have, goes to its quickest machine: by its due date, or last."""
        data, instance = self.data, self.instance
        duration, rows = data.duration, {row.job: (index, row) for index, row in enumerate(schedule)}
        machine_of = np.where(duration < 0, NEVER, duration).argmin(axis=0)
        start = (data.wanted_by - data.shortest) / self.packed.ticks_per_unit
        numbers = {name: k for k, name in enumerate(instance.machines)}
        placed = np.zeros(data.jobs, bool)
        listed = np.zeros(data.jobs)
        for job, (index, row) in ((k, rows[job.id]) for k, job in enumerate(instance.jobs) if job.id in rows):
            machine = numbers.get(row.machine or "", machine_of[job])
            machine_of[job] = machine if duration[machine, job] >= 0 else machine_of[job]
            start[job], listed[job], placed[job] = row.start, index, True
        takes_time = duration[machine_of, np.arange(data.jobs)] > 0
        orders = np.lexsort((listed, takes_time, start, ~placed)), np.lexsort((listed, takes_time, start))
        return np.array([solution_of(order, machine_of, data.machines) for order in orders])

    def prepare_schedule(self) -> None:
        self._clocks(np.zeros(self.width, np.int32))  # all machines are empty

    def _clocks(self, solution: Array) -> Array:
        ends = self.backend.empty(self.data.jobs, np.int64)
        self.launch("scoring.timetable", self.upload(solution[None]), ends)
        return self.backend.download(ends)

    def ends(self, solution: Array) -> Array:
        """When the job at each position ends, in ticks of the calendar. One that is not placed counts as any."""
        clocks, calendars = self._clocks(solution), self.packed.calendars
        if calendars is None or self.data.calendar_clock:
            return clocks
        return calendars.each(
            Timeline.calendar_time, self._machines_in(solution), clocks * (np.arange(len(clocks)) < solution[-1])
        )

    def _machines_in(self, solution: Array) -> Array:
        """Of each position."""
        return np.searchsorted(solution[self.data.jobs : -1], np.arange(self.data.jobs), side="right")


def gpu_pays(instance: Sequencing, algorithm: str) -> bool:
    """One thread finds a machine's best timing."""
    is_long = len(instance.jobs) > MOST_TIMED_ON_A_GPU * len(instance.machines)
    return len(instance.jobs) >= FEWEST_ON_A_GPU and not (is_long and pack(instance).data.best_timing)
