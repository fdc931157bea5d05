"""Layouts that list each job's route: JSPLIB's, OR-Library's files of several such, and the flexible `.fjs`."""

import re
from collections.abc import Sequence

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_OPERATIONS
from gpu_sched.core.numbers import Array
from gpu_sched.io.hints import Hints
from gpu_sched.io.words import Words, without_comments
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.jobs import Operation
from gpu_sched.problems.jobshop.readers.parts import counts, makespan_shop, names, require_few_operations, routes_of

SECTION = re.compile(r"^[ \t]*instance[ \t]+\S+\s*\+{3,}\s*(?:[^\n]*[a-z][^\n]*\n)?", re.MULTILINE | re.IGNORECASE)
_SECTION_END = re.compile(r"^\s*\+{3,}", re.MULTILINE)


def jsplib(text: str, hints: Hints) -> JobShop:
    """Pairs of a machine and a duration. Unless every job has as many as there are machines, it has a line."""
    if not (text := without_comments(text)).strip():
        raise InputError("holds only comments")
    words, lengths = Words(text), [len(line.split()) for line in text.splitlines() if line.strip()]
    jobs, machines = counts(words)
    is_by_line = len(lengths) == jobs + 1 and lengths[0] == 2 and not any(length % 2 for length in lengths)
    if not is_by_line or _is_cut_short(text, lengths[1:], machines):
        require_few_operations(jobs * machines)
        lengths = [2, *[2 * machines] * jobs]
    require_few_operations(sum(lengths) // 2 - 1 - len(re.findall(r"-1\s+-1\b", text)))
    routes = [_route(words, length, f"job {job}", machines) for job, length in enumerate(lengths[1:], 1)]
    words.expect_end()
    if sum(len(route) != machines for route in routes) == 1 and jobs > 2:
        odd = next(job for job, route in enumerate(routes) if len(route) != machines)
        hints.notify(f"job {odd + 1} has {len(routes[odd])} operations, where every other has {machines}")
    if jobs > 1 and _share_one_route(routes) and not hints.has("same_order"):
        hints.notify("all jobs have one route, and may overtake each other; --with same_order=true forbids that")
    return makespan_shop(machines, routes_of(routes))


def _is_cut_short(text: str, lengths: Sequence[int], machines: int) -> bool:
    return set(lengths[:-1]) == {2 * machines} and lengths[-1] < 2 * machines and not text.rstrip(" \t").endswith("\n")


def _route(words: Words, length: int, job: str, machines: int) -> Array:
    """It may end in the pair -1 -1."""
    has_mark = length > 2 and words.ahead(length - 2, 2) == ["-1", "-1"]
    pairs = words.integers(length - 2 * has_mark, job).reshape(-1, 2)
    if pairs[:, 0].max() >= machines:
        raise words.error(f"{job} uses machine {pairs[:, 0].max()}, but they go from 0 to {machines - 1}", -1)
    words.position += 2 * has_mark
    return pairs


def _share_one_route(routes: Sequence[Array]) -> bool:
    first = routes[0][:, 0]
    return 1 < len(set(first.tolist())) == len(first) and all(np.array_equal(route[:, 0], first) for route in routes)


def orlib_shops(text: str, hints: Hints) -> JobShop:
    """Each has a line `instance NAME`, a rule of plus signs and a description, and is then laid out as in JSPLIB."""
    if not (begins := [section.end() for section in SECTION.finditer(text)]):
        raise InputError("no line such as 'instance ft06' is followed by a rule of plus signs")
    begin = hints.pick(begins)
    end = _SECTION_END.search(text, begin)
    return jsplib("\n" * text.count("\n", 0, begin) + text[begin : end.start() if end else None], hints)


def fjs(text: str, hints: Hints) -> JobShop:
    """For each job its count of operations, and for each of those a count of pairs of a machine and a duration."""
    words = Words(text := without_comments(text))
    jobs, machines = counts(words)
    if re.match(r"\s*\S+[ \t]+\S+[ \t]+\d+([.,]\d*)?[ \t\r]*\n", text):  # the mean number of choices
        words.position += 1
    routes, total = list[list[Array]](), 0
    for job in (f"job {number}" for number in range(1, jobs + 1)):
        total += (length := words.integer(f"the number of operations of {job}", 1, MAX_OPERATIONS))
        require_few_operations(total)
        routes.append([_choices(words, f"{job} operation {step}", machines) for step in range(1, length + 1)])
    words.expect_end()
    used = np.concatenate([choices[:, 0] for route in routes for choices in route])
    if used.min() == 0 and used.max() == machines:
        raise InputError(f"it has {machines} machines, but uses both machine 0 and machine {machines}")
    named = names(machines) if used.min() == 0 else ["", *names(machines)]
    operations = [
        [Operation(duration={named[k]: time for k, time in own.tolist()}) for own in route] for route in routes
    ]
    return makespan_shop(machines, operations)


def _choices(words: Words, operation: str, machines: int) -> Array:
    pairs = words.integers(2 * words.integer(f"the choices of {operation}", 1, machines), operation).reshape(-1, 2)
    if pairs[:, 0].max() > machines:
        raise words.error(f"{operation} uses machine {pairs[:, 0].max()}, but there are {machines}", -1)
    if len(set(pairs[:, 0].tolist())) < len(pairs):
        raise words.error(f"{operation} names a machine twice", -1)
    return pairs
