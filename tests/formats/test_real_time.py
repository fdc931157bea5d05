"""Shifts, time zones, dates without a time, and when a plan starts."""

import csv
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from gpu_sched import Break, InputError, Sequencing, SequencingJob, Shift, generate, read, read_schedule, solve, write
from gpu_sched.problems.breaks import parse_shifts

TITLES = "Order,Duration (h),Release,Due\n"


@pytest.fixture
def plan(cli, tmp_path):
    """Solves a CSV text or the sheets of a workbook. Returns the run and its rows by job."""

    def solve_file(content, *options):
        path = tmp_path / ("in.csv" if isinstance(content, str) else "in.xlsx")
        if isinstance(content, str):
            path.write_text(content)
        else:
            book = openpyxl.Workbook(write_only=True)
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        given = [part for option in options for part in ("--with", option)]
        run = cli("solve", path, *given, "--generations", 3, "-o", tmp_path / "out.csv")
        return run, {
            row["job"]: row for row in csv.DictReader((tmp_path / "out.csv").open())
        } if run.exit_code < 2 else None

    return solve_file


def test_work_pauses_overnight_by_a_sheet_of_shifts_or_by_the_option(plan):
    jobs = [
        ["job", "duration (h)", "release", "due"],
        ["A", 6, "2026-03-02 08:00", "2026-03-02 16:00"],
        ["B", 5, "2026-03-02 08:00", "2026-03-03 10:00"],
    ]
    shifts = [["day", "start", "end"], *([day, "08:00", "16:00"] for day in ("Mon", "Tue", "Wed", "Thu", "Fri"))]
    for run, rows in (plan({"jobs": jobs, "shifts": shifts}), plan({"jobs": jobs}, "shifts=Mon-Fri 08:00-16:00")):
        assert (rows["A"]["end"], rows["B"]["end"], rows["B"]["late"]) == ("2026-03-02 14:00", "2026-03-03 11:00", "1")
        assert "starts     2026-03-02 08:00\n" in run.output


def test_a_holiday_is_a_whole_day_and_downtime_stops_one_machine(plan):
    jobs = [["job", "duration (h)", "machine"], ["A", 30, "L1"], ["B", 30, "L2"]]
    sheets = {
        "holidays": [["date"], ["2026-03-03"]],
        "downtime": [["machine", "from", "duration"], ["L2", "2026-03-02 01:00", 2]],
    }
    _, rows = plan({"jobs": jobs, **sheets}, "origin=2026-03-02")
    assert (rows["A"]["end"], rows["B"]["end"]) == ("2026-03-04 06:00", "2026-03-04 08:00")


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/New_York", "Australia/Lord_Howe"])
@pytest.mark.parametrize("origin", ["2026-03-04 13:20", "2026-10-01 00:00"])
def test_shifts_follow_the_clock_across_changes_of_daylight_saving(zone, origin):
    """Against a walk through every ten minutes."""
    shifts = parse_shifts("Mon-Wed 06:00-14:00, 14:30-18:10, Sat, Sun 22:00-06:00")
    jobs = [SequencingJob(str(k), 1000 + 10 * k, release=4000 * k) for k in range(15)]
    fields = {"origin": origin, "time_unit": "minutes", "time_zone": zone, "objective": [{"flow_time": 1}]}
    result = solve(Sequencing(machines=["M"], jobs=jobs, shifts=shifts, **fields), "greedy")
    local = ZoneInfo(zone) if zone else UTC
    zero = datetime.fromisoformat(origin).replace(tzinfo=local).astimezone(UTC)

    def is_working(minute):
        now = (zero + timedelta(minutes=minute)).astimezone(local)
        day, clock = now.weekday(), f"{now:%H:%M}"
        by_day = day < 3 and ("06:00" <= clock < "14:00" or "14:30" <= clock < "18:10")
        return by_day or (day > 4 and clock >= "22:00") or (day in (6, 0) and clock < "06:00")

    for row in result.schedule:
        assert is_working(row.start) and is_working(row.end - 10)
        assert 10 * sum(map(is_working, range(row.start, row.end, 10))) == jobs[int(row.job)].duration


def test_a_night_of_seven_hours_and_one_of_nine(plan, tmp_path):
    run, rows = plan(
        "Order,Duration (h),Release,Deadline\nA,8,2026-03-28 22:00,2026-03-29 06:00\n", "time_zone=Europe/Berlin"
    )
    assert (run.exit_code, rows["A"]["end"], rows["A"]["late"]) == (1, "2026-03-29 07:00", "1")
    _, rows = plan(TITLES + "A,4.5,2026-10-24 22:00,\nB,1,2026-10-24 23:00,\n", "time_zone=Europe/Berlin")
    assert (rows["A"]["end"], rows["B"]["end"]) == ("2026-10-25 02:30", "2026-10-25 02:30+01:00")
    instance = read(tmp_path / "in.csv", options={"time_zone": "Europe/Berlin"})
    assert [row.end for row in read_schedule(tmp_path / "out.csv", instance)] == [4.5, 5.5]


def test_offsets_that_differ_get_a_notice_or_local_times(plan):
    orders = TITLES + "A,8,2026-03-28T22:00:00+01:00,\nB,1,2026-03-29T08:00:00+02:00,\n"
    assert "--with time_zone=" in plan(orders)[0].output
    assert plan(orders, "time_zone=Europe/Berlin")[1]["B"]["start"] == "2026-03-29 08:00"


@pytest.mark.parametrize("due", ["2026-03-02", "2 Mar 2026", datetime(2026, 3, 2)])
def test_a_due_date_without_a_time_is_the_end_of_that_day(plan, due):
    sheets = {"jobs": [["Order", "Duration (h)", "Due date"], ["A", 3, due], ["B", 4, due]]}
    run, _ = plan(sheets, "origin=2026-03-02 08:00")
    assert "objective  [0, 7]" in run.output
    assert "means the end of that day; for its start, use --with bare_dates=start" in run.output
    assert "objective  [26, 7]" in plan(sheets, "origin=2026-03-02 08:00", "bare_dates=start")[0].output


def test_midnight_stays_midnight_in_our_own_workbooks(plan, tmp_path):
    instance = Sequencing(
        machines=["M"],
        jobs=[SequencingJob("A", 1, due=16)],
        objective=[{"tardiness": 1}],
        origin="2026-03-02 08:00",
        time_unit="hours",
    )
    write(instance, tmp_path / "new.xlsx")
    assert read(tmp_path / "new.xlsx") == instance
    settings = [["setting", "value"], ["format", 1], ["time_unit", "hours"], ["origin", "2026-03-02 08:00"]]
    _, rows = plan(
        {"jobs": [["id", "duration", "due"], ["A", 1, datetime(2026, 3, 3)]], "settings": settings}
    )  # as at first
    assert rows["A"]["due"] == "2026-03-03 00:00"


@pytest.mark.parametrize(
    ("orders", "status", "said"),
    [
        (
            "A,4,2026-10-05,2026-12-22 12:00\nB,3,2026-11-20,2026-12-22 16:00",
            0,
            "2026-10-05 00:00, 46 days before the next",
        ),
        ("A,4,,2026-03-02 12:00\nC,5,2026-03-05 06:00,2026-03-06 12:00", 2, "after a job without a release is due"),
        ("A,4,,2026-03-09 12:00\nC,5,2026-03-05 06:00,2026-03-06 12:00", 0, "jobs without a release wait for that"),
        ("A,3,2026-03-02 06:00,9999-12-31\nB,2,1900-01-01,2026-03-02 12:00", 2, "126 years before the next"),
    ],
)
def test_a_doubtful_start_asks_for_the_origin(plan, orders, status, said):
    run, _ = plan(TITLES + orders + "\n")
    assert (run.exit_code, said in run.output, "origin=now" in run.output) == (status, True, True)
    assert plan(TITLES + orders + "\n", "origin=2026-03-02 06:00")[0].exit_code == 0


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_a_plan_can_start_now(tmp_path, zone):
    (tmp_path / "a.csv").write_text(TITLES + "A,4,2020-01-01,\n")
    write(generate("factory", jobs=2), tmp_path / "a.json")
    for name in ("a.csv", "a.json"):
        origin = read(tmp_path / name, options={"origin": "now", "time_zone": zone}).origin
        now = datetime.now(zone and ZoneInfo(zone)).replace(tzinfo=None)
        assert timedelta() <= now - datetime.fromisoformat(origin) < timedelta(minutes=5)


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_calendars_are_converted_without_loss(tmp_path, suffix):
    shop = generate("factory", jobs=5)
    job = replace(shop.jobs[0], operations=[replace(each, pausable=False) for each in shop.jobs[0].operations])
    fields = {"breaks": [Break(1080, 2520), Break(-5, 7.5, 100, ["A1"])], "time_zone": "Europe/Berlin"}
    fields |= {
        "shifts": [*shop.shifts, Shift("Sat, Sun", "22:00", "06:00", ["A1", "B1"])],
        "origin": shop.origin,
        "time_unit": "minutes",
    }
    line = Sequencing(
        machines=shop.machines, jobs=[SequencingJob("A", 1, pausable=False)], objective=[{"late_jobs": 1}], **fields
    )
    for instance in (replace(shop, jobs=[job, *shop.jobs[1:]], **fields), line):
        write(instance, tmp_path / f"a{suffix}")
        assert read(tmp_path / f"a{suffix}") == instance


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("shifts=Mon-Fry 06:00-14:00", "expected weekdays such as 'Mon-Fri'"),
        ("shifts=Mon 06:00-25:00", "expected a clock time from 00:00 to 24:00"),
        ("shifts=early", "expected shifts such as"),
        ("time_zone=Europe/Berln", "did you mean 'Europe/Berlin'?"),
    ],
)
def test_a_wrong_option_is_named(plan, option, message):
    run, _ = plan(TITLES + "A,4,2026-03-02 06:00,\n", option)
    assert (run.exit_code, message in run.output) == (2, True)


def test_shifts_need_a_date():
    with pytest.raises(InputError, match="shifts: need an origin with a date"):
        Sequencing(machines=["M"], jobs=[], objective=[{"makespan": 1}], shifts=[Shift("daily", "06:00", "14:00")])


def test_a_list_with_predecessors_or_maintenance_is_planned_as_a_shop(plan):
    tasks = 'Job,Duration,Predecessors\nframe,4,\npanel,3,\nfit,5,"frame, panel"\ntest,2,fit\nlabel,2,\n'
    assert "objective  [11]" in plan(tasks, "machines=2")[0].output
    assert "which has no timing 'best'" in plan(tasks, "timing=best")[0].output
    jobs, stops = (
        [["job", "duration"], *zip("abcd", (4, 4, 3, 3), strict=True)],
        [["id", "machine", "duration", "earliest_start", "latest_start"], ["service", "L1", 5, 2, 2]],
    )
    assert "objective  [11]" in plan({"jobs": jobs, "maintenance": stops}, "machines=L1,L2")[0].output
