// Anneals timed schedules by ruin and recreate.
//
// A step removes the jobs in a range of time and refills the hole from left to right. It may take a job that runs
// elsewhere, whose hole is then refilled in turn. All lanes of a team follow the same step, and share its loops.
#include "batch/machines.cuh"
#include "batch/choosing.cuh"
#include "batch/profile.cuh"
#include "batch/solution.cuh"
#include "batch/undo.cuh"
#include "chains.cuh"
#include "random.cuh"
#include "team_scratch.cuh"
#include "team.cuh"

struct Periods {
  int begin;
  int end;
};

struct Step {
  Periods window;
  int counters[COUNTERS];
  Random random;
};

DEVICE Periods window_of(const BatchData& data, const Options& options, const Chain& chain) {
  const int begin = Long(data.periods) * chain.window[0] / WHOLE_SCHEDULE;
  const int end = Long(data.periods) * chain.window[1] / WHOLE_SCHEDULE;
  return {begin, chain.window[1] < WHOLE_SCHEDULE ? greater(begin, end - options.gap) : end};
}

// The rejected jobs are dealt out among the windows, by a seed that all of those share.
DEVICE void begin_chain(const BatchData& data, const ChainScratch& scratch, const Chain& chain, const Periods& window) {
  const auto [log, profile] = scratch;
  lay_out(data, profile, parts_of(data, chain.current.solution));
  const Cost profit = total_profit(data, profile);
  if (is_leader()) log.profit[0] = profit;
  for (int job = lane(); job < data.jobs; job += WARP) {
    const int lot = gene_bits(Seed(chain.current.score[2]), job) % WHOLE_SCHEDULE;
    log.noted[job] = 0;
    if (profile.solution.mode[job] == NONE) {
      log.is_free[job] = chain.window[0] <= lot && lot < chain.window[1];
    } else {
      log.is_free[job] = window.begin <= profile.solution.start[job] && profile.solution.end[job] <= window.end;
    }
  }
  __syncwarp();
}

// Take out `job`, if there is one, and most jobs that run in the periods. Queue the hole.
DEVICE void ruin(const BatchData& data, const ChainScratch& scratch, Step& step, const Periods& periods, int job) {
  const UndoLog log = scratch.log;
  const Profile profile = scratch.profile;
  const int last_period = lesser(periods.end, step.window.end);
  int period = greater(step.window.begin, periods.begin), holder = 0;
  Periods hole{period, last_period};
  while (job != NONE || period < last_period) {
    if (job != NONE) {
      hole = {lesser(hole.begin, profile.solution.start[job]), greater(hole.end, profile.solution.end[job])};
      note(profile, log, step.counters, job);
      take_out(data, profile, job);
      job = NONE;
    } else if (holder >= profile.running[period]) {
      ++period;
      holder = 0;
    } else {
      job = holders(data, profile, period)[holder];
      const bool is_seen = greater(profile.solution.start[job], periods.begin) < period;
      if (is_seen || log.is_free[job] == 0 || below(step.random, 4) == 0) {
        job = NONE;
        ++holder;
      }
    }
  }
  by_leader([&] {
    log.holes[2 * step.counters[HOLES]] = hole.begin;
    log.holes[2 * step.counters[HOLES] + 1] = hole.end;
  });
  ++step.counters[HOLES];
}

// Place again the jobs at `start` whose setup has changed, if they still fit. Returns how far that reaches.
DEVICE int recheck(const BatchData& data, const ChainScratch& scratch, Step& step, int start, int predecessors) {
  const auto [log, profile] = scratch;
  int reach = 0;
  for (int holder = profile.running[start] - 1; holder >= 0; --holder) {
    const int job = holders(data, profile, start)[holder];
    if (profile.solution.start[job] != start) continue;
    const int mode = profile.solution.mode[job], old_end = profile.solution.end[job];
    const Setup setup = setup_after(data, profile.predecessors, predecessors, job, start);
    const int end = start + setup.time + duration_at(data, mode, start);
    if (end != old_end || setup.barred_by != NONE || earnings(data, mode, start, setup) != profile.earned[job]) {
      reach = greater(greater(reach, end), old_end);
      step.counters[TRESPASSES] += 1 - log.is_free[job];
      note(profile, log, step.counters, job);
      take_out(data, profile, job);
      try_to_put(data, profile, mode, start, predecessors);
    }
  }
  return reach;
}

// Fill a hole, and go on past it for as long as setups can feel the change.
DEVICE void refill(const BatchData& data, const Options& options, const ChainScratch& scratch, Step& step,
                   const Periods& hole) {
  const Profile profile = scratch.profile;
  const int reach = hole.begin - greater(step.window.begin, hole.begin - options.longest_ruin);
  const auto is_full = [&](int back) { return profile.load[hole.begin - 1 - back] >= data.capacity; };
  int start = hole.begin - team_find(0, greater(0, reach), is_full), changed_until = hole.end;
  const auto has_room = [&](int period) { return period < hole.end && profile.load[period] < data.capacity; };
  const auto matters = [&](int period) { return has_room(period) || starts_here(data, profile, period); };
  const int stop = data.ordered ? data.periods : lesser(data.periods, hole.end);
  for (; start < stop; ++start) {
    if (!has_room(start) && (start = team_find(start, stop, matters)) == stop) break;
    bool filling = has_room(start);
    const Predecessors before = find_predecessors(data, profile, start);
    if (before.since >= changed_until) break;
    if (data.ordered) changed_until = greater(changed_until, recheck(data, scratch, step, start, before.found));
    while (filling && !chance(step.random, options.idle_odds)) {
      const bool may_relocate = step.counters[RELOCATIONS_LEFT] > 0 && below(step.random, 2) == 0;
      const int latest_end = lesser(step.window.end, horizon_at(data, start));
      const Opening opening{start, latest_end, before.found, may_relocate, next_bits(step.random)};
      const int mode = choose(data, options, scratch, opening);
      if (mode == NONE) break;
      const int job = data.job_of[mode];
      if (profile.solution.mode[job] != NONE) {
        --step.counters[RELOCATIONS_LEFT];
        const int edge = below(step.random, 2) == 0 ? profile.solution.start[job] - 1 : profile.solution.end[job];
        ruin(data, scratch, step, {edge, edge + below(step.random, 2)}, job);
      }
      note(profile, scratch.log, step.counters, job);
      try_to_put(data, profile, mode, start, before.found);
      changed_until = greater(changed_until, profile.solution.end[job]);
      filling = profile.load[start] < data.capacity;
    }
  }
}

DEVICE void ruin_and_recreate(const BatchData& data, const Options& options, const ChainScratch& scratch, Step& step) {
  const int* holes = scratch.log.holes;
  step.counters[RELOCATIONS_LEFT] = below(step.random, options.relocations + 1);
  const int begin = step.window.begin + below(step.random, step.window.end - step.window.begin);
  ruin(data, scratch, step, {begin, begin + 1 + below(step.random, options.longest_ruin)}, NONE);
  for (int hole = 0; hole < step.counters[HOLES]; ++hole) {
    refill(data, options, scratch, step, {holes[2 * hole], holes[2 * hole + 1]});
  }
}

TEAM_PER_ROW void improve(int rows, const BatchData data, const Rows<ChainScratch> scratch, const Rows<Chain> chains,
                          const Segment segment, const Options options) {
  const int row = team_row();
  if (is_finished(segment, row)) return;
  const Chain chain = chains[row];
  const ChainScratch own = shared_scratch(scratch, row, segment.resumes);
  const auto [log, profile] = own;
  const Cooling cooling = cooling_of(chain, 1.0);
  const Periods window = window_of(data, options, chain);
  Counts counts = counts_so_far(chain, segment);
  if (!segment.resumes) begin_chain(data, own, chain, window);
  Cost profit = log.profit[0];
  while (goes_on(segment, counts)) {
    Step step{window, {}, {step_seed(segment, row, counts.tried)}};
    ruin_and_recreate(data, options, own, step);
    const Cost gain = gain_of(data, profile, log, step.counters[TOUCHED]);
    const float limit = tolerance(temperature_at(cooling, segment, counts.tried), segment, step.random);
    const bool keep = -float(gain) <= limit && step.counters[TRESPASSES] == 0 && !starts_late(data, profile);
    close_log(data, profile, log, step.counters[TOUCHED], !keep);
    counts = after_step(counts, keep && gain != 0, keep && gain < 0);
    if (keep && gain != 0) {
      profit += gain;
      if (data.empty_score - profit < chain.best.score[1] && !has_window(chain)) {
        profit = total_profit(data, profile);  // float costs would drift
        write_individual(data, profile, 0, chain.best);
      }
    }
  }
  const bool finished = !has_steps_left(segment, counts);
  by_leader([&] {
    own.log.profit[0] = profit;
    write_counts(chain, segment, row, counts, finished);
  });
  finished ? write_individual(data, profile, 0, chain.current) : keep_shared_scratch(scratch, row);
}
