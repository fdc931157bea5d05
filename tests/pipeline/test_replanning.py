import csv
import itertools
import json
from dataclasses import replace

import openpyxl
import pytest

from gpu_sched import (
    Assignment,
    InputError,
    Sequencing,
    SequencingJob,
    check,
    generate,
    read,
    read_schedule,
    solve,
    write,
)
from gpu_sched.problems.sequencing.freezing import completed
from tests.helpers import heuristics_for
from tests.problems.batch import cases as batch
from tests.problems.jobshop import cases as jobshop
from tests.problems.sequencing import cases as sequencing

pytestmark = pytest.mark.slow

INSTANCES = {
    "sequencing": lambda: sequencing.random_instance(3, jobs=12, machines=2, timing="earliest"),
    "jobshop": lambda: generate("maintenance", operations=64, buffers="blocking"),
    "batch": lambda: generate("batch", case=44),
}


def quick(instance, algorithm="auto", generations=3, **options):
    return solve(instance, algorithm, generations=generations, population=4, backend="cpu", **options)


@pytest.mark.parametrize("kind", INSTANCES)
def test_no_algorithm_returns_worse_than_its_start(kind):
    instance = INSTANCES[kind]()
    good = quick(instance, generations=30)
    for algorithm in heuristics_for(kind):
        result = quick(instance, algorithm, generations=0, start=good)
        assert result.objective >= good.objective if kind == "batch" else result.objective <= good.objective


@pytest.mark.parametrize("kind", INSTANCES)
def test_a_start_survives_added_and_removed_jobs(kind):
    instance = INSTANCES[kind]()
    rows = quick(instance).schedule
    stale = [row for row in rows if row.job != rows[0].job] + [replace(rows[0], job="gone")]
    assert quick(instance, start=stale).feasible


def test_a_start_with_useful_slack_is_kept():
    jobs = [SequencingJob("A", 1, due=10, earliness_weight=1)]
    instance = Sequencing(machines=["M"], jobs=jobs, objective=[{"earliness": 1}])
    result = quick(instance, start=[{"job": "A", "start": 9}])
    assert (result.objective, result.status) == ([0], "feasible")
    assert result.schedule == [Assignment(job="A", machine="M", setup_start=9, start=9, end=10)]


def assert_frozen(start, result, time):
    frozen = {(row.job, row.operation): row.start for row in start if row.begins < time}
    assert {(row.job, row.operation): row.start for row in result.schedule if row.begins < time} == frozen


@pytest.mark.parametrize("cases", [sequencing, jobshop, batch], ids=["sequencing", "jobshop", "batch"])
def test_a_freeze_keeps_what_has_begun_and_begins_nothing_before_it(cases):
    gains = 0
    for seed in range(30):
        instance = cases.random_instance(seed)
        start = quick(instance, "ga", 0, parameters={"warm": False})
        if start.feasible and start.schedule:
            time = sorted(row.start for row in start.schedule)[len(start.schedule) // 3] + 1
            result = quick(instance, start=start, freeze_before=time)
            assert_frozen(start.schedule, result, time)
            assert result.feasible
            assert result.history[-1].objective == pytest.approx(result.objective)
            assert check(instance, result).objective == result.objective
            gains += result.objective != start.objective
    assert gains > 1


def test_the_rest_is_planned_as_well_as_enumeration_can():
    for seed in range(40):
        instance = sequencing.random_instance(seed, jobs=4, machines=1 + seed % 2, timing="earliest", decimals=False)
        instance = replace(instance, jobs=[replace(job, release=0, deadline=None) for job in instance.jobs])
        schedules = [sequencing.timed_by_hand(instance, lists) for lists in sequencing.all_lists(instance)]
        start = quick(instance, "ga", 0, parameters={"warm": False}).schedule
        frozen = {(row.job, row.machine, row.start) for row in start if row.begins < 1}
        if all(any(row.machine == m and row.begins < 1 <= row.end for row in start) for m in instance.machines):
            keeping = [
                rows
                for rows in schedules
                if frozen == {(row.job, row.machine, row.start) for row in completed(instance, rows) if row.begins < 1}
            ]
            best = min(check(instance, rows).objective for rows in keeping)
            assert quick(instance, "cp", 99, start=start, freeze_before=1).objective == best, seed


@pytest.mark.parametrize("algorithm", ["cp", "bnb"])
def test_exact_methods_keep_a_frozen_plant(algorithm):
    plant = INSTANCES["jobshop"]()
    start = quick(plant, "greedy")
    result = quick(plant, algorithm, 10**6, start=start, freeze_before=60)
    assert_frozen(start.schedule, result, 60)
    assert result.status == "optimal"


def test_a_past_of_batches_that_no_longer_fits_is_refused():
    instance = INSTANCES["batch"]()
    widest = [{"job": job.id, "share": job.modes[-1].share, "start": 0} for job in instance.jobs]
    with pytest.raises(InputError, match="what has begun does not fit"):
        quick(instance, start=widest, freeze_before=1)


@pytest.mark.parametrize(
    ("name", "suffix"), list(itertools.product(["paint-shop.xlsx", "workshop.xlsx", "oven.xlsx"], [".csv", ".xlsx"]))
)
def test_a_written_schedule_reads_back(examples, tmp_path, name, suffix):
    instance = read(examples / name)
    result = quick(instance, "greedy")
    write(result, tmp_path / f"plan{suffix}", instance)
    assert read_schedule(tmp_path / f"plan{suffix}", instance) == result.schedule


def test_replanning_by_date_after_the_list_has_changed(cli, examples, tmp_path):
    options, plan, jobs = (
        ["--with", "machines=2", "--with", "setup=15", "--generations", 5],
        tmp_path / "plan.csv",
        tmp_path / "jobs.csv",
    )
    assert cli("solve", examples / "jobs.csv", *options, "-o", plan).exit_code == 0
    before = list(csv.DictReader(plan.open()))
    assert before[0]["start"] == "2026-03-02 06:00"
    jobs.write_text((examples / "jobs.csv").read_text() + "Rush,30,2026-03-02 06:00,2026-03-02 10:30,Navy,9\n")
    assert (
        cli("solve", jobs, *options, "--start", plan, "--freeze-before", "2026-03-02 09:00", "-o", plan).exit_code == 0
    )
    after = list(csv.DictReader(plan.open()))
    begun = [[row for row in rows if row["setup_start"] < "2026-03-02 09:00"] for rows in (before, after)]
    assert begun[0] == begun[1] != []
    assert [row["late"] for row in after if row["job"] == "Rush"] == ["0"]
    assert cli("check", jobs, plan, *options[:4]).exit_code == 0


def test_a_result_is_counted_anew_when_the_origin_moves(examples, tmp_path):
    instance = read(examples / "paint-shop.xlsx")
    write(result := quick(instance, "greedy"), tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["origin"] == "2026-03-02 06:00"
    rows = read_schedule(tmp_path / "plan.json", replace(instance, origin="2026-03-02 05:00"))
    assert [row.start for row in rows] == [row.start + 60 for row in result.schedule]


def test_an_edited_schedule_may_lose_its_date_format_and_change_its_spaces(examples, tmp_path):
    instance, path = read(examples / "paint-shop.xlsx"), tmp_path / "plan.csv"
    path.write_text("job,machine,start\nPO-4101,Booth\xa01,46083.5\n", encoding="utf-8")
    with pytest.raises(InputError, match="serial_dates=yes"):
        read_schedule(path, instance)
    rows = read_schedule(path, instance, options={"serial_dates": "yes"})
    assert rows == [Assignment(job="PO-4101", machine="Booth 1", start=360)]


def test_names_stay_text_in_spreadsheets(tmp_path):
    names = ["=1+1", "'=2", "@x", "-3", "<script>"]
    instance = Sequencing(machines=["+M"], jobs=[SequencingJob(name, 1) for name in names], objective=[{"makespan": 1}])
    result = quick(instance, "greedy")
    for file in ("plan.csv", "plan.xlsx"):
        write(result, tmp_path / file)
        assert read_schedule(tmp_path / file) == result.schedule
    assert not [cell for row in csv.reader((tmp_path / "plan.csv").open()) for cell in row if cell[0] in "=+-@"]
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx")["schedule"]["A"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in names}
