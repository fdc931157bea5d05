"""Breaks, and the terms `flow_time`, `max_tardiness` and `late_jobs`."""

import itertools
import random
from dataclasses import replace

import pytest

from benchmarks.factories import RULES, one_machine
from gpu_sched import Break, InputError, Sequencing, SequencingJob, Setups, check, solve
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.problems.catalogue import space_of
from tests.exact.proving import assert_proves, prove
from tests.helpers import heuristics_for
from tests.problems.breaks import with_breaks, with_terms
from tests.problems.sequencing import cases
from tests.problems.sequencing.test_pricing import assert_prices_are_true

NIGHT = Break(960, 1440, every=1440)


def line(jobs, objective="makespan", **fields):
    return Sequencing(**{"machines": ["M"], "breaks": [NIGHT], **fields}, jobs=jobs, objective=[{objective: 1}])


def times(result):
    return [(row.setup_start, row.start, row.end) for row in result.schedule]


def drawn(seed, **options):
    return with_breaks(cases.random_instance(seed, decimals=False, **options), seed)


@pytest.mark.parametrize(("pausable", "expected"), [(True, (900, 900, 1480)), (False, (1440, 1440, 1540))])
def test_work_pauses_or_waits_for_a_gap(pausable, expected):
    assert times(solve(line([SequencingJob("A", 100, release=900, pausable=pausable)]), "greedy")) == [expected]


def test_a_setup_may_end_as_a_break_begins():
    assert times(solve(line([SequencingJob("A", 5)], setups=[Setups(["A"], first=[960])]), "greedy")) == [
        (0, 1440, 1445)
    ]


@pytest.mark.parametrize(
    ("row", "pausable", "broken"),
    [
        ({"start": 900, "end": 1480}, True, []),
        ({"start": 860, "end": 960}, False, []),
        ({"start": 900}, False, [("break", None)]),
        ({"start": 1000}, True, [("break", None)]),
        ({"start": 900, "end": 1000}, True, [("duration", 480)]),
        ({"start": 860, "end": 1440}, True, [("duration", 480)]),
        ({"start": 1440, "setup_start": 955}, True, [("setup", 5)]),
    ],
)
def test_the_checker_on_one_night(row, pausable, broken):
    instance = line([SequencingJob("A", 100, pausable=pausable)], setups=[Setups(["A"], first=[10])])
    assert [(each.rule, each.amount) for each in check(instance, [{"job": "A", **row}]).violations] == broken


def test_the_three_terms_of_a_worked_example():
    jobs = [SequencingJob("A", 900, due=1000, tardiness_weight=2), SequencingJob("B", 100, release=50, due=1400)]
    instance = replace(
        line([*jobs, SequencingJob("C", 20, due=1490)]),
        objective=[{"flow_time": 1}, {"max_tardiness": 1}, {"late_jobs": 1}],
    )
    rows = [{"job": job, "start": start} for job, start in zip("ABC", (0, 900, 1480), strict=True)]
    assert check(instance, rows).objective == [2 * 900 + 1430 + 1500, 80, 2]


def test_a_job_that_fits_in_no_gap_is_named_and_one_that_fits_elsewhere_goes_there():
    instance = line([SequencingJob("short", 1), SequencingJob("long", 961, pausable=False)])
    with pytest.raises(InputError, match=r"job 'long': cannot pause, .* fits in no gap .* machine 'M'"):
        solve(instance)
    roomy = replace(instance, machines=["M", "N"], breaks=[replace(NIGHT, machines=["M"])])
    assert {row.job: row.machine for row in solve(roomy, "greedy").schedule}["long"] == "N"


@pytest.mark.parametrize(
    ("breaks", "message"),
    [
        ([Break(0, 6, 10), Break(15, 21, 10)], "leave no time to work after 10"),
        ([Break(0, 0.001, 0.002)], "more than the limit of 100,000 times"),
        ([Break(1, 2, 3), Break(1e12, 1e12 + 1)], "limit of 8,388,608 gaps"),
    ],
)
def test_breaks_without_end_or_number_are_refused(breaks, message):
    with pytest.raises(InputError, match=message):
        solve(line([SequencingJob("A", 500)], breaks=breaks))


@pytest.mark.parametrize("breaks", [[NIGHT], [NIGHT, Break(5, 9, 1009), Break(0, 3, 997)], [NIGHT, Break(100, 10**9)]])
def test_a_schedule_may_outlast_the_table_of_gaps(breaks):
    jobs = [
        SequencingJob(str(k), 400_000 + k if k % 2 else 300, release=k * 10**6, pausable=bool(k % 2)) for k in range(6)
    ]
    assert solve(line(jobs, "flow_time", breaks=breaks), generations=2).feasible  # so the checker agrees


@pytest.mark.parametrize("timing", ["earliest", "no-idle"])
def test_timing_is_the_one_defined(timing):
    calendar_clocks = 0
    for seed in range(300):
        instance = drawn(seed, timing=timing)
        space = space_of(instance, CpuBackend(1))
        lists = fitting_lists(instance, seed)
        schedule = space.schedule(cases.as_solution(lists))
        assert [row.start for row in schedule] == [row.start for row in cases.timed_by_hand(instance, lists)], seed
        calendar_clocks += space.data.calendar_clock
    assert calendar_clocks > 5


def fitting_lists(instance, seed):
    """No job is on a machine where it fits in no gap."""
    draw, duration = random.Random(seed), space_of(instance, CpuBackend(1)).data.duration
    lists = [[] for _ in instance.machines]
    for job in draw.sample(range(len(instance.jobs)), len(instance.jobs)):
        lists[draw.choice([k for k in range(len(lists)) if duration[k, job] >= 0])].append(job)
    return lists


def test_scores_equal_the_checkers():
    for seed in range(600):
        instance = with_breaks(cases.random_instance(seed), seed, step=0.1 if seed % 4 == 0 else 1)
        lists = fitting_lists(instance, seed)
        space, (score,) = cases.kernel_scores(instance, [lists])
        verdict = check(instance, space.schedule(cases.as_solution(lists)))
        assert space.objective(score) == pytest.approx(verdict.objective, rel=1e-12), seed
        assert {violation.rule for violation in verdict.violations} <= {"release", "deadline", "break"}, seed
        assert verdict.feasible == (score[0] == 0), seed


def test_best_timing_is_feasible_where_earliest_is_and_with_pauses_costs_no_more():
    gains = 0
    for seed in range(400):
        instance = drawn(seed, timing="best")
        lists = fitting_lists(instance, seed)
        space = cases.kernel_scores(instance, [lists])[0]
        best = check(instance, space.schedule(cases.as_solution(lists)))
        earliest = check(instance, cases.timed_by_hand(replace(instance, timing="earliest"), lists))
        assert best.feasible == earliest.feasible, seed
        assert best.objective[0] <= earliest.objective[0] or space.data.has_unpausable, seed
        gains += best.objective[0] < earliest.objective[0]
    assert gains > 100


@pytest.mark.slow
def test_incremental_prices_are_true():
    instances = (drawn(seed, jobs=1 + seed % 15) for seed in range(400))
    # The longest tardiness has a price of another kind, and the chains begin on any machine.
    priced = [
        each
        for each in instances
        if not each.counts("max_tardiness") and (len(each.machines) == 1 or all(job.pausable for job in each.jobs))
    ]
    assert sum(assert_prices_are_true(instance, seed, False) for seed, instance in enumerate(priced)) > 50_000


@pytest.mark.slow
@pytest.mark.parametrize("timing", ["earliest", "no-idle"])
def test_auto_and_cp_agree_with_enumeration(timing):
    for seed in range(50):
        instance = drawn(seed, jobs=2 + seed % 3, timing=timing)
        optimum = cases.enumerated_optimum(instance)
        result = solve(instance, generations=12, parameters={"steps": 500}, backend="cpu")
        assert (result.objective if result.feasible else None) == optimum, seed
        assert not result.feasible or result.bound <= result.objective[0], seed
        assert_proves(prove(instance, "cp"), optimum, seed)


@pytest.mark.slow
def test_under_best_timing_cp_bounds_every_timing():
    for seed in range(25):
        instance = with_breaks(cases.random_instance(seed, 2, 1, "best", decimals=False), seed, terms=False)
        starts = itertools.product(range(60), repeat=2)
        verdicts = (
            check(instance, [{"job": "1", "start": one}, {"job": "2", "start": other}]) for one, other in starts
        )
        least = min((verdict.objective[0] for verdict in verdicts if verdict.feasible), default=None)
        result = prove(instance, "cp")
        assert least is None or (result.status != "infeasible" and result.bound <= least), seed


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mip", "dd"])
def test_other_exact_methods_take_the_terms_and_refuse_the_breaks(method):
    for seed in range(25):
        instance = with_terms(cases.random_instance(seed, 4, 1 + seed % 2 * (method == "mip"), decimals=False), seed)
        assert_proves(prove(instance, method), cases.enumerated_optimum(instance), seed)
    for name in (method, "lns"):
        with pytest.raises(InputError, match=f"{name} does not apply to breaks"):
            solve(line([SequencingJob("A", 1)]), name)


@pytest.mark.parametrize("algorithm", heuristics_for("sequencing"))
def test_every_heuristic_honours_them(algorithm):
    for seed in range(8):
        result = solve(drawn(seed), algorithm, generations=2, population=6, backend="cpu")
        assert {violation.rule for violation in result.violations} <= {"release", "deadline", "break"}, seed


@pytest.mark.parametrize("term", RULES)
def test_local_search_alone_reaches_the_optimum_of_the_classic_rule(term):
    instance, parameters = one_machine(60, term), {"warm": False, "local_search": 1, "local_steps": 100_000}
    assert solve(instance, "ga", generations=1, population=4, parameters=parameters).objective == [
        RULES[term](instance.jobs)
    ]
