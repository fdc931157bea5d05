"""Batch instances for tests, and every schedule of a small one."""

import functools
import itertools
import random
from dataclasses import replace

import numpy as np

from gpu_sched import Ban, Batch, BatchJob, Mode, Prohibition, Setups, check
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.problems.batch.settings import BatchSettings
from gpu_sched.problems.catalogue import space_of


def checker_example():
    """Four jobs over eight periods, small enough to enumerate."""
    time, cost = np.zeros((2, 4, 4), int)
    for before, after, *setup in [
        (1, 4, 1, 2),
        (2, 4, 1, 1),
        (3, 4, 2, 0),
        (1, 3, 1, 1),
        (2, 3, 0, 3),
        (4, 2, 1, 2),
        (4, 1, 1, 1),
    ]:
        time[before - 1, after - 1], cost[before - 1, after - 1] = setup
    durations, profits = np.array([2, 2, 3, 3, 3, 2, 2, 2]), np.array([10, 10, 9, 9, 8, 8, 7, 7])
    jobs = [
        BatchJob("1", [Mode(2, durations, profits), Mode(1, durations + 2, profits + 2)]),
        BatchJob("2", [Mode(2, 1, np.arange(4, 12)), Mode(1, 2, np.arange(5, 13))]),
        BatchJob("3", [Mode(2, [2, 2, 2, 1, 1, 1, 2, 2], 8), Mode(1, [3, 3, 3, 2, 2, 2, 3, 3], 9)]),
        BatchJob("4", [Mode(2, [3, 3, 2, 2, 2, 2, 1, 1], [6, 6, 7, 7, 9, 9, 5, 5])], weight=2),
    ]
    return Batch(
        horizon=8,
        capacity=2,
        jobs=jobs,
        setups=[Setups(list("1234"), time, cost)],
        prohibited=[Prohibition("3", "4", 2), Prohibition("3", "4", 6)],
        conflicts=[("1", "3")],
    )


def random_instance(seed, jobs=None, horizon=None, weights=(1, 2, 0.5), machines=()):
    """Dense setups and many rules, unlike the generator's."""
    draw = random.Random(seed)
    ids = [str(number + 1) for number in range(draw.randint(2, 12) if jobs is None else jobs)]
    horizon, capacity = horizon or draw.randint(3, 25), draw.randint(1, 4)

    def series(low, high):
        return [draw.randint(low, high) for _ in range(horizon)]

    def job(name):
        shares = draw.sample(range(1, capacity + 1), draw.randint(1, min(2, capacity)))
        modes = [Mode(share, series(1, 4), series(-2, 20)) for share in shares]
        return BatchJob(name, modes, draw.choice("abc"), draw.choice(weights))

    def some(rule):
        return [rule() for _ in range(draw.choice([0, len(ids)]) * (len(ids) > 1))]

    tables = [[[draw.randint(0, most) for _ in "abc"] for _ in "abc"] for most in (2, 6)]
    return Batch(
        horizon=horizon,
        capacity=capacity,
        jobs=[job(name) for name in ids],
        setups=[Setups(list("abc"), *tables)] * (draw.random() < 0.75),
        prohibited=some(lambda: Prohibition(*draw.sample(ids, 2), draw.randrange(horizon))) * 2,
        banned=some(lambda: Ban(draw.choice(ids), draw.randrange(horizon))),
        conflicts=some(lambda: draw.sample(ids, 2)),
        machines=machines,
    )


def constant_instance(capacity, shares):
    """Jobs "1", "2", ... with these shares, and room for all of them."""
    jobs = [BatchJob(str(number), [Mode(share, 1, 1) for share in own]) for number, own in enumerate(shares, 1)]
    return Batch(horizon=len(jobs), capacity=capacity, jobs=jobs)


def space_for(instance, **settings):
    return space_of(instance, CpuBackend(1), BatchSettings(**settings))


def rows_of(triples):
    return [{"job": str(job), "share": share, "start": start} for job, share, start in triples]


def all_timed(instance):
    """Every set of (job, share, start), feasible or not."""
    options = [
        [None, *((job.id, mode.share, start) for mode in job.modes for start in range(instance.horizon))]
        for job in instance.jobs
    ]
    return [[triple for triple in choice if triple] for choice in itertools.product(*options)]


def best_profit(instance):
    """By extending feasible schedules to the right, which never changes what is already placed."""

    def best(triples):
        verdict = check(instance, rows_of(triples))
        if not verdict.feasible:
            return -np.inf
        used, (latest_job, _, latest) = {triple[0] for triple in triples}, triples[-1] if triples else ("", 0, 0)
        longer = [
            best([*triples, (job.id, mode.share, start)])
            for job in instance.jobs
            for mode in job.modes
            for start in range(latest + (job.id < latest_job), instance.horizon)
            if job.id not in used
        ]
        return max([*verdict.objective, *longer])

    return best([])


def best_profit_on_machines(instance):
    """Of all ways to deal the jobs out, each machine being solved alone."""
    names = [job.id for job in instance.jobs]

    @functools.cache
    def alone(own):
        rules = {
            "prohibited": [rule for rule in instance.prohibited if {rule.before, rule.after} <= set(own)],
            "banned": [rule for rule in instance.banned if rule.job in own],
            "conflicts": [pair for pair in instance.conflicts if set(pair) <= set(own)],
        }
        return best_profit(
            replace(instance, machines=(), jobs=[job for job in instance.jobs if job.id in own], **rules)
        )

    return max(
        sum(
            alone(tuple(name for name, on in zip(names, deal, strict=True) if on == each)) for each in instance.machines
        )
        for deal in itertools.product(instance.machines, repeat=len(names))
    )


def all_trade_offs(instance):
    """The profit and total duration of each feasible schedule."""
    verdicts = (check(instance, rows_of(triples)) for triples in all_timed(instance))
    return {tuple(verdict.terms.values()) for verdict in verdicts if verdict.feasible}


def as_solution(space, triples, labels=False):
    """The third of each triple is a start, or with `labels` the number of a batch."""
    parts = np.zeros((4, space.size), np.int32)
    parts[:2] = -1
    for job, share, place in triples:
        first, last = space.data.mode_from[int(job) - 1 : int(job) + 1]
        parts[[0, 1 if labels else 2], int(job) - 1] = first + space.data.share[first:last].tolist().index(share), place
    return parts.ravel()


def batches_of(space, solution):
    """Such as ("1:2 4:1", "3:2")."""
    mode, batch = solution[: 2 * space.size].reshape(2, -1)
    return tuple(
        " ".join(f"{job + 1}:{space.data.share[mode[job]]}" for job in np.flatnonzero(batch == number))
        for number in range(batch.max() + 1)
    )


def from_batches(space, batches):
    triples = [(*map(int, pair.split(":")), number) for number, text in enumerate(batches) for pair in text.split()]
    return as_solution(space, triples, labels=True)
