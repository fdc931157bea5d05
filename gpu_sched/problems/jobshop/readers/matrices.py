"""Layouts that give durations as a matrix: Taillard's two, flow shops with setups, and hybrid flow shops."""

import re

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_MACHINES, MAX_TABLE_CELLS
from gpu_sched.core.numbers import Array
from gpu_sched.io.hints import Hints
from gpu_sched.io.words import Words, without_comments
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.jobs import Operation
from gpu_sched.problems.jobshop.readers.parts import (
    counts,
    makespan_shop,
    names,
    require_few_operations,
    routes_of,
    table,
)
from gpu_sched.problems.setups import Setups

HEADING = re.compile(r"^[ \t]*(?:nb|number)\s+of\s+jobs\b.*\n", re.MULTILINE | re.IGNORECASE)
_DURATIONS = re.compile(r"^[ \t]*(?:processing\s+)?times[ \t:\r]*$", re.MULTILINE | re.IGNORECASE)


def taillard_jobshop(text: str, hints: Hints) -> JobShop:
    """A row of durations for each job, and then a row of machines, from 1."""
    words, jobs, machines = _taillard(text, hints)
    durations = table(words, jobs, machines, "the table of times")
    if [word.lower().rstrip(":") for word in words.ahead(0, 1)] == ["machines"]:
        words.position += 1
    routes = table(words, jobs, machines, "the table of machines", 1, most=machines) - 1
    words.expect_end()
    return makespan_shop(machines, routes_of(np.dstack([routes, durations])))


def taillard_flowshop(text: str, hints: Hints) -> JobShop:
    """A row of durations for each machine."""
    words, jobs, machines = _taillard(text, hints)
    durations = table(words, machines, jobs, "the table of times").T
    words.expect_end()
    return _flow_shop(durations)


def flowshop_setups(text: str, hints: Hints) -> JobShop:
    """A row of durations for each job, and then for each machine its setups from each job to each."""
    words = Words(without_comments(text))
    jobs, machines = counts(words)
    require_few_operations(jobs * machines)
    if machines * jobs**2 > MAX_TABLE_CELLS:
        raise InputError(f"its setup tables are past the limit of {MAX_TABLE_CELLS:,} cells")
    durations = table(words, jobs, machines, "the table of times")
    setups = [
        Setups(names(jobs), table(words, jobs, jobs, f"the setup table of machine {k}"), machines=[k])
        for k in names(machines)
    ]
    words.expect_end()
    return _flow_shop(durations, setups)


def hybrid_flowshop(text: str, hints: Hints) -> JobShop:
    """The count of each stage's machines, and then a row of durations for each job. Machines are named like 2.1."""
    words = Words(without_comments(text))
    jobs, stages = counts(words, "stages")
    require_few_operations(jobs * stages)
    widths = words.integers(stages, "the number of a stage's machines", 1, MAX_MACHINES)
    if widths.sum() > MAX_MACHINES:
        raise words.error(f"its {widths.sum():,} machines are past the limit of {MAX_MACHINES:,}", -1)
    durations = table(words, jobs, stages, "the table of times")
    words.expect_end()
    machines = [[f"{stage}.{name}" for name in names(width)] for stage, width in enumerate(widths.tolist(), 1)]
    routes = [
        [Operation(duration=dict.fromkeys(*each)) for each in zip(machines, row, strict=True)]
        for row in durations.tolist()
    ]
    return makespan_shop([name for stage in machines for name in stage], routes)


def _taillard(text: str, hints: Hints) -> tuple[Words, int, int]:
    """The words of one instance from its durations on. Without headings, the file is two counts and the tables."""
    text = without_comments(text)
    if headings := list(HEADING.finditer(text)):
        begin = hints.pick([heading.end() for heading in headings])
        end = next((heading.start() for heading in headings if heading.start() >= begin), None)
        text = "\n" * text.count("\n", 0, begin) + text[begin:end]
    words = Words(text)
    jobs, machines = counts(words)
    require_few_operations(jobs * machines)
    if label := _DURATIONS.search(text):  # seeds and bounds stand before it
        words.position = len(text[: label.end()].split())
    elif headings:
        raise words.error("no line 'Times' or 'processing times' follows")
    return words, jobs, machines


def _flow_shop(durations: Array, setups: list[Setups] | None = None) -> JobShop:
    pairs = np.dstack([np.indices(durations.shape)[1], durations])
    return makespan_shop(durations.shape[1], routes_of(pairs), same_order=True, setups=setups or ())
