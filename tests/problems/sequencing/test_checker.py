from dataclasses import replace

import pytest

from gpu_sched import Sequencing, SequencingJob, check, read

GOOD = {"A": {"machine": "M1", "start": 0}, "C": {"machine": "M1", "start": 5}, "B": {"machine": "M2", "start": 1}}


@pytest.fixture
def paint(examples):
    return read(examples / "paint.json")


def rows(**changes):
    return [{"job": job, **row} for job, row in {**GOOD, **changes}.items() if row]


def test_slack_is_allowed_and_paid_for(paint):
    assert check(paint, rows()).objective == [2, 9]
    verdict = check(paint, rows(C={"machine": "M1", "start": 6.5}))
    assert verdict.feasible
    assert verdict.terms == {"tardiness": 3.5, "makespan": 10.5}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"C": None}, ("missing", ("C",), None)),
        ({"Z": {"machine": "M1", "start": 50}}, ("unknown-job", ("Z",), None)),
        ({"C": {"machine": "M9", "start": 5}}, ("unknown-machine", ("C",), None)),
        ({"B": {"machine": "M1", "start": 20}}, ("eligibility", ("B",), None)),
        ({"B": {"machine": "M2", "start": 0}}, ("release", ("B",), 1)),
        ({"C": {"machine": "M1", "start": 5, "end": 8}}, ("duration", ("C",), 1)),
        ({"C": {"machine": "M1", "start": 3}}, ("overlap", ("A", "C"), 2)),
        ({"C": {"machine": "M2", "start": 6}}, ("setup", ("B", "C"), 1)),
        ({"C": {"machine": "M2", "setup_start": 3, "start": 7}}, ("overlap", ("B", "C"), 1)),
        ({"C": {"machine": "M2", "setup_start": 6, "start": 7}}, ("setup", ("B", "C"), 2)),
    ],
)
def test_each_broken_rule_is_named(paint, changes, expected):
    assert [(found.rule, found.jobs, found.amount) for found in check(paint, rows(**changes)).violations] == [expected]


def test_a_job_listed_twice_and_a_waiting_machine(paint):
    verdict = check(replace(paint, timing="no-idle"), [*rows(), *rows()[:1]])
    assert [(found.rule, found.jobs) for found in verdict.violations] == [("duplicate", ("A",)), ("idle", ("B",))]


def test_a_long_job_is_seen_to_overlap_every_job_inside_it():
    jobs = [SequencingJob("long", 10, deadline=9), SequencingJob("a", 1), SequencingJob("b", 1)]
    instance = Sequencing(machines=["M"], jobs=jobs, objective=[{"makespan": 1}])
    verdict = check(instance, [{"job": job, "start": start} for job, start in (("long", 0), ("a", 2), ("b", 5))])
    assert [found.jobs for found in verdict.violations] == [("long", "a"), ("long", "b"), ("long",)]
    assert verdict.objective == [10]
