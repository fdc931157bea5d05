"""`convert` loses nothing, and workbooks made by other programs read as they look."""

import datetime as dt
import subprocess
import sys
import zipfile
from dataclasses import replace

import openpyxl
import pytest

from gpu_sched import InputError, Sequencing, SequencingJob, Setups, read, write
from tests.problems.batch import cases as batch
from tests.problems.jobshop import cases as jobshop
from tests.problems.sequencing import cases as sequencing

AWKWARD = ["=1+1", "<script>", " spaced ", "007", "a, b", "[x]", "1.5", "é\n日本", "total"]


@pytest.fixture
def round_trip(tmp_path):
    def through_a_workbook(instance):
        write(instance, tmp_path / "book.xlsx")
        return read(tmp_path / "book.xlsx", notify=print)

    return through_a_workbook


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name.replace("_", " "))
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "made.xlsx")
        return tmp_path / "made.xlsx"

    return save


@pytest.mark.parametrize("cases", [sequencing, jobshop, batch], ids=["sequencing", "jobshop", "batch"])
def test_random_instances_come_back_equal(cases, round_trip):
    for seed in range(40):
        instance = cases.random_instance(seed)
        if cases is not batch and seed % 2:
            origin = ["2026-03-02 08:00", "06:30", "2026-03-02 08:00+01:00"][seed % 3]
            instance = replace(instance, origin=origin, time_unit=["seconds", "hours", "days"][seed // 2 % 3])
        assert round_trip(instance) == instance, seed
    assert round_trip(empty := cases.random_instance(1, jobs=0)) == empty


def test_awkward_names_and_numbers_come_back_equal(round_trip):
    jobs = [SequencingJob(name, {name: 1.234}, tardiness_weight=0.1 + 0.2) for name in AWKWARD]
    setups = [Setups(AWKWARD, cost=[[1 / 3] * 9] * 9, machines=AWKWARD[1:])]
    instance = Sequencing(machines=AWKWARD, jobs=jobs, setups=setups, objective=[{"makespan": 1e-9, "tardiness": 0}])
    assert round_trip(instance) == instance


def test_convert_goes_both_ways(cli, examples, tmp_path):
    for source in examples.glob("*.[jcx]*"):
        assert cli("convert", source, "-o", tmp_path / "there.xlsx").exit_code == 0
        assert cli("convert", tmp_path / "there.xlsx", "-o", tmp_path / "back.json").exit_code == 0
        assert read(tmp_path / "back.json") == read(source, notify=print)


def test_a_planners_own_workbook(workbook):
    orders = [
        ["Week 10"],
        [],
        [None, "Name", "Processing time", "Release", "Due Date", "Family", "Customer"],
        [None, 4711, dt.time(1, 30), dt.datetime(2026, 3, 2, 8), dt.date(2026, 3, 3), "red", "x"],
        [None, "B", dt.timedelta(hours=26), None, dt.datetime(2026, 3, 2, 9, 15), "blue", "y"],
    ]
    matrix = [["Changeovers"], [None, "blue", "red"], ["red", 5, "-"], ["blue", None, 7]]
    notices = []
    instance = read(workbook(Orders=orders, Setup_Times=matrix, Notes=[["hello"]]), notify=notices.append)
    assert instance.jobs == (SequencingJob("4711", 90, "red", 0, 2400), SequencingJob("B", 1560, "blue", due=75))
    assert instance.setups == (Setups(["red", "blue"], [[0, 5], [7, 0]]),)
    assert (instance.origin, instance.time_unit) == ("2026-03-02 08:00", "minutes")
    assert ["'Notes' is ignored" in notices[-2], "'Customer' is ignored" in notices[-1]] == [True, True]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"jobs": [["id", "duration", "due"], ["A", 1, "#N/A"]]}, "sheet 'jobs', row 2, column 'due': .*#N/A"),
        ({"jobs": [["id", "duration", "due"], ["A", 1, "=B2*2"]]}, "row 2, column 'due': .*no saved value"),
        ({"jobs": [["id", "duration"], ["A", True]]}, "expected a number"),
        ({"jobs": [["id", "duration"], ["A", 1]], "settings": [["setting", "value"], ["timming", "best"]]}, "row 2"),
        (
            {"jobs": [["id", "duration"], ["A", 1]], "setup_times": [["", "A", "B"], ["A", 0, 1]]},
            "do not make a square",
        ),
        (
            {"jobs": [["id"], ["A"]], "operations": [["job", "machine", "duration"], ["A", "M", 1], ["B", "M", 1]]},
            "'B'",
        ),
    ],
)
def test_a_bad_cell_is_refused_with_its_place(workbook, sheets, message):
    with pytest.raises(InputError, match=message):
        read(workbook(**sheets))


def refusal_under_caps(path):
    """With 1.5 GB of address space and 20 s of processor time."""
    caps = "import resource as r, runpy; r.setrlimit(r.RLIMIT_AS, (3 << 29,) * 2); r.setrlimit(r.RLIMIT_CPU, (20, 20))"
    command = [sys.executable, "-c", f"{caps}; runpy.run_module('gpu_sched')", "solve", path]
    process = subprocess.run(command, capture_output=True, text=True)
    assert (process.returncode, process.stderr.count("\n")) == (2, 1), process.stderr
    return process.stderr


def test_a_workbook_that_unpacks_to_gigabytes(workbook):
    path = workbook(jobs=[["id", "duration"], ["A", 1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/worksheets/sheet9.xml", bytes(1 << 20))
        book.getinfo("xl/worksheets/sheet9.xml").file_size = 3 << 30
    assert "unpacks to 3,072 MB, past the limit" in refusal_under_caps(path)


def test_a_cell_in_the_far_corner(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "id", 1
    book.save(tmp_path / "far.xlsx")
    assert "span more than the limit" in refusal_under_caps(tmp_path / "far.xlsx")


@pytest.mark.parametrize("text", ["1000000000 5\n0 1\n", "Problem Size: 1000000000\n", "1000000000 2 1\n2\nSSD\n"])
def test_a_header_that_claims_a_billion_jobs(tmp_path, text):
    (tmp_path / "huge.txt").write_text(text)
    assert "line 1: the number of jobs must be from 1 to" in refusal_under_caps(tmp_path / "huge.txt")
