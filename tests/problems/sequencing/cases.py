"""Sequencing instances for tests, and ways to score them that owe nothing to the kernels."""

import itertools
import random

import numpy as np

from gpu_sched import Assignment, Sequencing, SequencingJob, Setups, check, generate
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.numbers import exact, plain
from gpu_sched.problems.catalogue import space_of
from gpu_sched.problems.sequencing.instance import TERMS, TIMINGS
from gpu_sched.problems.sequencing.numbering import numbered, numbered_jobs
from tests.problems.breaks import Ticks


def random_instance(seed, jobs=None, machines=None, timing=None, decimals=None):
    """Every option is switched on or off by the seed."""
    draw = random.Random(seed)
    count = draw.randint(1, 9) if jobs is None else jobs
    names = numbered(machines or draw.choice([1, 1, 2, 3]), "M")
    timing = timing or draw.choice(TIMINGS)
    step = 0.1 if (draw.random() < 0.3 if decimals is None else decimals) else 1
    uses = {option for option in ("release", "deadline", "curves", "families", "unrelated") if draw.random() < 0.5}
    span = 8 * count // len(names) + 4

    def time(low, high):
        return round(draw.randint(low, high) * step, 1)

    def job(name):
        curved = "curves" in uses and timing != "best"
        eligible = draw.sample(names, draw.randint(1, len(names)))
        return SequencingJob(
            name,
            {machine: time(0, 9) for machine in eligible} if "unrelated" in uses else time(0, 9),
            family=draw.choice("abc") if "families" in uses else None,
            release=draw.choice([0, time(0, span // 2)]) if "release" in uses else 0,
            due=draw.choice([None, time(-3, span), time(0, span), time(0, 2 * span)]),
            deadline=draw.choice([None, time(span // 2, 2 * span)]) if "deadline" in uses else None,
            tardiness_weight=time(0, 4),
            tardiness_squared_weight=curved * draw.choice([0, 0.02, 1]),
            late_fee=curved * draw.choice([0, 7]),
            earliness_weight=time(0, 4),
            earliness_squared_weight=curved * draw.choice([0, 0.5]),
        )

    def table(on):
        families = draw.sample(["a", "b", "c", "unused"], 4) if "families" in uses else numbered(count)
        square = [[[time(0, most) for _ in families] for _ in families] for most in (5, 20)]
        parts = [*square, *([time(0, 4) for _ in families] for _ in range(2))]
        return Setups(families, *(part if draw.random() < 0.75 else None for part in parts), machines=on)

    def level(terms):
        return {term: draw.choice([1, 1, 2, 0.5]) for term in terms}

    levels = [level(draw.sample(TERMS[:6], draw.randint(1, 3))) for _ in range(draw.randint(1, 3))]
    if timing == "best":
        levels[0] = level(["earliness", "tardiness", *draw.sample(["setup_cost", "setup_time"], draw.randint(0, 2))])
    return Sequencing(
        machines=names,
        jobs=[job(name) for name in numbered(count)],
        setups=[table(on) for on in draw.choice([[], [None], [None], [[name] for name in names], [names[:1]]])],
        timing=timing,
        gap_horizon=time(0, span),
        objective=levels,
    )


def random_lists(instance, draw):
    """For each machine, the numbers of its jobs in order."""
    lists = [[] for _ in instance.machines]
    for number in draw.sample(range(len(instance.jobs)), len(instance.jobs)):
        lists[draw.choice(eligible(instance, number))].append(number)
    return lists


def eligible(instance, job):
    return [k for k, machine in enumerate(instance.machines) if instance.jobs[job].duration_on(machine) is not None]


def all_lists(instance):
    jobs = range(len(instance.jobs))
    for machine_of in itertools.product(*(eligible(instance, job) for job in jobs)):
        groups = [[job for job in jobs if machine_of[job] == k] for k in range(len(instance.machines))]
        yield from itertools.product(*map(itertools.permutations, groups))


def as_solution(lists):
    return np.array([*itertools.chain(*lists), *itertools.accumulate(map(len, lists))], np.int32)


def kernel_scores(instance, many_lists, backend=None):
    """The space, and its scores of the given machine lists."""
    space = space_of(instance, backend or CpuBackend(1))
    out = space.allocate(len(many_lists))
    space.backend.write(out.solutions, np.array([as_solution(lists) for lists in many_lists]))
    space.score(out)
    return space, space.backend.download(out.scores)


def timed_by_hand(instance, lists):
    """The schedule that the instance's timing gives these machine lists."""
    rows, ticks = [], Ticks(instance)
    for machine, numbers in zip(instance.machines, lists, strict=True):
        jobs = [instance.jobs[number] for number in numbers]
        setups = [instance.setup_between(machine, *pair)[0] for pair in zip([None, *jobs], jobs, strict=False)]
        durations = [exact(job.duration_on(machine)) for job in jobs]
        starts, free = [], 0
        for job, setup, duration in zip(jobs, setups, durations, strict=True):
            ready = max(ticks.end(machine, free, setup), exact(job.release) * (instance.timing != "no-idle"))
            starts.append(ticks.start(machine, ready, duration, job.pausable))
            free = ticks.end(machine, starts[-1], duration)
        if instance.timing == "best" and jobs:
            starts = _best_starts(instance.objective[0], jobs, setups, durations, starts)
        rows += [Assignment(job=job.id, machine=machine, start=plain(at)) for job, at in zip(jobs, starts, strict=True)]
    return rows


def _best_starts(weights, jobs, setups, durations, earliest):
    """By dynamic programming over the waiting before each job, which is best where it meets some job's date.

    A job that must miss its deadline starts at once.
    """
    unhurried = list(itertools.accumulate(map(sum, zip(setups, [0, *durations], strict=False))))
    ends = [start + duration for start, duration in zip(unhurried, durations, strict=True)]
    least = [soonest - start for soonest, start in zip(earliest, unhurried, strict=True)]
    dates = [(date, end) for job, end in zip(jobs, ends, strict=True) for date in (job.due, job.deadline)]
    waits = sorted({*least, *(exact(date) - end for date, end in dates if date is not None)})
    tables = []
    for job, end, shortest in zip(jobs, ends, least, strict=True):
        rates = [exact(weights[term]) * exact(getattr(job, f"{term}_weight")) for term in ("tardiness", "earliness")]
        longest = np.inf if job.deadline is None else max(shortest, exact(job.deadline) - end)
        before = itertools.accumulate(tables[-1], min) if tables else [0] * len(waits)
        lateness = [0 if job.due is None else end + wait - exact(job.due) for wait in waits]
        tables.append(
            [
                cost + max(late * rates[0], -late * rates[1]) if shortest <= wait <= longest else np.inf
                for wait, late, cost in zip(waits, lateness, before, strict=True)
            ]
        )
    chosen = [len(waits) - 1]
    for table in reversed(tables):
        chosen.insert(0, min(range(chosen[0] + 1), key=table.__getitem__))
    return [start + waits[place] for start, place in zip(unhurried, chosen, strict=False)]


def enumerated_optimum(instance):
    """The least objective of all feasible schedules, or None."""
    verdicts = (check(instance, timed_by_hand(instance, lists)) for lists in all_lists(instance))
    return min((verdict.objective for verdict in verdicts if verdict.feasible), default=None)


def loose(jobs):
    return generate("earliness", jobs=jobs, style="loose")


def steel_parallel_example():
    """The six jobs of the steel thesis, with durations that fit the ends it prints."""
    time = [
        [0, 20, 20, 20, 0, 20],
        [20, 0, 20, 20, 40, 60],
        [20, 20, 0, 20, 0, 10],
        [20, 20, 20, 0, 0, 20],
        [0, 40, 0, 0, 0, 0],
        [20, 60, 40, 20, 0, 0],
    ]
    cost = np.array(time) // 4
    cost[2, 5] = 10
    jobs = numbered_jobs(duration=[{"1": 10}, {"1": 10}, {"2": 15}, {"2": 15}, 10, 10], release=[0] * 5 + [100])
    return Sequencing(
        machines=["1", "2"],
        jobs=jobs,
        setups=[Setups(numbered(6), time, cost)],
        gap_horizon=80,
        objective=[{"gap": 1, "setup_cost": 1, "tardiness": 1}],
    )


def steel_example():
    """The five jobs of the steel thesis, completed with setups and weights."""
    family, size, tooling = np.array([[3, 3, 1, 2, 1], [20, 15, 22, 10, 25], [1, 1, 0, 0, 1]])
    changes = family[:, None] != family
    cost = 1000 * changes + 40 * (tooling[:, None] != tooling) + 2 * abs(size[:, None] - size)
    jobs = numbered_jobs(
        duration=[100, 150, 90, 200, 250],
        due=[1000, 1200, 1100, 2000, 500],
        release=[0, 150, 200, 0, 0],
        earliness_weight=np.where(family == 1, 0.2, 0.1),
        earliness_squared_weight=np.where(family == 1, 0.0002, 0.0001),
        late_fee=[100] * 5,
        tardiness_squared_weight=[0.01] * 5,
    )
    return Sequencing(
        machines=["1"],
        jobs=jobs,
        setups=[Setups(numbered(5), 60 * changes, cost)],
        timing="no-idle",
        objective=[{"setup_cost": 1, "earliness": 1, "tardiness": 1}],
    )


def unrelated_example():
    tables = {
        "1": np.array([[0, 2, 3, 1], [1, 0, 4, 2], [2, 3, 0, 5], [4, 1, 2, 0]]),
        "2": np.array([[0, 1, 4, 2], [3, 0, 2, 6], [1, 5, 0, 3], [2, 2, 1, 0]]),
    }
    return Sequencing(
        machines=["1", "2"],
        jobs=numbered_jobs(
            duration=[{"1": 4, "2": 6}, {"1": 3}, {"1": 5, "2": 2}, {"2": 4}, {"1": 6, "2": 5}],
            family=["1", "1", "2", "2", "3"],
            due=[5, 15, 5, 4, 14],
        ),
        setups=[
            Setups(numbered(3), table[1:, 1:], first=table[0, 1:], last=table[1:, 0], machines=[machine])
            for machine, table in tables.items()
        ],
        objective=[{"tardiness": 1}, {"makespan": 1}],
    )


def earliness_example(timing="best"):
    """The three jobs of the earliness thesis."""
    return Sequencing(
        machines=["1"],
        jobs=numbered_jobs(duration=[1, 6, 5], release=[0, 4, 3], due=[3, 7, 2], earliness_weight=[1] * 3),
        setups=[Setups(numbered(3), [[0, 1, 4], [6, 0, 7], [3, 5, 0]])],
        timing=timing,
        objective=[{"earliness": 1, "tardiness": 1}],
    )


def quantities_example(alpha, beta, timing="best"):
    quantity = [2, 1, 3, 1]
    time = [[0, 1, 2, 3], [2, 0, 1, 4], [3, 2, 0, 1], [1, 3, 2, 0]]
    cost = [[0, 5, 9, 4], [3, 0, 7, 8], [6, 2, 0, 5], [4, 9, 1, 0]]
    jobs = numbered_jobs(
        duration=[3, 2, 4, 2],
        release=[0, 0, 6, 0],
        due=[10, 9, 20, -5],
        earliness_weight=quantity,
        tardiness_weight=quantity,
    )
    return Sequencing(
        machines=["1"],
        jobs=jobs,
        setups=[Setups(numbered(4), time, cost)],
        timing=timing,
        objective=[{"earliness": alpha, "tardiness": beta, "setup_cost": 1}],
    )


def deadlines_example():
    return Sequencing(
        machines=["1"],
        jobs=numbered_jobs(duration=[3, 4, 2], release=[2, 0, 1], deadline=[20, 14, 14]),
        setups=[Setups(numbered(3), [[0, 3, 2], [3, 0, 1], [1, 2, 0]])],
        objective=[{"makespan": 1}],
    )


def overflowing_example(step=1000):
    """Squares of billions, which only float costs can hold."""
    durations = [4_000_000_000 + step * number for number in range(6)]
    jobs = numbered_jobs(duration=durations, due=durations[::-1], tardiness_squared_weight=[1, 2, 3, 0.5, 1, 2])
    return Sequencing(machines=["1", "2"], jobs=jobs, objective=[{"tardiness": 1}, {"makespan": 1}])
