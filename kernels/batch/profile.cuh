// A timed schedule laid out period by period, so that a job is put in or taken out in time of its own length.
//
// It takes a whole team, whose lanes take the periods.
#pragma once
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
  if (end > data.horizon || team_find(start, end, [&](int period) { return profile.load[period] > room; }) < end) {
    return false;
  }
  return !meets_conflict(data, profile, data.job_of[mode], start, end);
}

// List the jobs that ran at any time since the start of the oldest one in the last busy period.
DEVICE Predecessors find_predecessors(const BatchData& data, const Profile& profile, int start) {
  if (!data.ordered) return {0, start};
  const int busy = start - 1 - team_find(0, start, [&](int back) { return profile.running[start - 1 - back] > 0; });
  if (busy < 0) return {0, 0};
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
  team_fill(profile.load, 0, data.horizon);
  team_fill(profile.running, 0, data.horizon);
  team_fill(head, NONE, data.horizon);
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
  for (int period = 0; (period = team_find(period, data.horizon, has_start)) < data.horizon; ++period) {
    const int predecessors = find_predecessors(data, profile, period).found;
    for (int job = head[period]; job != NONE; job = following[job]) {
      const bool opened = period == 0 || profile.running[0] > 0;  // some job must start at 0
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
    individual.score[1] = data.zero - profit;
    individual.score[2] = duration;
  });
}

DEVICE bool starts_here(const BatchData& data, const Profile& profile, int period) {
  const int running = profile.running[period];
  const auto starts = [&](int holder) {
    return profile.solution.start[holders(data, profile, period)[holder]] == period;
  };
  return team_find(0, running, starts) < running;
}

DEVICE bool is_empty(const BatchData& data, const Profile& profile) {
  return team_find(0, data.jobs, [&](int job) { return profile.solution.mode[job] != NONE; }) == data.jobs;
}
