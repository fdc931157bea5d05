"""What the readers of the public layouts share."""

from collections.abc import Iterable, Sequence
from typing import Any

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_MACHINES, MAX_OPERATIONS
from gpu_sched.core.numbers import Array
from gpu_sched.io.words import Words
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.jobs import Operation, ShopJob


def names(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def counts(words: Words, of: str = "machines") -> tuple[int, int]:
    return words.integer("the number of jobs", 1, MAX_OPERATIONS), words.integer(f"the number of {of}", 1, MAX_MACHINES)


def require_few_operations(count: int) -> None:
    if count > MAX_OPERATIONS:
        raise InputError(f"its {count:,} operations are past the limit of {MAX_OPERATIONS:,}")


def table(words: Words, rows: int, columns: int, what: str, least: int = 0, **most: int) -> Array:
    return words.integers(rows * columns, what, least, **most).reshape(rows, columns)


def routes_of(pairs: Iterable[Array]) -> list[list[Operation]]:
    """Each job's rows are a machine, from 0, and a duration."""
    machines = names(MAX_MACHINES)
    return [[Operation(machines[machine], time) for machine, time in own.tolist()] for own in pairs]


def makespan_shop(machines: int | Sequence[str], routes: Sequence[Sequence[Operation]], **fields: Any) -> JobShop:
    jobs = [ShopJob(name, route) for name, route in zip(names(len(routes)), routes, strict=True)]
    named = names(machines) if isinstance(machines, int) else machines
    return JobShop(machines=named, jobs=jobs, objective=[{"makespan": 1}], **fields)
