"""What a person reads: the lines before and after a search, the plans by hand, and templates."""

import re

import openpyxl
import pytest

from gpu_sched import check, read
from gpu_sched.core.phrases import Clock
from gpu_sched.report.baselines import baselines
from gpu_sched.report.loads import loads
from tests.problems.breaks import with_breaks
from tests.problems.jobshop import cases as jobshop
from tests.problems.sequencing import cases as sequencing

ORDERS = """Order,Duration (h),Release,{},Colour
A,4,2026-03-02 06:00,2026-03-02 10:00,red
B,2.5,2026-03-02 06:00,2026-03-02 11:00,blue
"""


@pytest.mark.parametrize(
    ("time", "unit", "words"),
    [
        (26.5, "hours", "26 h 30 min"),
        (0.333333, "hours", "20 min"),
        (90, "seconds", "1 min 30 s"),
        (0.001, "hours", "3.6 s"),
        (0, "minutes", "0 min"),
        (1.23456, "days", "1.23 days"),
        (119.999, "minutes", "2 h"),
    ],
)
def test_lengths_of_time(time, unit, words):
    assert Clock(unit).length(time) == words


def test_the_lines_before_and_after_a_search(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text(ORDERS.format("Due"))
    run = cli("solve", path, "--with", "setup=0.25", "--with", "shifts=Mon-Fri 06:00-14:00", "--generations", 2)
    assert run.stdout.startswith(
        "jobs       2; 2 with a due date\n"
        "machines   1\n"
        "rules      changeovers between 2 families, of up to 15 min; shifts Mon-Fri 06:00-14:00\n"
        "plan       starts 2026-03-02 06:00; the least tardiness, then makespan\n"
    )
    assert "tardiness 1 h 45 min, then makespan 6 h 45 min (until 2026-03-02 12:45)" in run.stdout
    assert "late       1 of 2 jobs: B by 1 h 45 min" in run.stdout


def test_a_bound_that_says_nothing_and_long_decimals_are_left_out(cli, examples):
    output = cli("solve", examples / "steel.json", "--algorithm", "greedy").stdout
    assert not re.search(r"bound|proof|\.\d{3}", output)


def test_broken_rules_are_told_in_dates(cli, tmp_path):
    (tmp_path / "a.csv").write_text(ORDERS.format("Deadline"))
    (tmp_path / "plan.csv").write_text("job,start\nA,2026-03-02 06:00\nB,2026-03-02 10:15")
    output = cli("check", tmp_path / "a.csv", tmp_path / "plan.csv", "--with", "setup=0.75").output
    assert "needs a setup of 45 min, but has 15 min for it" in output
    assert "ends 1 h 45 min after its deadline of 2026-03-02 11:00" in output


def test_plans_by_hand_and_loads_of_a_worked_example(sheet):
    instance = sheet("job,step,machine,duration,due\nA,1,M,4,20\nA,2,N,2,\nB,1,M,1,4\nB,2,N,3,\nC,1,N,1,30")
    given, by_date = baselines(instance)
    assert (given.verdict.objective, by_date.verdict.objective) == ([5, 9], [0, 7])
    assert {name: load.share for name, load in loads(instance, by_date.schedule).items()} == {"M": 5 / 7, "N": 6 / 7}


@pytest.mark.parametrize("cases", [sequencing, jobshop], ids=["sequencing", "jobshop"])
def test_plans_by_hand_keep_the_rules_of_drawn_instances(cases):
    for seed in range(150):
        instance = cases.random_instance(seed, decimals=False)
        instance = cases.with_features(instance, seed, decimals=False) if cases is jobshop else instance
        instance = with_breaks(instance, seed, unpausable=0) if seed % 2 else instance
        if instance.jobs and getattr(instance, "timing", "") != "no-idle" and not getattr(instance, "blocking", False):
            rules = {each.rule for each in check(instance, baselines(instance)[0].schedule).violations}
            assert rules <= {"deadline", "maintenance"}, seed


@pytest.mark.parametrize("kind", ["sequencing", "jobshop", "flowshop", "batch"])
def test_a_template_explains_its_columns_and_solves_as_it_is(cli, tmp_path, kind):
    path = tmp_path / "plan.xlsx"
    assert cli("template", kind, "-o", path).exit_code == 0
    run = cli("solve", path, "--algorithm", "greedy", "-o", tmp_path / "plan.html")
    assert (run.exit_code, [line for line in run.stderr.splitlines() if "xlsx" in line and "Customer" not in line]) == (
        0,
        [],
    )
    assert read(path, notify=print).kind == kind.replace("flow", "job")
    *sheets, notes = openpyxl.load_workbook(path)
    explained = {row[:2] for row in notes.values}
    titles = {(sheet.title, title) for sheet in sheets for title in next(sheet.values) if title[0].isupper()}
    assert titles <= explained
