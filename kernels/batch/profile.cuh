// A timed schedule laid out period by period, so that a job is put in or taken out in time of its own length.
//
// It takes a whole team, whose lanes take the periods.
#pragma once
#include "batch/machines.cuh"
#include "batch/solution.cuh"
#include "team.cuh"

struct Predecessors {
  int found;  // in `Profile.predecessors`, in no order
  int since;  // nothing before this period bears on them
};

DEVICE int* holders(const BatchData& data, const Profile& profile, int period) {
  return profile.held + period * data.most_running;
}

DEVICE void put(const BatchData& data, const Profile& profile, int mode, int start, int end, Cost earned) {
  const int job = data.job_of[mode], share = data.share[mode];
  __syncwarp();
  for (int period = start + lane(); period < end; period += WARP) {
    const int running = profile.running[period], load = profile.load[period];
    holders(data, profile, period)[running] = job;
    profile.running[period] = running + 1;
    profile.load[period] = load + share;
  }
  by_leader([&] {
    profile.solution.mode[job] = mode;
    profile.solution.start[job] = start;
    profile.solution.end[job] = end;
    profile.earned[job] = earned;
  });
}

DEVICE void take_out(const BatchData& data, const Profile& profile, int job) {
  const int share = data.share[profile.solution.mode[job]], end = profile.solution.end[job];
  __syncwarp();
  for (int period = profile.solution.start[job] + lane(); period < end; period += WARP) {
    int* held = holders(data, profile, period);
    const int running = profile.running[period] - 1, load = profile.load[period];
    int holder = 0;
    while (held[holder] != job) ++holder;
    held[holder] = held[running];
    profile.running[period] = running;
    profile.load[period] = load - share;
  }
  by_leader([&] {
    reject(profile.solution, job);
    profile.earned[job] = 0;
  });
}

DEVICE bool meets_conflict(const BatchData& data, const Profile& profile, int job, int start, int end) {
  const auto has_conflict = [&](int period) {
    bool found = false;
    for (int holder = 0; holder < profile.running[period]; ++holder) {
      found |= in_conflict(data, job, holders(data, profile, period)[holder]);
    }
    return found;
  };
  return data.conflicted[job] != 0 && team_find(start, end, has_conflict) < end;
}

DEVICE bool fits(const BatchData& data, const Profile& profile, int mode, int start, int end) {
  const int room = data.capacity - data.share[mode];
  if (end > horizon_at(data, start) ||
      team_find(start, end, [&](int period) { return profile.load[period] > room; }) < end) {
    return false;
  }
  return !meets_conflict(data, profile, data.job_of[mode], start, end);
}

// Each lane looks at two jobs, which spares going through periods and their holders. A rejected job ends at 0.
constexpr int FEW_JOBS = 2 * WARP;

DEVICE Predecessors predecessors_among_few(const BatchData& data, const Profile& profile, int start) {
  const int first = first_period(data, start);
  int starts[2], ends[2], count = 0;
#pragma unroll
  for (int half = 0; half < 2; ++half) {
    const int job = lesser(half * WARP + lane(), data.jobs);
    starts[half] = profile.solution.start[job];
    ends[half] = lesser(profile.solution.end[job], start) * int(job < data.jobs & starts[half] < start);
  }
  const int busy_until = team_max(greater(ends[0], ends[1]));
  if (busy_until <= first) return {0, first};
  const int since =
      team_min(lesser(ends[0] == busy_until ? starts[0] : start, ends[1] == busy_until ? starts[1] : start));
  __syncwarp();
#pragma unroll
  for (int half = 0; half < 2; ++half) {
    const unsigned found = lanes_where(ends[half] > since);
    if (ends[half] > since) profile.predecessors[count + lanes_before(found)] = half * WARP + lane();
    count += __popc(found);
  }
  __syncwarp();
  return {count, since};
}

// List the jobs that ran at any time since the start of the oldest one in the last busy period.
DEVICE Predecessors find_predecessors(const BatchData& data, const Profile& profile, int start) {
  if (!data.ordered) return {0, start};
  if (data.jobs <= FEW_JOBS) return predecessors_among_few(data, profile, start);
  const auto is_busy = [&](int back) { return profile.running[start - 1 - back] > 0; };
  const int first = first_period(data, start), busy = start - 1 - team_find(0, start - first, is_busy);
  if (busy < first) return {0, first};
  int since = busy, count = 0;
  for (int holder = lane(); holder < profile.running[busy]; holder += WARP) {
    since = lesser(since, profile.solution.start[holders(data, profile, busy)[holder]]);
  }
  since = team_min(since);
  __syncwarp();
  for (int period = since + lane(); period - lane() <= busy; period += WARP) {
    const int running = period <= busy ? profile.running[period] : 0;
    for (int holder = 0, most = team_max(running); holder < most; ++holder) {
      const int job = holder < running ? holders(data, profile, period)[holder] : NONE;
      const bool is_new = job != NONE && (period == since || profile.solution.start[job] == period);
      const unsigned found = lanes_where(is_new);
      if (is_new) profile.predecessors[count + lanes_before(found)] = job;
      count += __popc(found);
    }
  }
  __syncwarp();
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
  const Solution solution = profile.solution;
  int* head = profile.first_starting;
  int* following = profile.next_starting;
  team_fill(profile.load, 0, data.periods);
  team_fill(profile.running, 0, data.periods);
  team_fill(head, NONE, data.periods);
  for (int job = lane(); job < data.jobs; job += WARP) {
    profile.earned[job] = 0;
    reject(solution, job);
  }
  by_leader([&] {
    for (int job = 0; job < data.jobs; ++job) {
      if (given.mode[job] == NONE) continue;
      following[job] = head[given.start[job]];
      head[given.start[job]] = job;
    }
  });
  int broken = 0;
  const auto has_start = [&](int period) { return head[period] != NONE; };
  for (int period = 0; (period = team_find(period, data.periods, has_start)) < data.periods; ++period) {
    const int predecessors = find_predecessors(data, profile, period).found;
    for (int job = head[period]; job != NONE; job = following[job]) {
      const int first = first_period(data, period);
      const bool opened = period == first || profile.running[first] > 0;  // some job must start at 0
      broken += int(!(opened && try_to_put(data, profile, given.mode[job], period, predecessors)));
    }
  }
  return broken;
}

DEVICE Cost total_profit(const BatchData& data, const Profile& profile) {
  Cost profit = data.zero;
  for (int job = FLOAT_COSTS ? 0 : lane(); job < data.jobs; job += FLOAT_COSTS ? 1 : WARP)
    profit += profile.earned[job];
  return team_sum(profit, !FLOAT_COSTS);
}

DEVICE void write_individual(const BatchData& data, const Profile& profile, int broken, const Individual& individual) {
  const Solution target = parts_of(data, individual.solution), source = profile.solution;
  const Cost profit = total_profit(data, profile);
  Long duration = 0;
  __syncwarp();
  for (int job = lane(); job < data.jobs; job += WARP) {
    target.mode[job] = source.mode[job];
    target.batch[job] = source.batch[job];
    target.start[job] = source.start[job];
    target.end[job] = source.end[job];
    duration += source.end[job] - source.start[job];
  }
  duration = team_sum(duration);
  by_leader([&] {
    individual.score[0] = broken;
    individual.score[1] = data.empty_score - profit;
    individual.score[2] = duration;
  });
}

// Each lane may ask of another period.
DEVICE bool starts_here(const BatchData& data, const Profile& profile, int period) {
  bool found = false;
  for (int holder = 0; holder < profile.running[period]; ++holder) {
    found |= profile.solution.start[holders(data, profile, period)[holder]] == period;
  }
  return found;
}

// Whether some machine is used, but not from its first period.
DEVICE bool starts_late(const BatchData& data, const Profile& profile) {
  const auto is_busy = [&](int period) { return profile.running[period] > 0; };
  for (int first = 0; first < data.periods; first += data.horizon) {
    if (!is_busy(first) && team_find(first, first + data.horizon, is_busy) < first + data.horizon) return true;
  }
  return false;
}
