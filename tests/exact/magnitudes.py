"""Small instances of each problem with numbers of any size, and their optima by enumeration."""

import random
from dataclasses import replace
from functools import cache

import numpy as np

from tests.problems.batch import cases as batch
from tests.problems.jobshop import cases as shops
from tests.problems.sequencing import cases as sequencing

DATES = ("release", "due", "deadline")
RATES = ("tardiness_weight", "earliness_weight", "late_fee")


class Stretch:
    """Turns small whole numbers into ones of so many digits. Some stay round, which makes ties and near ties."""

    def __init__(self, seed, digits):
        self.draw, self.size = random.Random(seed), 10 ** (digits - 1)
        self.decimals = self.draw.choice([0, self.draw.randrange(digits)])
        self.noise = self.draw.choice([0, 3, self.size, self.size, self.size])
        self.factors = self.draw.choice([[1], [1], [1, 0.25, 100], [1, 0.001, 7.77], [1, 1000, 12345], [1, 1 / 3]])

    def time(self, value):
        if value is None or isinstance(value, str):
            return value
        if hasattr(value, "items"):
            return {key: self.time(each) for key, each in value.items()}
        if np.ndim(value):
            return [self.time(each) for each in value]
        ticks = int(value) * self.size + (value != 0) * self.draw.choice([0, self.draw.randint(0, self.noise)])
        return int(ticks) / 10**self.decimals if self.decimals else int(ticks)

    def rate(self, value):
        factor = self.draw.choice(self.factors)
        return value * factor if factor == 1 / 3 else round(value * factor, 6)

    def applied(self, record, times=(), rates=(), **others):
        changes = {name: self.time(getattr(record, name)) for name in times}
        return replace(record, **changes, **{name: self.rate(getattr(record, name)) for name in rates}, **others)


@cache
def sequencing_case(seed, digits, machines):
    small, stretch = (
        sequencing.random_instance(seed, 3 + seed % 5 // 2, machines, decimals=False),
        Stretch(seed, digits),
    )
    jobs = [stretch.applied(job, ("duration", *DATES), RATES) for job in small.jobs]
    setups = [stretch.applied(table, ("time", "first", "last", *["cost"] * (seed % 2))) for table in small.setups]
    instance = stretch.applied(small, ["gap_horizon"], jobs=jobs, setups=setups)
    return instance, sequencing.enumerated_optimum(instance)


@cache
def shop_case(seed, digits):
    while True:
        small, stretch = shops.random_instance(seed, decimals=False), Stretch(seed, digits)
        if 4 <= shops.count_orders(shops.space_for(small)) <= 150:
            break
        seed += 100_000
    jobs = [
        stretch.applied(job, DATES, RATES[:1], operations=[stretch.applied(op, ["duration"]) for op in job.operations])
        for job in small.jobs
    ]
    stops = []
    for stop in small.maintenance:
        opens, closes = sorted(stretch.time([stop.earliest_start, stop.latest_start]))
        stops.append(stretch.applied(stop, ["duration"], earliest_start=opens, latest_start=closes))
    instance = replace(small, jobs=jobs, maintenance=stops)
    return instance, shops.enumerated_optimum(instance)


@cache
def batch_case(seed, digits):
    small, stretch = batch.random_instance(seed, jobs=3, horizon=4), Stretch(seed, digits)
    jobs = [
        stretch.applied(job, rates=["weight"], modes=[stretch.applied(mode, ["profit"]) for mode in job.modes])
        for job in small.jobs
    ]
    instance = replace(small, jobs=jobs, setups=[stretch.applied(table, ["cost"]) for table in small.setups])
    return instance, [batch.best_profit(instance)]
