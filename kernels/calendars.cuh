// Converts between calendar time and a machine's working time, in which work that pauses is a plain addition.
//
// `D` is a view that extends `CalendarTables`.
#pragma once

struct Span {
  Time start;
  Time end;
};

template <class D>
DEVICE int calendar_of(const D& data, int machine) {
  return data.calendars_differ ? data.calendar_of[machine] : 0;
}

// Of a view's flag, which is a constant or else a field.
DEVICE constexpr bool may_be_set(const bool* flag) { return *flag; }
template <class D>
DEVICE constexpr bool may_be_set(bool D::*) {
  return true;
}

template <class Action>
ROUTINE auto out_of_line(Action action) {
  return action();
}

// With breaks, the largest kernels would run out of registers if all were inlined.
template <class D, class Action>
DEVICE auto out_of_line_with_breaks(const D&, Action action) {
  if constexpr (may_be_set(&D::has_breaks)) {
    return out_of_line(action);
  } else {
    return action();
  }
}

// A job that is tried on a machine that may not run it can end before time 0.
template <class D>
DEVICE int bucket_of(const D& data, int calendar, Time time) {
  return calendar * data.buckets + int(lesser(greater(0, time) >> data.bucket_bits, data.buckets - 1));
}

// The last that has opened, at a time within the table.
template <class D>
DEVICE int gap_at(const D& data, int calendar, Time time) {
  int gap = data.gap_by_time[bucket_of(data, calendar, time)];
  while (data.gap_opens[gap + 1] <= time) ++gap;
  return gap;
}

// The first by whose end so much has been worked, which is within the table.
template <class D>
DEVICE int gap_of_work(const D& data, int calendar, Time worked) {
  int gap = data.gap_by_work[bucket_of(data, calendar, worked)];
  while (data.gap_worked[gap + 1] < worked) ++gap;
  return gap;
}

// The periods by which that lies past the table.
template <class D>
DEVICE Long laps_of_work(const D& data, int calendar, Time worked) {
  const Time past = worked - data.gap_worked[data.table_end[calendar]];
  return past > 0 ? (past - 1) / data.period_work[calendar] + 1 : 0;
}

template <class D>
ROUTINE Time search_working_time(const D& data, int calendar, Time time) {
  const Time past = time - data.gap_opens[data.table_end[calendar]];
  Time skipped = 0;
  if (past >= 0) {
    const Long laps = past / data.period[calendar] + 1;
    time -= laps * data.period[calendar];
    skipped = laps * data.period_work[calendar];
  }
  const int gap = gap_at(data, calendar, time);
  return skipped + data.gap_worked[gap] + lesser(time, data.gap_closes[gap]) - data.gap_opens[gap];
}

// That which has passed by then.
template <class D>
DEVICE Time working_time(const D& data, int machine, Time time) {
  const int calendar = calendar_of(data, machine);
  if (0 <= time && time < data.listed_time) return data.work_by_time[calendar * data.listed_time + time];
  return search_working_time(data, calendar, time);
}

template <class D>
ROUTINE Time search_calendar_time(const D& data, int calendar, Time worked) {
  const Long laps = laps_of_work(data, calendar, worked);
  Time skipped = 0;
  if (laps > 0) {
    worked -= laps * data.period_work[calendar];
    skipped = laps * data.period[calendar];
  }
  const int gap = gap_of_work(data, calendar, worked);
  return skipped + data.gap_opens[gap] + worked - data.gap_worked[gap];
}

// The first moment by which so much working time has passed.
template <class D>
DEVICE Time calendar_time(const D& data, int machine, Time worked) {
  const int calendar = calendar_of(data, machine);
  if (0 <= worked && worked < data.listed_work) return data.time_by_work[calendar * data.listed_work + worked];
  return search_calendar_time(data, calendar, worked);
}

// That in which this moment lies.
template <class D>
ROUTINE Span gap_in_working_time(const D& data, int machine, Time worked) {
  const int calendar = calendar_of(data, machine);
  const Time skipped = laps_of_work(data, calendar, worked) * data.period_work[calendar];
  const int gap = gap_of_work(data, calendar, worked - skipped);
  return {skipped + data.gap_worked[gap], skipped + data.gap_worked[gap + 1]};
}

// Work that begins no earlier than a gap has opened.
template <class D>
DEVICE bool fits_listed_gap(const D& data, int row, Time end, Time work) {
  return !data.has_short_gaps || data.opening_by_work[row + end] <= end - work;
}

// In working time, the first from `end` on at which the work meets no break. There must be one.
template <class D>
DEVICE Time fitting_end(const D& data, int machine, Time end, Time work) {
  if (0 <= end && end < data.listed_work - work) {  // nearly always, this gap or the next
    const int row = calendar_of(data, machine) * data.listed_work;
    end = greater(end, data.opening_by_work[row + end] + work);
    if (fits_listed_gap(data, row, end, work)) return end;
  }
  while (true) {
    const Time opens = gap_in_working_time(data, machine, end).start;
    if (opens <= end - work) return end;
    end = opens + work;
  }
}

// One of the table's.
template <class D>
DEVICE bool is_within_gap(const D& data, int calendar, Time start, Time end) {
  return start < data.gap_opens[data.table_end[calendar]] && end <= data.gap_closes[gap_at(data, calendar, start)];
}

template <class D>
ROUTINE Span span_over_breaks(const D& data, int machine, Time ready, Time work, Time fits_until) {
  Time start = working_time(data, machine, ready);
  if (start <= fits_until) start = fitting_end(data, machine, start + work, work) - work;
  return {calendar_time(data, machine, start + 1) - 1, calendar_time(data, machine, start + work)};
}

// It waits for a gap that it fits if it can start by the working time `fits_until`, and otherwise pauses.
template <class D>
DEVICE Span span_of_work(const D& data, int machine, Time ready, Time work, Time fits_until) {
  if (work == 0) return {ready, ready};
  const int calendar = calendar_of(data, machine);
  if (0 <= ready && ready < data.listed_work - 2 * work) {
    const int row = calendar * data.listed_work;
    Time end = data.work_by_time[calendar * data.listed_time + ready] + work;
    if (fits_until >= 0) end = greater(end, data.opening_by_work[row + end] + work);
    if (fits_until < 0 || (end - work <= fits_until && fits_listed_gap(data, row, end, work))) {
      return {data.time_by_work[row + end - work + 1] - 1, data.time_by_work[row + end]};
    }
  } else if (is_within_gap(data, calendar, ready, ready + work)) {
    return {ready, ready + work};
  }
  return span_over_breaks(data, machine, ready, work, fits_until);
}

// Which may pause.
template <class D>
DEVICE Time end_of_work(const D& data, int machine, Time ready, Time work) {
  return data.has_breaks ? span_of_work(data, machine, ready, work, -1).end : ready + work;
}
