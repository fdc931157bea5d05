"""Values mean what a user of numpy, pandas or a spreadsheet meant."""

import random
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from gpu_sched import InputError, Sequencing, SequencingJob, Setups, check, read, solve

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SPAN = np.timedelta64(90, "m")
SPANS = [SPAN, SPAN.astype("m8[ns]"), timedelta(minutes=90), pd.Timedelta(minutes=90)]
MOMENT = datetime(2026, 3, 2, 9, 30)
MOMENTS = [MOMENT, np.datetime64(MOMENT, "ns"), pd.Timestamp(MOMENT)]


def morning(origin="2026-03-02 08:00"):
    jobs = [SequencingJob("A", 60, due=300), SequencingJob("B", 60, due=200), SequencingJob("C", 60, due=60)]
    return Sequencing(machines=["press"], jobs=jobs, objective=[{"tardiness": 1}], origin=origin, time_unit="minutes")


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (np.float32(0.1), 0.1),
        (np.array(2.5), 2.5),
        (7 * 1.1, 7.7),
        (10.1 - 10, 0.1),
        (0.3 - 0.1 - 0.2, 0),
        (3 * 1e-7, 3e-7),
    ],
)
def test_a_number_loses_its_noise_without_a_word(given, meant):
    assert SequencingJob("A", given).duration == Setups(["a"], time=np.array([[given]])).time[0, 0] == meant


def test_sums_and_products_of_short_decimals_are_those_of_exact_arithmetic():
    draw = random.Random(1)
    for _ in range(2000):
        a, b, c = (Decimal(draw.randrange(1, 10**5)) / 100 for _ in range(3))
        assert SequencingJob("A", float(a) * float(b) + float(c)).duration == float(a * b + c)


def test_a_third_is_rounded_with_one_notice(tmp_path):
    with pytest.warns(UserWarning, match="rounded to 6"):
        assert [SequencingJob("A", given).duration for given in (20 / 60, 1e5 / 81)] == [0.333333, 1234.567901]
    (tmp_path / "jobs.csv").write_text(f"id,duration\nA,{5 / 3}\nB,{1 / 3}\n")
    notices = []
    assert [job.duration for job in read(tmp_path / "jobs.csv", notify=notices.append).jobs] == [1.666667, 0.333333]
    assert sum("rounded to 6; the first is 1.6666666666666667" in notice for notice in notices) == 1


@pytest.mark.parametrize("value", [*SPANS, *MOMENTS, np.timedelta64(3, "M"), np.timedelta64("NaT"), pd.NA, np.True_])
def test_what_is_no_number_is_refused_as_a_jobs_time(value):
    with pytest.raises(InputError, match="duration: expected a number"):
        SequencingJob("A", value)


@pytest.mark.parametrize("span", SPANS)
def test_a_time_limit_may_be_a_span(span):
    assert solve(morning(), "greedy", time_limit=span, checkpoint_every=span).limits["time_limit"] == 5400


def test_an_origin_may_be_a_date():
    assert {morning(origin).origin for origin in MOMENTS} == {"2026-03-02 09:30"}
    assert [morning(origin).origin for origin in (date(2026, 3, 2), time(8))] == ["2026-03-02 00:00", "08:00"]


@pytest.mark.parametrize("when", [90, *SPANS, *MOMENTS, "2026-03-02 09:30", time(9, 30)])
def test_freezing_before_a_date_or_after_a_span(when):
    start = [{"job": "A", "start": 0}, {"job": "B", "start": 120}, {"job": "C", "start": 180}]
    result = solve(morning(), "ga", generations=2, start=start, freeze_before=when, backend="cpu")
    assert [(row.job, row.start) for row in result.schedule] == [("A", 0), ("C", 90), ("B", 150)]


def test_a_schedule_may_be_a_frame_with_dates():
    starts = pd.to_datetime(["2026-03-02 08:00", "2026-03-02 09:00", "2026-03-02 10:30"])
    frame = pd.DataFrame({"job": ["A", "B", "C"], "start": starts, "end": [60, np.nan, 210]})
    assert check(morning(), frame).objective == [150]
    with pytest.raises(InputError, match="the frame: the titles: no column is titled 'duration'"):
        read(frame)


def test_options_may_be_lists_and_spans(tmp_path):
    (path := tmp_path / "jobs.csv").write_text("id,duration (min),family\nA,5,red\nB,5,blue\n")
    for machines in (["a, b", 2], np.array(["a, b", "2"]), pd.Series(["a, b", "2"])):
        instance = read(path, options={"machines": machines, "setup": SPAN}, notify=print)
        assert (instance.machines, instance.setups[0].time.max()) == (("a, b", "2"), 90)
    with pytest.raises(InputError, match="options: machines: expected a list"):
        read(path, options={"machines": {"a": 1}})


def test_a_start_that_lists_a_job_twice_is_named():
    with pytest.warns(RuntimeWarning, match="lists job 'A' 2 times"):
        solve(morning(), "greedy", start=[{"job": "A", "start": 0}, {"job": "A", "start": 60}])
