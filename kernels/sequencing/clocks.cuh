// When a job ends on its machine's clock, and the date that this stands for.
#pragma once
#include "calendars.cuh"
#include "sequencing/costs.cuh"

// Whether the clocks stand still during breaks.
DEVICE bool counts_work(const SequencingData& data) { return data.has_breaks && !data.calendar_clock; }

// Whether a job's lead depends on when it begins.
DEVICE bool is_irregular(const SequencingData& data) { return data.has_unpausable || data.calendar_clock; }

DEVICE Time date_of(const SequencingData& data, int machine, Time clock) {
  return counts_work(data) ? calendar_time(data, machine, clock) : clock;
}

DEVICE Time clock_at(const SequencingData& data, int machine, Time date) {
  return counts_work(data) ? working_time(data, machine, greater(0, date)) : date;
}

DEVICE Time worked_by(const SequencingData& data, int machine, Time clock) {
  return data.calendar_clock ? working_time(data, machine, clock) : clock;
}

DEVICE Time fits_until(const SequencingData& data, int machine, int job) {
  return data.has_unpausable ? data.fits_until[machine * data.jobs + job] : -1;
}

// When `job` ends if it follows `before`, which ended at `clock`, and waits only where it must.
DEVICE Time earliest_end(const SequencingData& data, int machine, int before, int job, Time clock) {
  const bool awaits_release = data.has_release && !data.no_idle;
  const Time duration = duration_on(data, machine, job);
  if (data.calendar_clock) {
    Time ready = end_of_work(data, machine, clock, setup_time_of(data, machine, before, job));
    ready = greater(ready, awaits_release ? data.release[job] : 0);
    return span_of_work(data, machine, ready, greater(0, duration), fits_until(data, machine, job)).end;
  }
  Time end = clock + lead_time(data, machine, before, job);
  if (awaits_release) end = greater(end, released_end(data, machine, job));
  if (data.has_unpausable && end - duration <= fits_until(data, machine, job))
    end = fitting_end(data, machine, end, duration);
  return end;
}

// The date at which a machine is cleared of its last job.
DEVICE Time finish_of(const SequencingData& data, int machine, int last, Time clock) {
  if (data.calendar_clock) return end_of_work(data, machine, clock, clearing_time(data, machine, last));
  return date_of(data, machine, clock + clearing_time(data, machine, last));
}

DEVICE Time work_before_horizon(const SequencingData& data, int machine, int job, Time end) {
  if (!data.counts_gap) return 0;
  const Time worked = worked_by(data, machine, end),
             horizon = data.has_breaks ? data.worked_by_horizon[machine] : data.gap_horizon;
  return lesser(worked, horizon) - lesser(worked - duration_on(data, machine, job), horizon);
}
