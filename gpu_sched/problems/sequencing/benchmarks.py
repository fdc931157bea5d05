"""The public benchmark formats for sequencing. Jobs and machines are named "1", "2", ... in file order."""

from fractions import Fraction
from math import floor

import numpy as np

from gpu_sched.core.errors import InputError, located
from gpu_sched.core.limits import MAX_JOBS, MAX_MACHINES
from gpu_sched.core.numbers import Array
from gpu_sched.io.hints import Hints
from gpu_sched.io.words import Words
from gpu_sched.problems.sequencing.instance import Sequencing
from gpu_sched.problems.sequencing.numbering import numbered, numbered_jobs
from gpu_sched.problems.setups import Setups

# Every OR-Library weighted tardiness file holds this many instances, and none states their size.
TARDINESS_INSTANCES = 125


def cicirello(text: str, hints: Hints) -> Sequencing:
    words = Words(text)
    words.skip_past("Problem Size:")
    count = words.integer("the number of jobs", 1, MAX_JOBS)
    words.skip_past("Process Times:")
    duration = words.integers(count, "the process times")
    words.expect("Weights:")
    weight = words.integers(count, "the weights")
    words.expect("Duedates:")
    due = words.integers(count, "the due dates", least=-(10**15))
    words.expect("Setup Times:")
    before, after, setup = words.integers(3 * count**2, "the setup times", least=-1).reshape(-1, 3).T
    cell = (before + 1) * count + after
    repeated = np.ones(len(cell), bool)
    repeated[np.unique(cell, return_index=True)[1]] = False
    wrong = repeated | (before == after) | (np.maximum(before, after) >= count) | (np.minimum(after, setup) < 0)
    if wrong.any():
        message = f"expected a new pair of jobs below {count} and a setup time that is not negative"
        raise words.error(message, 3 * (int(wrong.argmax()) - count**2))
    words.expect("End Problem Specification")
    words.expect_end()
    table = np.zeros((count + 1, count), np.int64)
    table.flat[cell] = setup
    return Sequencing(
        machines=["1"],
        jobs=numbered_jobs(duration=duration, due=due, tardiness_weight=weight),
        setups=[Setups(numbered(count), table[1:], first=table[0])],
        objective=[{"tardiness": 1}],
    )


def vallada_ruiz(text: str, hints: Hints) -> Sequencing:
    words = Words(text)
    count = words.integer("the number of jobs", 1, MAX_JOBS)
    machines = words.integer("the number of machines", 1, MAX_MACHINES)
    words.integers(2, "the header")
    pairs = words.integers(2 * count * machines, "the processing times").reshape(count, machines, 2)
    order = pairs[:, :, 0].argsort(axis=1)
    misnumbered = (np.take_along_axis(pairs[:, :, 0], order, 1) != np.arange(machines)).any(axis=1)
    if misnumbered.any():
        offset = 2 * machines * (int(misnumbered.argmax()) - count)
        raise words.error(f"expected one time for each of the machines 0 to {machines - 1}", offset)
    words.expect("SSD")
    tables = []
    for machine in range(machines):
        words.expect(f"M{machine}")
        tables.append(words.integers(count**2, f"the setups of M{machine}").reshape(count, count))
    words.expect_end()
    return _unrelated(np.take_along_axis(pairs[:, :, 1], order, 1), tables, diagonal_is_first=False)


def rabadi(text: str, hints: Hints) -> Sequencing:
    words = Words(text)
    machines = words.integer("the number of machines", 1, MAX_MACHINES)
    count = words.integer("the number of jobs", 1, MAX_JOBS)
    duration = words.integers(count * machines, "the processing times").reshape(count, machines)
    tables = words.integers(machines * count**2, "the setup tables").reshape(machines, count, count)
    words.expect_end()
    return _unrelated(duration, list(tables), diagonal_is_first=True)


def orlib_tardiness(text: str, hints: Hints) -> Sequencing:
    words = Words(text)
    values = words.integers(len(words), "times, weights and due dates")
    count = hints.whole("jobs")
    if count is None and len(values) % (3 * TARDINESS_INSTANCES) == 0:
        count = len(values) // (3 * TARDINESS_INSTANCES)
    if count is None:
        raise InputError(f"its {len(values):,} numbers are not 125 instances; give their size as --with jobs=N")
    if len(values) % (3 * count):
        raise InputError(f"its {len(values):,} numbers are not three for each of {count} jobs in each instance")
    duration, weight, due = hints.pick(values.reshape(-1, 3, count))
    jobs = numbered_jobs(duration=duration, due=due, tardiness_weight=weight)
    return Sequencing(machines=["1"], jobs=jobs, objective=[{"tardiness": 1}])


def orlib_common_due_date(text: str, hints: Hints) -> Sequencing:
    words = Words(text)
    problems = [
        words.integers(3 * words.integer("the number of jobs", 1, MAX_JOBS), "the jobs").reshape(-1, 3)
        for _ in range(words.integer("the number of problems", 1))
    ]
    words.expect_end()
    duration, early, late = hints.pick(problems).T
    given = hints.take("h")
    if given is None:
        raise InputError("the due date is a share h of the total duration; give it, for example as --with h=0.4")
    with located("--with h"):
        try:
            share = Fraction(repr(float(given)))
        except (ValueError, TypeError):
            raise InputError(f"expected a number, got {given!r}") from None
        if share < 0:
            raise InputError(f"must not be negative, got {given}")
    due = [floor(share * sum(duration.tolist()))] * len(duration)
    jobs = numbered_jobs(duration=duration, due=due, earliness_weight=early, tardiness_weight=late)
    return Sequencing(machines=["1"], jobs=jobs, timing="best", objective=[{"earliness": 1, "tardiness": 1}])


def _unrelated(duration: Array, tables: list[Array], diagonal_is_first: bool) -> Sequencing:
    machines, families = numbered(len(tables)), numbered(len(duration))
    setups = [
        Setups(families, table, first=table.diagonal() if diagonal_is_first else None, machines=[machine])
        for machine, table in zip(machines, tables, strict=True)
    ]
    jobs = numbered_jobs(duration=[dict(zip(machines, row, strict=True)) for row in duration.tolist()])
    return Sequencing(machines=machines, jobs=jobs, setups=setups, objective=[{"makespan": 1}])
