"""Replanning after overruns, breakdowns, and new and vanished orders."""

import csv
import itertools
import random
from dataclasses import replace

import pytest

from gpu_sched import (
    Assignment,
    Break,
    InputError,
    Maintenance,
    Sequencing,
    SequencingJob,
    Setups,
    check,
    generate,
    solve,
)
from tests.problems.breaks import with_breaks
from tests.problems.jobshop import cases as jobshop
from tests.problems.sequencing import cases as sequencing

pytestmark = pytest.mark.slow

ORDERS = "Order,Duration (min),Release,Due,Colour\n"
DONE = "DONE,{},2026-03-02 06:00,2026-03-02 07:00,Black\n"
NEXT = "NEXT,30,2026-03-02 06:00,2026-03-02 09:00,White\n"
PLAN = """job,machine,setup_start,start,end{}
DONE,1,2026-03-02 06:00,2026-03-02 06:00,2026-03-02 {}{}
NEXT,1,2026-03-02 07:00,2026-03-02 07:45,2026-03-02 08:15{}
"""


def replan(instance, start, now, **options):
    notices = []
    options = {"generations": 3, "parameters": {"steps": 300}, "backend": "cpu", **options}
    return solve(instance, start=start, freeze_before=now, notify=notices.append, **options), "\n".join(notices)


def times(result):
    return {
        row.job if row.operation is None else (row.job, row.operation): (row.start, row.end) for row in result.schedule
    }


def moved(result):
    return sorted({change.job for change in result.changes if change.change == "moved"})


@pytest.mark.parametrize(
    ("orders", "plan", "now", "done", "next_starts", "said"),
    [
        (NEXT, PLAN.format("", "07:00", "", ""), "07:00", None, "07:45", "lack the family of its last job 'DONE'"),
        (
            DONE.format(80) + NEXT,
            PLAN.format("", "07:00", "", ""),
            "07:20",
            "07:20",
            "08:05",
            "takes longer than planned",
        ),
        (DONE.format(80) + NEXT, PLAN.format("", "07:20", "", ""), "07:20", "07:20", "08:05", "'NEXT' could not go on"),
        (DONE.format(60) + NEXT, PLAN.format("", "07:30", "", ""), "07:20", "07:30", "08:15", "moved      1 job: NEXT"),
        (DONE.format(60) + NEXT, PLAN.format("", "06:40", "", ""), "06:50", "06:40", "07:35", "moved      1 job: NEXT"),
        (
            DONE.format(60) + NEXT,
            PLAN.format(",Actual end", "07:00", ",2026-03-02 07:10", ","),
            "07:20",
            "07:10",
            "08:05",
            "",
        ),
    ],
    ids=["vanished", "longer order", "longer order and end", "still running", "early", "actual end"],
)
def test_a_planners_morning(cli, tmp_path, orders, plan, now, done, next_starts, said):
    (tmp_path / "orders.csv").write_text(ORDERS + orders)
    (tmp_path / "plan.csv").write_text(plan)
    options = ["--with", "setup=45", "--start", tmp_path / "plan.csv", "--freeze-before", f"2026-03-02 {now}"]
    run = cli("solve", tmp_path / "orders.csv", *options, "--generations", 2, "-o", tmp_path / "new.csv")
    rows = {row["job"]: row for row in csv.DictReader((tmp_path / "new.csv").open())}
    assert (run.exit_code, rows["NEXT"]["start"]) == (0, f"2026-03-02 {next_starts}")
    assert rows.get("DONE", {}).get("end") == (done and f"2026-03-02 {done}")
    assert said in run.output


@pytest.mark.parametrize("kind", ["sequencing", "jobshop"])
def test_a_machine_remembers_the_family_of_a_job_that_is_gone(kind):
    setups, fields = (
        [Setups(["red", "blue", "green"], [[0, 7, 1], [2, 0, 2], [3, 3, 0]])],
        {"objective": [{"makespan": 1}]},
    )
    if kind == "jobshop":
        jobs = [jobshop.job("A", "0:2", family="red", deadline=2), jobshop.job("B", "0:1", family="blue", release=3)]
        instance = replace(jobshop.shop(jobs, **fields), setups=setups)
    else:
        jobs = [SequencingJob("A", 2, "red", deadline=2), SequencingJob("B", 1, "blue", release=3)]
        instance = Sequencing(machines=["0"], jobs=jobs, setups=setups, **fields)
    plan = solve(instance, generations=2)
    result, notices = replan(replace(instance, jobs=[replace(jobs[1], family="green")]), plan, 2)
    assert [(row.setup_start, row.start) for row in result.schedule] == [(2, 3)]
    result, notices = replan(replace(instance, jobs=jobs[1:]), plan, 2)
    assert ([row.start for row in result.schedule], result.feasible, "WARNING" in notices) == ([9], True, False)
    assert [(change.job, change.change) for change in result.changes] == [("A", "gone")]


def test_what_has_happened_is_kept_although_it_breaks_rules():
    jobs = [jobshop.job("A", "0:4 1:4", release=2, deadline=6), jobshop.job("B", "0:3 1:1")]
    rows = [("A", 1, 0, 4), ("A", 2, 3, 7), ("B", 1, 3, 6), ("B", 2, 20, 21)]
    start = [Assignment(job=job, operation=step, start=start, end=end) for job, step, start, end in rows]
    result, notices = replan(jobshop.shop(jobs, objective=[{"makespan": 1}]), start, 10)
    assert times(result) == {("A", 1): (0, 4), ("A", 2): (3, 7), ("B", 1): (3, 6), ("B", 2): (10, 11)}
    assert (result.status, result.objective) == ("feasible", [11])
    assert all(
        fault in notices
        for fault in ("before its release", "is not done until 4", "holds it until 4", "after its deadline")
    )


def test_a_breakdown_pauses_the_work_that_is_running_also_if_it_is_given_as_maintenance():
    instance = jobshop.shop(
        [jobshop.job("A", "0:6 1:2"), jobshop.job("B", "0:2", release=1)], "blocking", objective=[{"flow_time": 1}]
    )
    plan = [
        Assignment(job=job, operation=step, start=start) for job, step, start in (("A", 1, 0), ("A", 2, 6), ("B", 1, 6))
    ]
    expected = {("A", 1): (0, 11), ("A", 2): (11, 13), ("B", 1): (11, 13)}
    assert times(replan(replace(instance, breaks=[Break(4, 9, machines=["0"])]), plan, 4)[0]) == expected
    plan[0] = replace(plan[0], end=6)
    assert times(
        replan(replace(instance, maintenance=[Maintenance("fault", "0", 5, 4, 4)]), plan, 4)[0]
    ) == expected | {("fault", 1): (4, 9)}


def test_work_on_a_machine_that_is_gone_stays_if_it_is_done_and_else_begins_again():
    jobs = [SequencingJob(name, 3) for name in "ABC"]
    plan = [
        {"job": "A", "machine": "old", "start": 0},
        {"job": "B", "machine": "old", "start": 3},
        {"job": "C", "machine": "M", "start": 0},
    ]
    result, _ = replan(Sequencing(machines=["M"], jobs=jobs, objective=[{"makespan": 1}]), plan, 4)
    assert {(row.job, row.machine, row.start) for row in result.schedule} == {
        ("A", "old", 0),
        ("C", "M", 0),
        ("B", "M", 4),
    }


def test_states_overrule_the_times():
    instance = jobshop.shop([jobshop.job("A", "0:2 1:2"), jobshop.job("B", "0:2")], objective=[{"makespan": 1}])
    plan = [
        Assignment(job="B", start=0, end=2),
        Assignment(job="A", operation=1, start=2, end=4),
        Assignment(job="A", operation=2, start=4, end=6),
    ]
    result, _ = replan(instance, [plan[0], replace(plan[1], state="planned"), plan[2]], 5)
    assert times(result) == {("B", 1): (0, 2), ("A", 1): (5, 7), ("A", 2): (7, 9)}
    with pytest.raises(InputError, match="job 'A' operation 2 has begun, but operation 1 has not"):
        replan(instance, [plan[0], replace(plan[1], state="planned"), replace(plan[2], state="started")], 5)


@pytest.mark.parametrize("cases", [sequencing, jobshop], ids=["sequencing", "jobshop"])
def test_after_any_mishap_the_past_stays_and_the_rest_passes_the_checker(cases):
    assert sum(survives_a_mishap(cases, seed) for seed in range(120)) > 40


def survives_a_mishap(cases, seed):
    """Running work overruns, a machine breaks down, and an order is cancelled. False without a plan to spoil."""
    draw, instance = random.Random(seed), cases.random_instance(seed, decimals=False)
    instance = (
        cases.with_features(instance, seed, same_order=seed % 5 == 0, decimals=False) if cases is jobshop else instance
    )
    instance = with_breaks(instance, seed, unpausable=0) if seed % 2 else instance
    plan = solve(instance, generations=1, parameters={"steps": 100}, backend="cpu")
    if not plan.feasible or getattr(instance, "timing", "") == "no-idle":
        return False
    now = draw.randint(0, int(max(row.end for row in plan.schedule)))
    running = {row.key for row in plan.schedule if row.start < now < row.end}
    needed = {row.job for row in plan.schedule if row.begins < now} | {
        job for each in instance.jobs for job in getattr(each, "after", ())
    }
    cancelled = next((job.id for job in instance.jobs if job.id not in needed and not getattr(job, "after", ())), None)
    jobs = [overrun(job, running, draw.randint(0, 9)) for job in instance.jobs if job.id != cancelled]
    breakdown = Break(now, now + draw.randint(0, 9), machines=[draw.choice(plan.schedule).machine])
    changed = replace(instance, jobs=jobs, breaks=[*instance.breaks, breakdown])
    result, _ = replan(changed, plan, now)
    started = [
        {(row.key, row.machine, row.start) for row in each.schedule if row.start < now} for each in (plan, result)
    ]
    assert started[0] == started[1], seed
    assert all(
        row.begins >= now
        for row in result.schedule
        if row.key not in {old.key for old in plan.schedule if old.begins < now}
    ), seed
    verdict = check(changed, result)
    assert verdict.objective == result.objective, seed
    assert {violation.rule for violation in verdict.violations} <= jobshop.SOFT_RULES, (seed, verdict.violations)
    return True


def overrun(job, running, extra):
    def longer(work, step):
        if (job.id, step) not in running:
            return work
        is_map = isinstance(work.duration, dict)
        return replace(
            work, duration={m: time + extra for m, time in work.duration.items()} if is_map else work.duration + extra
        )

    if isinstance(job, SequencingJob):
        return longer(job, 1)
    return replace(job, operations=[longer(each, step) for step, each in enumerate(job.operations, 1)])


def test_the_past_may_lie_before_the_origin():
    plan = [Assignment(job="A", operation=1, start=-3), Assignment(job="A", operation=2, start=2)]
    instance = jobshop.shop([jobshop.job("A", "0:5 1:1"), jobshop.job("B", "0:1")], objective=[{"flow_time": 1}])
    assert times(replan(instance, plan, 0)[0]) == {("A", 1): (-3, 2), ("A", 2): (2, 3), ("B", 1): (2, 3)}


def test_among_the_best_plans_the_fewest_jobs_move():
    """Enumeration counts a job as kept only if it starts when it did, without waiting for that."""
    for seed in range(25):
        draw = random.Random(seed)
        jobs = [SequencingJob(str(k), draw.randint(1, 4), due=draw.randint(2, 12)) for k in range(6)]
        instance = Sequencing(machines=["M", "N"], jobs=jobs, objective=[{draw.choice(["tardiness", "makespan"]): 1}])
        plan = solve(replace(instance, jobs=jobs[:5]), generations=2, seed=seed, parameters={"steps": 300})
        instance = replace(instance, jobs=jobs[seed % 2 :])
        old = {row.job: (row.machine, row.start) for row in plan.schedule}
        schedules = (sequencing.timed_by_hand(instance, lists) for lists in sequencing.all_lists(instance))
        objective, fewest = min(
            (
                check(instance, rows).objective,
                sum(old.get(r.job, (r.machine, r.start)) != (r.machine, r.start) for r in rows),
            )
            for rows in itertools.islice(schedules, 6000)
        )
        result, _ = replan(instance, plan, None)
        assert result.objective == objective, seed
        assert len(moved(result)) <= fewest, seed


@pytest.mark.parametrize("recipe", ["unrelated", "factory"])
def test_nothing_moves_up_into_the_room_of_a_cancelled_order_unless_that_gains(recipe):
    instance = generate(recipe, jobs=15, **({"slack": 30} if recipe == "factory" else {"machines": 2}))
    jobs = [replace(job, due=job.due + 10**5) for job in instance.jobs]
    plan = solve(instance := replace(instance, jobs=jobs, objective=[{"tardiness": 1}]), generations=1)
    first = min(plan.schedule, key=lambda row: row.start).job
    rest = replace(instance, jobs=[job for job in jobs if job.id != first], setups=[])
    result, _ = replan(rest, plan, None)
    assert (moved(result), check(rest, result).feasible) == ([], True)


def test_in_a_flow_shop_the_jobs_that_wait_in_a_buffer_keep_their_order():
    """B would gain by overtaking A, now that both wait for the second machine."""
    routes = {"FIRST": "0:1 1:9", "A": "0:1 1:8", "B": "0:1 1:1"}
    instance = jobshop.shop([*itertools.starmap(jobshop.job, routes.items())], objective=[{"flow_time": 1}])
    starts = {"FIRST": (0, 1), "A": (1, 10), "B": (2, 18)}
    plan = [Assignment(job=job, operation=k + 1, start=starts[job][k]) for job in starts for k in (0, 1)]
    assert times(replan(instance, plan, 5)[0])["B", 2] == (10, 11)
    result, _ = replan(replace(instance, same_order=True), plan, 5)
    assert (times(result)["B", 2], result.objective) == ((18, 19), [47])
