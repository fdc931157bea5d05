"""Seeded instances in the style of the three sequencing theses."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_JOBS, MAX_MACHINES, MAX_TABLE_CELLS
from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.problems.sequencing.instance import Sequencing
from gpu_sched.problems.sequencing.numbering import numbered, numbered_jobs
from gpu_sched.problems.setups import Setups

MOST_JOBS_WITH_OWN_SETUPS = 5_000


def _differs(values: Array) -> Array:
    return values[:, None] != values[None, :]


def _distance(values: Array) -> Array:
    return np.abs(values[:, None] - values[None, :])


@dataclass(frozen=True)
class Steel(Settings):
    """One steel line that never idles: arrivals, dear changeovers, and costs that grow quadratically."""

    jobs: int = setting(1169, "number of jobs", least=1, most=MAX_JOBS)

    def generate(self, random: Generator) -> Sequencing:
        # Setups depend on a job's grade, size and tooling alone, so each combination is a family.
        grade, size, tooling = (axis.ravel() for axis in np.meshgrid(range(1, 5), range(10, 26), range(2)))
        families = [f"grade {g}, size {s}, tooling {t}" for g, s, t in zip(grade, size, tooling, strict=True)]
        time = 60 * _differs(grade) + 5 * _differs(tooling)
        cost = 10_000 * _differs(grade) + 400 * _differs(tooling) + 5 * _distance(size)
        while True:
            duration = random.integers(4, 14, self.jobs)
            family = random.choice(len(families), self.jobs, p=(5 - grade) / (5 - grade).sum())
            work = int(duration.sum())
            release = np.where(random.random(self.jobs) < 0.7, 0, random.integers(1, work // 2 + 1, self.jobs))
            order = np.argsort(release, kind="stable")
            lead = duration[order[:-1]] + time[family[order[:-1]], family[order[1:]]]
            if (np.append(0, lead.cumsum()) >= release[order]).all():
                break
        due = np.maximum(release + duration, np.rint(random.uniform(0.1, 1.3, self.jobs) * work))
        first_grade = grade[family] == 1
        jobs = numbered_jobs(
            duration=duration,
            family=[families[number] for number in family],
            release=release,
            due=due,
            tardiness_weight=[0.05] * self.jobs,
            tardiness_squared_weight=[4e-6] * self.jobs,
            late_fee=[100] * self.jobs,
            earliness_weight=np.where(first_grade, 0.004, 0.002),
            earliness_squared_weight=np.where(first_grade, 4e-7, 2e-7),
        )
        used = np.unique(family)
        setups = Setups([families[number] for number in used], time[used][:, used], cost[used][:, used])
        objective = [{"setup_cost": 1, "earliness": 1, "tardiness": 1}]
        return Sequencing(machines=["M1"], jobs=jobs, setups=[setups], timing="no-idle", objective=objective)


@dataclass(frozen=True)
class SteelParallel(Settings):
    """Steel lines side by side, some jobs tied to one, with a price on any gap before the next replanning."""

    jobs: int = setting(395, "number of jobs", least=1, most=MAX_JOBS)
    machines: int = setting(2, "number of machines", least=1, most=MAX_MACHINES)
    style: str = setting("d2", "d1 has few jobs available at first, d2 most of them", choices=("d1", "d2"))

    def generate(self, random: Generator) -> Sequencing:
        machines, count = numbered(self.machines, "M"), self.jobs
        flexible, available, earliest = (0.62, 0.1, 0.2) if self.style == "d1" else (0.42, 0.7, 0.0)
        duration = random.integers(5, 26, count)
        load = duration.sum() / self.machines
        release = np.where(random.random(count) < available, 0, np.rint(random.uniform(earliest, 1.2, count) * load))
        due = np.where(random.random(count) < 0.25, 0, release + duration + np.rint(random.random(count) * load))
        odds = np.array([0.3 if self.style == "d1" else 0.7] + [0.7] * (self.machines - 1))
        tied_to = random.choice(machines, count, p=odds / odds.sum()).tolist()
        is_flexible = random.random(count) < flexible
        jobs = numbered_jobs(
            duration=[p if free else {m: p} for p, free, m in zip(duration, is_flexible, tied_to, strict=True)],
            family=[f"F{number}" for number in random.integers(1, 16, count)],
            release=release,
            due=due,
            tardiness_weight=[0.01] * count,
        )
        time = 20 * -(-_distance(np.arange(15)) // 5)
        return Sequencing(
            machines=machines,
            jobs=jobs,
            setups=[Setups(numbered(15, "F"), time, time // 4)],
            gap_horizon=round(0.3 * load),
            objective=[{"gap": 1, "setup_cost": 1, "tardiness": 1}],
        )


@dataclass(frozen=True)
class Unrelated(Settings):
    """Unrelated machines with setups by material; least tardiness first, then least makespan."""

    jobs: int = setting(100, "number of jobs", least=1, most=MAX_JOBS)
    machines: int = setting(10, "number of machines", least=1, most=MAX_MACHINES)
    families: int = setting(0, "number of materials; 0 gives each job its own", most=MAX_JOBS)
    style: str = setting("T", "S and the tighter T can be met without tardiness; P cannot", choices=("S", "T", "P"))
    tau: float = setting(0.75, "how tight the due dates of style P are", most=1)
    spread: float = setting(0.5, "how widely the due dates of style P range", most=2)

    def generate(self, random: Generator) -> Sequencing:
        count, materials = self.jobs, min(self.families or self.jobs, self.jobs)
        if self.machines * materials**2 > MAX_TABLE_CELLS // 4:
            raise InputError("the setup tables would be too large; use fewer families")
        machines, families = numbered(self.machines, "M"), numbered(materials, "F")
        ranks = random.permuted(np.tile(np.arange(self.machines), (count, 1)), axis=1)
        eligible = ranks < random.integers(1, self.machines + 1, (count, 1))
        duration = random.integers(1, 100, eligible.shape)
        material = 1 + np.append(np.arange(materials), random.integers(0, materials, count - materials))
        # Material 0 is an empty machine.
        setup = random.integers(1, 125, (self.machines, materials + 1, materials + 1), np.int16)
        setup[:, np.arange(materials + 1), np.arange(materials + 1)] = 0
        dates = self._estimated_dates if self.style == "P" else self._attainable_dates
        jobs = numbered_jobs(
            duration=[
                {machines[k]: row[k] for k in np.flatnonzero(may).tolist()}
                for row, may in zip(duration.tolist(), eligible, strict=True)
            ],
            family=[families[number - 1] for number in material],
            due=dates(random, eligible, duration, material, setup),
        )
        setups = [
            Setups(families, table[1:, 1:], first=table[0, 1:], last=table[1:, 0], machines=[machine])
            for machine, table in zip(machines, setup, strict=True)
        ]
        return Sequencing(machines=machines, jobs=jobs, setups=setups, objective=[{"tardiness": 1}, {"makespan": 1}])

    def _attainable_dates(
        self, random: Generator, eligible: Array, duration: Array, material: Array, setup: Array
    ) -> Array:
        """The completion times of a schedule drawn at random."""
        due, clock, last = (np.zeros(self.jobs, int), np.zeros(self.machines, int), np.zeros(self.machines, int))
        for job in random.permutation(self.jobs):
            options = np.flatnonzero(eligible[job])
            setups = setup[options, last[options], material[job]]
            option = setups.argmin() if self.style == "T" else random.integers(len(options))
            machine = options[option]
            clock[machine] += setups[option] + duration[job, machine]
            due[job], last[machine] = clock[machine], material[job]
        return due

    def _estimated_dates(
        self, random: Generator, eligible: Array, duration: Array, material: Array, setup: Array
    ) -> Array:
        """Uniform around a share of an estimated makespan."""
        shares = np.bincount(material) / self.jobs
        mean_setup = np.array([shares @ table for table in setup])[:, material].T
        lead = ((duration + mean_setup) * eligible).sum(axis=1) / eligible.sum(axis=1)
        estimate = self.jobs / self.machines * lead.max()
        offsets = random.uniform(-self.spread / 2, self.spread / 2, self.jobs)
        return np.floor(estimate * (1 - self.tau + offsets)).astype(int)


@dataclass(frozen=True)
class Earliness(Settings):
    """One furnace that may idle, with earliness, tardiness and a setup for every pair of jobs."""

    jobs: int = setting(100, "number of jobs", least=1, most=MOST_JOBS_WITH_OWN_SETUPS)
    style: str = setting("thesis", "`loose` has no overdue jobs, and room to idle", choices=("thesis", "loose"))
    alpha: float = setting(1.0, "the price of earliness")
    beta: float = setting(2.0, "the price of tardiness")

    def generate(self, random: Generator) -> Sequencing:
        count, loose = self.jobs, self.style == "loose"
        due = random.integers(0, (100 * count if loose else 2000) + 1, count)
        if not loose:
            overdue = random.choice(count, round(count / 5), replace=False)
            due[overdue] = random.integers(-10_000, 1, len(overdue))
        quantity = random.integers(1, (10 if loose else 3000) + 1, count)
        jobs = numbered_jobs(
            duration=random.integers(1, 91, count),
            release=np.clip(due, 0, random.integers(0, 301, count)),
            due=due,
            tardiness_weight=np.round(self.beta * quantity, 9),
            earliness_weight=np.round(self.alpha * quantity, 9),
        )
        time, cost = (random.integers(1, most + 1, (count, count)) * _differs(np.arange(count)) for most in (60, 800))
        return Sequencing(
            machines=["M1"],
            jobs=jobs,
            setups=[Setups(numbered(count), time, cost)],
            timing="best",
            objective=[{"earliness": 1, "tardiness": 1, "setup_cost": 1}],
        )
