"""How far the operations of a shop's schedule may wait for their old starts."""

from gpu_sched.core.numbers import Exact, exact
from gpu_sched.core.schedule import Key, Schedule
from gpu_sched.problems.jobshop.checker import check
from gpu_sched.problems.jobshop.freezing import pieces_of
from gpu_sched.problems.replanning.steadying import Steadying, latest_end_of


class SteadyShop(Steadying):
    pieces_of, check = pieces_of, check

    def latest_ends(self, schedule: Schedule) -> dict[Key, Exact] | None:
        """Without buffers, a job that waits keeps others waiting."""
        instance = self.freeze.instance
        if instance.blocking:
            return None
        jobs, pinned = {job.id: job for job in instance.jobs}, getattr(instance, "starts", ())
        last_end = self.last_end([row for row in schedule if row.job in jobs])
        ends = {row.key: exact(row.end) for row in schedule}
        for name, step in (key for key in ends if key[0] in jobs and key not in pinned):
            is_last = step == len(jobs[name].operations)
            ends[name, step] = latest_end_of(instance, jobs[name], ends[name, step], last_end) if is_last else last_end
        return ends
