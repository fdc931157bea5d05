// Times 32 jobs of a machine at once. A job's end is max(the end before + its lead, its released end), and such steps
// compose, so a scan does it. A CPU just loops.
#pragma once
#include "sequencing/costs.cuh"
#include "team.cuh"

struct TimeStep {
  Time lead;
  Time soonest;
};

// When this lane's job ends, if the first lane's follows `clock`. A lane without a job repeats the end before it.
DEVICE Time scanned_end(const SequencingData& data, int machine, int before, int job, bool has_job, Time clock) {
  const Time lead = has_job ? lead_time(data, machine, before, job) : 0;
  for (Time step = lead; is_irregular(data);) {  // each round settles at least the first lane that was wrong
    const Time end = clock + team_prefix_sum(step), begin = end - step;
    step = has_job ? earliest_end(data, machine, before, job, begin) - begin : 0;
    if (!team_any(begin + step != end)) return end;
  }
  if (!data.has_release || data.no_idle) return clock + team_prefix_sum(lead);
  const TimeStep own{lead, has_job ? released_end(data, machine, job) : 0};
  const TimeStep all = team_scan(own, [](const TimeStep& earlier, const TimeStep& later) {
    return TimeStep{earlier.lead + later.lead, greater(earlier.soonest + later.lead, later.soonest)};
  });
  return greater(clock + all.lead, all.soonest);
}
