"""Which jobs a replanned result has moved."""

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
    more = f" and {len(jobs) - MOST_NAMED:,} more" * (len(jobs) > MOST_NAMED)
    return f"{len(jobs):,} job{'s' * (len(jobs) != 1)}" + ": " * bool(jobs) + ", ".join(jobs[:MOST_NAMED]) + more
