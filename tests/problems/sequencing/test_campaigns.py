from itertools import groupby

import pytest

from gpu_sched import Sequencing, SequencingJob, Setups, generate, solve
from gpu_sched.problems.sequencing.packing import pack
from gpu_sched.problems.sequencing.search.campaigns import groups_of

pytestmark = pytest.mark.slow


def test_steel_falls_into_its_grades_and_random_setups_into_nothing():
    steel = generate("steel", jobs=300)
    pairs = set(zip(groups_of(pack(steel)).of_job, (job.family[:7] for job in steel.jobs), strict=True))
    assert len(pairs) == len(dict(pairs)) == 4
    assert groups_of(pack(generate("earliness", jobs=40))) is None


@pytest.mark.parametrize(("changeover", "campaigns"), [(100, "ABAB"), (10_000, "AB")])
def test_campaigns_are_split_where_that_pays(changeover, campaigns):
    """Twenty jobs are due by each of 20, 40, 60 and 80, of A and B in turn. In two campaigns 20 are late, for 4,000."""
    jobs = [
        SequencingJob(str(k), 1, family="AB"[k // 20 % 2], due=20 * (k // 20 + 1), tardiness_weight=0, late_fee=200)
        for k in range(80)
    ]
    setups = Setups(["A", "B"], cost=[[0, changeover], [changeover, 0]])
    instance = Sequencing(machines=["M"], jobs=jobs, setups=[setups], objective=[{"tardiness": 1, "setup_cost": 1}])
    result = solve(instance, generations=0, backend="cpu")
    assert "".join(family for family, _ in groupby(jobs[int(row.job)].family for row in result.schedule)) == campaigns
    assert result.objective == [min(3 * changeover, changeover + 4000)]


def test_the_plan_is_far_ahead_of_every_greedy_rule():
    steel = generate("steel", jobs=1414)
    planned, greedy = (solve(steel, name, generations=0, backend="cpu") for name in ("auto", "greedy"))
    assert planned.status == "feasible"
    assert planned.objective[0] < 0.8 * greedy.objective[0]
