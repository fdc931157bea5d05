"""The machines' calendars as kernels see them: tables of the gaps between breaks."""

from dataclasses import dataclass

from gpu_sched.core.layouts import Ints, Tables, Times


@dataclass(frozen=True)
class CalendarTables(Tables):
    """Each calendar's gaps are followed by one entry for the end of its table, after which its last period repeats."""

    gap_opens: Times
    gap_closes: Times
    gap_worked: Times  # the working time before it

    # A look-up begins at the gap of the bucket into which a time falls.
    buckets: int
    bucket_bits: int
    calendar_of: Ints  # [machine]
    gap_by_time: Ints  # [calendar, bucket]
    gap_by_work: Ints

    table_end: Ints  # [calendar], that entry
    period: Times
    period_work: Times

    # The first ticks are also listed one by one, which takes no search and no branch that is hard to predict.
    listed_time: int
    listed_work: int
    work_by_time: Ints  # [calendar, time]
    time_by_work: Ints  # [calendar, working time]
    opening_by_work: Ints  # the working time at which its gap opened

    has_breaks: bool
    calendars_differ: bool
    has_short_gaps: bool  # some work that cannot pause may have to skip one
