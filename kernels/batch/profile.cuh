// A timed schedule laid out period by period, so that a job is put in or taken out in time of its own length.
#pragma once
#include "batch/solution.cuh"

struct Predecessors {
  int found;  // in `Profile.predecessors`
  int since;  // nothing before this period bears on them
};

DEVICE int* holders(const BatchData& data, const Profile& profile, int period) {
  return profile.held + period * data.most_running;
}

DEVICE void put(const BatchData& data, const Profile& profile, int mode, int start, int end, Cost earned) {
  const int job = data.job_of[mode];
  profile.solution.mode[job] = mode;
  profile.solution.start[job] = start;
  profile.solution.end[job] = end;
  profile.earned[job] = earned;
  for (int period = start; period < end; ++period) {
    holders(data, profile, period)[profile.running[period]] = job;
    ++profile.running[period];
    profile.load[period] += data.share[mode];
  }
}

DEVICE void take_out(const BatchData& data, const Profile& profile, int job) {
  const int share = data.share[profile.solution.mode[job]];
  for (int period = profile.solution.start[job], stop = profile.solution.end[job]; period < stop; ++period) {
    int* held = holders(data, profile, period);
    int holder = 0;
    while (held[holder] != job) ++holder;
    --profile.running[period];
    profile.load[period] -= share;
    held[holder] = held[profile.running[period]];
  }
  reject(profile.solution, job);
  profile.earned[job] = 0;
}

DEVICE bool fits(const BatchData& data, const Profile& profile, int mode, int start, int end) {
  if (end > data.horizon) return false;
  const int room = data.capacity - data.share[mode], job = data.job_of[mode];
  for (int period = end - 1; period >= start; --period) {
    if (profile.load[period] > room) return false;
  }
  if (data.conflicted[job] != 0) {
    for (int period = start; period < end; ++period) {
      for (int holder = 0, stop = profile.running[period]; holder < stop; ++holder) {
        if (in_conflict(data, job, holders(data, profile, period)[holder])) return false;
      }
    }
  }
  return true;
}

// List the jobs that ran at any time since the start of the oldest one in the last busy period.
DEVICE Predecessors find_predecessors(const BatchData& data, const Profile& profile, int start) {
  if (!data.ordered) return {0, start};
  int busy = start - 1;
  while (busy >= 0 && profile.running[busy] == 0) --busy;
  if (busy < 0) return {0, 0};
  int since = busy, count = 0;
  for (int holder = 0, stop = profile.running[busy]; holder < stop; ++holder) {
    since = lesser(since, profile.solution.start[holders(data, profile, busy)[holder]]);
  }
  for (int period = since; period <= busy; ++period) {
    for (int holder = 0, stop = profile.running[period]; holder < stop; ++holder) {
      const int job = holders(data, profile, period)[holder];
      if (period == since || profile.solution.start[job] == period) {
        profile.predecessors[count] = job;
        ++count;
      }
    }
  }
  return {count, since};
}

DEVICE bool try_to_put(const BatchData& data, const Profile& profile, int mode, int start, int predecessors) {
  const Setup setup = setup_after(data, profile.predecessors, predecessors, data.job_of[mode], start);
  const int duration = duration_at(data, mode, start);
  const int end = start + setup.time + duration;
  if (duration == 0 || setup.barred_by != NONE || !fits(data, profile, mode, start, end)) return false;
  put(data, profile, mode, start, end, earnings(data, mode, start, setup));
  return true;
}

// Place the given jobs at their starts. Those that break a rule are rejected, and counted.
DEVICE int lay_out(const BatchData& data, const Profile& profile, const Solution& given) {
  copy_solution(data, profile.solution, given);
  const Solution solution = profile.solution;
  int* head = profile.first_starting;
  int* following = profile.next_starting;
  for (int period = 0; period < data.horizon; ++period) {
    profile.load[period] = 0;
    profile.running[period] = 0;
    head[period] = NONE;
  }
  for (int job = 0; job < data.jobs; ++job) {
    profile.earned[job] = 0;
    if (solution.mode[job] == NONE) {
      reject(solution, job);
    } else {
      following[job] = head[solution.start[job]];
      head[solution.start[job]] = job;
    }
  }
  int broken = 0;
  for (int period = 0; period < data.horizon; ++period) {
    int job = head[period];
    const int predecessors = job != NONE ? find_predecessors(data, profile, period).found : 0;
    while (job != NONE) {
      solution.batch[job] = NONE;
      const bool opened = period == 0 || profile.running[0] > 0;  // some job must start at 0
      if (!(opened && try_to_put(data, profile, solution.mode[job], period, predecessors))) {
        reject(solution, job);
        ++broken;
      }
      job = following[job];
    }
  }
  return broken;
}

DEVICE Cost total_profit(const BatchData& data, const Profile& profile) {
  Cost profit = data.zero;
  for (int job = 0; job < data.jobs; ++job) profit += profile.earned[job];
  return profit;
}

DEVICE void write_individual(const BatchData& data, const Profile& profile, int broken, const Individual& individual) {
  copy_solution(data, parts_of(data, individual.solution), profile.solution);
  write_score(data, profile.solution, broken, total_profit(data, profile), individual.score);
}

DEVICE bool starts_here(const BatchData& data, const Profile& profile, int period) {
  int holder = 0;
  while (holder < profile.running[period] && profile.solution.start[holders(data, profile, period)[holder]] != period) {
    ++holder;
  }
  return holder < profile.running[period];
}

DEVICE bool is_empty(const BatchData& data, const Profile& profile) {
  int job = 0;
  while (job < data.jobs && profile.solution.mode[job] == NONE) ++job;
  return job == data.jobs;
}
