"""Which jobs a replanned result has moved."""

from gpu_sched.core.phrases import count_of, first_few
from gpu_sched.core.result import Result

MOST_NAMED = 10


def changed_jobs(result: Result) -> dict[str, list[str]]:
    """Those that have moved, are new and are gone, as far as there are any."""
    jobs = {
        kind: dict.fromkeys(each.job for each in result.changes or () if each.change == kind)
        for kind in ("moved", "new", "gone")
    }
    return {kind: list(own) for kind, own in jobs.items() if own}


def some_of(jobs: list[str]) -> str:
    return count_of(len(jobs), "job") + f": {first_few(jobs, MOST_NAMED)}" * bool(jobs)
