"""Lists of jobs as people save them."""

import pytest

from gpu_sched import InputError, SequencingJob, read, solve

CLEAN = """name,duration (h),release,due date
Müller,1.5,2026-03-02 08:00,2026-03-13 14:30
B,2,2026-03-02 10:00,2026-03-04 00:00
"""


@pytest.fixture
def parse(tmp_path):
    def saved_and_read(text, codec="utf-8", notify=print, **options):
        (tmp_path / "jobs.csv").write_bytes(text.encode(codec))
        return read(tmp_path / "jobs.csv", options=options, notify=notify)

    return saved_and_read


def test_a_clean_list(parse):
    instance = parse(CLEAN)
    assert instance.jobs == (SequencingJob("Müller", 1.5, due=270.5), SequencingJob("B", 2, release=2, due=40))
    assert (instance.origin, instance.time_unit) == ("2026-03-02 08:00", "hours")
    assert instance.objective == ({"tardiness": 1}, {"makespan": 1})


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(parse, codec):
    assert parse(CLEAN.replace("\n", "\r\n"), codec) == parse(CLEAN)


@pytest.mark.parametrize(
    "changes",
    [
        {",": ";", "1.5": "1,5"},
        {",": "\t"},
        {",": " , "},
        {"name": "sep=|\nname", ",": "|"},
        {"name,duration (h),release,due date": "Plan, week 10\n\n JOB ,Duration_Hours,Release Date,DUE-DATE\n,,,"},
        {"00:00\n": "00:00\n\nTotal,3.5,,\n"},
        {"1.5": "1:30", ",2,": ",120 min,"},
        {"2026-03-02": "02.03.2026", "2026-03-13": "13.3.26", "2026-03-04 00:00": "03.03.2026"},
        {"2026-03-02": "02/03/2026", "2026-03-13": "13/03/2026", "2026-03-04": "4/3/2026"},
        {"2026-03-02": "3/2/26", "2026-03-13 14:30": "3/13/26 2:30 PM", "2026-03-04 00:00": "3/4/26 12:00 am"},
        {"2026-03-02": "Mon 2 March 2026", "2026-03-13 14:30": '"Mar 13th, 2026 14:30"', "2026-03-04": "04-Mar-26"},
        {"2026-03-02 ": "2026/3/2 ", "13 14:30": "13T14:30:00"},
    ],
)
def test_other_spellings_give_the_same_instance(parse, changes):
    text = CLEAN
    for old, new in changes.items():
        text = text.replace(old, new)
    assert parse(text) == parse(CLEAN)


@pytest.mark.parametrize(
    ("text", "message", "options", "job"),
    [
        (
            "job,duration (d),release,due\nA,1,2026-03-01,03/04/2026",
            "date_order=dmy",
            {"date_order": "dmy"},
            {"due": 34},
        ),
        (
            "job,duration (d),release,due\nA,1,2026-03-01,03/04/2026",
            "date_order=mdy",
            {"date_order": "mdy"},
            {"due": 4},
        ),
        ("job;duration;due\nA;1;1.250", "decimal=comma", {"decimal": "comma"}, {"due": 1250}),
        ('job,duration,due\nA,1,"1,250"', "decimal=point", {"decimal": "comma"}, {"due": 1.25}),
        ("job,duration,release,due\nA,1,08:00,9:30", "time_unit=minutes", {"time_unit": "h"}, {"due": 1.5}),
        ("job,duration (d),due\nA,1,2026-03-04", "--with origin", {"origin": "2026-03-01"}, {"due": 4}),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(parse, text, message, options, job):
    with pytest.raises(InputError, match=f"line 2, column .*{message}"):
        parse(text)
    assert parse(text, **options).jobs == (SequencingJob("A", 1, **job),)


def test_a_code_page_is_never_guessed_in_silence(parse):
    notices = []
    parse(CLEAN, "cp1252", notices.append)
    assert "Windows-1252" in notices[0]
    with pytest.raises(InputError, match=r"line 2: .*--with encoding"):
        parse("job,duration\nЛифт,1", "cp1251")
    assert parse("job,duration\nЛифт,1", "cp1251", encoding="cp1251").jobs[0].id == "Лифт"


def test_an_ignored_column_is_a_warning_by_default(parse):
    with pytest.warns(UserWarning, match="line 1: the column 'Customer' is ignored"):
        parse("job,duration,Customer\nA,1,x", notify=None)


def test_machines_setups_and_the_objective_as_options(parse):
    text = "job,duration,family,machine\nA,3,red,\nB,3,blue,\nC,1,red,press\nD,1,blue,"
    instance = parse(text, machines="press, lathe", setup=10, objective="makespan + 2*setup time")
    assert solve(instance, generations=3).objective == [4]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,NaN,1", "line 2, column 'duration': expected a number, got 'NaN'"),
        ("A,-1,1", "line 2: duration: must not be negative"),
        ("A,1,1\n\nA,2,2", "line 4: duplicate id 'A', also at line 2"),
        ("A,1", "line 2: has 2 cells, but the header has 3"),
        ("A,1,5,2", "line 2: has 4 cells"),
        (",1,1", "line 2: the column 'id' is empty"),
        ("A,,1", "line 2: needs a duration"),
        ("A,1e300,1", "line 2: duration: expected a number no larger than"),
        ("A,1,03/04", "line 2, column 'due': '03/04' has no year"),
        ("A,1,2026-02-30", "line 2, column 'due': expected a number, a date"),
        ("A,1,46000\nB,1,2026-03-04", "line 3, column 'due': .* mixes numbers and dates"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(parse, rows, message):
    with pytest.raises(InputError, match=message):
        parse(f"job,duration,due\n{rows}\n")


def test_dates_that_lost_their_format_are_not_read_as_numbers(parse):
    text = "job,duration (h),release,due\nA,1,2026-03-02 06:00,46083.5"
    with pytest.raises(InputError, match=r"line 2: 'due' may be dates .* serial_dates=yes"):
        parse(text)
    assert [parse(text, serial_dates=answer).jobs[0].due for answer in ("yes", "no")] == [6, 46083.5]
