"""How far the jobs of a sequencing schedule may wait for their old starts."""

from gpu_sched.core.numbers import Exact, exact
from gpu_sched.core.schedule import Key, Schedule
from gpu_sched.problems.replanning.steadying import Steadying, latest_end_of
from gpu_sched.problems.sequencing.checker import check
from gpu_sched.problems.sequencing.freezing import pieces_of


class SteadySequencing(Steadying):
    pieces_of, check = pieces_of, check

    def latest_ends(self, schedule: Schedule) -> dict[Key, Exact] | None:
        instance = self.freeze.instance
        if instance.timing == "no-idle" or instance.counts("gap"):
            return None
        jobs, last_end = {job.id: job for job in instance.jobs}, self.last_end(schedule)
        ends = {row.key: latest_end_of(instance, jobs[row.job], exact(row.end), last_end) for row in schedule}
        for row in schedule:
            job, table = jobs[row.job], instance.setups_on.get(row.machine or "")
            is_early = instance.counts("earliness") and (job.earliness_weight or job.earliness_squared_weight)
            if is_early or (instance.counts("makespan") and table and table.entry("last", job.setup_family)):
                ends[row.key] = exact(row.end)
        return ends
