"""Annealing one order of the jobs of a hybrid flow shop."""

from dataclasses import replace

import numpy as np
import pytest

from gpu_sched import JobShop, Operation, ShopJob, generate, solve
from gpu_sched.problems.jobshop import auto
from gpu_sched.problems.jobshop.packing import pack
from gpu_sched.problems.jobshop.search import stages
from gpu_sched.problems.jobshop.search.stage_views import Annealer
from gpu_sched.search.host_threads import HostThreads
from gpu_sched.search.run import Run
from tests.helpers import record_calls


def staged_shop(durations, widths):
    """The machines are not numbered along the route."""
    names = [[f"{stage}.{machine}" for machine in range(width)] for stage, width in enumerate(widths)]
    jobs = [
        ShopJob(str(job), [Operation(duration=dict.fromkeys(*each)) for each in zip(names, own, strict=True)])
        for job, own in enumerate(np.asarray(durations).tolist())
    ]
    machines = sorted((name for own in names for name in own), key=lambda name: name[::-1])
    return JobShop(machines=machines, jobs=jobs, objective=[{"makespan": 1}])


@pytest.mark.parametrize("seed", range(12))
def test_the_schedule_of_an_order_has_the_makespan_that_its_lane_found(seed, monkeypatch):
    draw = np.random.default_rng(seed).integers
    widths = [*draw(1, 7, draw(1, 5)), 2]
    instance = staged_shop(draw(0, [4, 100][seed % 2], (draw(2, 30), len(widths))), widths)
    monkeypatch.setattr(stages, "CLOCKLESS_SEGMENTS", 1)
    monkeypatch.setattr(auto, "dispatch_to_and_fro", lambda run, share: iter(()))
    launches, offers = record_calls(monkeypatch, HostThreads, "run"), record_calls(monkeypatch, Run, "offer")
    solve(instance, generations=0, backend="cpu")
    annealers = Annealer(*launches[-1][5].contents()[1][:4])
    assert offers[-1][2].tolist() == [[0, annealers.makespan[:, 0].min()]]


def test_it_improves_on_the_passes_whatever_the_unit_of_time(monkeypatch):
    durations = np.random.default_rng(1).integers(1, 100, (40, 5))
    small, large = (
        solve(staged_shop(unit * durations, [3] * 5), generations=0, backend="cpu").objective[0] / unit
        for unit in (1, 10**7 + 1)
    )
    monkeypatch.setattr(auto, "anneal_job_order", lambda *arguments: iter(()))
    assert max(small, large) < 0.98 * solve(staged_shop(durations, [3] * 5), generations=0, backend="cpu").objective[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda job: replace(job, release=1),
        lambda job: replace(job, operations=job.operations[1:]),
        lambda job: replace(job, operations=job.operations[::-1]),
        lambda job: replace(job, operations=[replace(job.operations[0], wait=1), *job.operations[1:]]),
    ],
)
def test_it_is_left_out_unless_all_jobs_pass_the_same_stages_at_once(change):
    plain = generate("flowshop", jobs=4, machines=6, width=2)
    assert stages.options_by_job(pack(plain)).shape == (4, 6)
    assert stages.options_by_job(pack(replace(plain, jobs=[*plain.jobs[1:], change(plain.jobs[0])]))) is None


def test_it_is_left_out_where_jobs_return_to_a_stage():
    plain = generate("flowshop", jobs=4, machines=6, width=2)
    twice = replace(plain, jobs=[replace(job, operations=[*job.operations] * 2) for job in plain.jobs])
    assert stages.options_by_job(pack(twice)) is None
