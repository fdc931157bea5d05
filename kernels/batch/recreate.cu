// Anneals timed schedules by ruin and recreate.
//
// A step removes the jobs in a window of time and refills the hole from left to right. It may take a job that runs
// elsewhere, whose hole is then refilled in turn. Choices follow reduced profits: what an option earns beyond the
// price of the machine time that it takes and the job's own worth, both from a Lagrangian relaxation.
#include "batch/profile.cuh"
#include "batch/solution.cuh"
#include "chains.cuh"
#include "random.cuh"

// The counters of an undo log.
constexpr int TOUCHED = 0;
constexpr int HOLES = 1;
constexpr int RELOCATIONS_LEFT = 2;

DEVICE void note(const Profile& profile, const UndoLog& log, int job) {
  if (log.noted[job] == 0) {
    int* entry = log.jobs + 4 * log.counters[TOUCHED];
    entry[0] = job;
    entry[1] = profile.solution.mode[job];
    entry[2] = profile.solution.start[job];
    entry[3] = profile.solution.end[job];
    log.earned[log.counters[TOUCHED]] = profile.earned[job];
    log.noted[job] = 1;
    ++log.counters[TOUCHED];
  }
}

DEVICE Cost gain_of(const BatchData& data, const Profile& profile, const UndoLog& log) {
  Cost gain = data.zero;
  for (int entry = 0, stop = log.counters[TOUCHED]; entry < stop; ++entry) {
    gain += profile.earned[log.jobs[4 * entry]] - log.earned[entry];
  }
  return gain;
}

DEVICE void close_log(const BatchData& data, const Profile& profile, const UndoLog& log, bool undo) {
  for (int entry = 0, stop = log.counters[TOUCHED]; entry < stop; ++entry) {
    const int job = log.jobs[4 * entry];
    log.noted[job] = 0;
    if (undo && profile.solution.mode[job] != NONE) take_out(data, profile, job);
  }
  for (int entry = 0, stop = undo ? log.counters[TOUCHED] : 0; entry < stop; ++entry) {
    const int* old = log.jobs + 4 * entry;
    if (old[1] != NONE) put(data, profile, old[1], old[2], old[3], log.earned[entry]);
  }
}

// Take out `job`, if there is one, and most jobs that run between `begin` and `end`. Queue the hole.
DEVICE void ruin(const BatchData& data, const Profile& profile, const UndoLog& log, int begin, int end, int job,
                 Random& random) {
  int* hole = log.holes + 2 * log.counters[HOLES];
  const Solution solution = profile.solution;
  ++log.counters[HOLES];
  hole[0] = greater(0, begin);
  hole[1] = lesser(end, data.horizon);
  int period = hole[0], holder = 0;
  const int last_period = hole[1];
  while (job != NONE || period < last_period) {
    if (job != NONE) {
      hole[0] = lesser(hole[0], solution.start[job]);
      hole[1] = greater(hole[1], solution.end[job]);
      note(profile, log, job);
      take_out(data, profile, job);
      job = NONE;
    } else if (holder >= profile.running[period]) {
      ++period;
      holder = 0;
    } else {
      job = holders(data, profile, period)[holder];
      if (greater(solution.start[job], begin) < period || below(random, 4) == 0) {
        job = NONE;
        ++holder;
      }
    }
  }
}

// For each size of share, for how long it is free from `start`.
DEVICE void measure_room(const BatchData& data, const Options& options, const Profile& profile, int* room, int start) {
  int period = start;
  const int furthest = lesser(data.horizon, start + options.longest);
  for (int rank = data.shares - 1; rank >= 0; --rank) {
    while (period < furthest && profile.load[period] + options.share[rank] <= data.capacity) ++period;
    room[rank] = period - start;
  }
}

// The mode to start now, or NONE.
DEVICE int choose(const BatchData& data, const Options& options, const Profile& profile, const UndoLog& log, int start,
                  int predecessors, Random& random) {
  measure_room(data, options, profile, profile.room, start);
  if (profile.room[0] < options.least_length[start]) return NONE;
  const bool may_relocate = log.counters[RELOCATIONS_LEFT] > 0 && below(random, 2) == 0;
  // This makes a look far down the list rare, but never impossible.
  const double draw = uniform(random);
  int chosen = NONE;
  double highest = -options.depth / (draw * draw + 0.001);
  for (int choice = start * options.choices; choice < (start + 1) * options.choices; ++choice) {
    if (options.reduced[choice] <= highest) break;
    const int mode = options.option[choice];
    const int job = data.job_of[mode];
    const int spare = profile.room[data.share_rank[mode]] - options.length[choice];
    const bool running = profile.solution.start[job] <= start && start < profile.solution.end[job];
    if (((spare < 0) | running) | ((profile.solution.mode[job] != NONE) & !may_relocate)) continue;
    const Setup setup = setup_after(data, profile.predecessors, predecessors, job, start);
    const int lost = spare - setup.time < options.shortest ? spare : setup.time;
    double value =
        options.reduced[choice] - data.weight[job] * setup.cost - options.price[start] * data.share[mode] * lost;
    value -= options.noise * uniform(random);
    if (profile.solution.mode[job] != NONE) value -= options.relocation_cost;
    const int end = start + setup.time + options.length[choice];
    if (value > highest && setup.barred_by == NONE && fits(data, profile, mode, start, end)) {
      chosen = mode;
      highest = value;
    }
  }
  return chosen;
}

// Place again the jobs at `start` whose setup has changed, if they still fit. Returns how far that reaches.
DEVICE int recheck(const BatchData& data, const Profile& profile, const UndoLog& log, int start, int predecessors) {
  int reach = 0;
  const Solution solution = profile.solution;
  for (int holder = profile.running[start] - 1; holder >= 0; --holder) {
    const int job = holders(data, profile, start)[holder];
    if (solution.start[job] != start) continue;
    const int mode = solution.mode[job];
    const Setup setup = setup_after(data, profile.predecessors, predecessors, job, start);
    const int end = start + setup.time + duration_at(data, mode, start);
    if (end != solution.end[job] || setup.barred_by != NONE ||
        earnings(data, mode, start, setup) != profile.earned[job]) {
      reach = greater(greater(reach, end), solution.end[job]);
      note(profile, log, job);
      take_out(data, profile, job);
      try_to_put(data, profile, mode, start, predecessors);
    }
  }
  return reach;
}

// Fill a hole, and go on past it for as long as setups can feel the change.
DEVICE void refill(const BatchData& data, const Options& options, const Profile& profile, const UndoLog& log, int begin,
                   int end, Random& random) {
  int start = begin, changed_until = end;
  while (start > greater(0, begin - options.window) && profile.load[start - 1] < data.capacity) --start;
  while (start < data.horizon && (start < end || data.ordered)) {
    bool filling = start < end && profile.load[start] < data.capacity;
    if (filling || starts_here(data, profile, start)) {
      const Predecessors before = find_predecessors(data, profile, start);
      if (before.since >= changed_until) break;
      if (data.ordered) {
        changed_until = greater(changed_until, recheck(data, profile, log, start, before.found));
      }
      while (filling && uniform(random) >= options.idle_chance) {
        const int mode = choose(data, options, profile, log, start, before.found, random);
        if (mode == NONE) break;
        const int job = data.job_of[mode];
        if (profile.solution.mode[job] != NONE) {
          --log.counters[RELOCATIONS_LEFT];
          const int edge = below(random, 2) == 0 ? profile.solution.start[job] - 1 : profile.solution.end[job];
          ruin(data, profile, log, edge, edge + below(random, 2), job, random);
        }
        note(profile, log, job);
        try_to_put(data, profile, mode, start, before.found);
        changed_until = greater(changed_until, profile.solution.end[job]);
        filling = profile.load[start] < data.capacity;
      }
    }
    ++start;
  }
}

THREAD_PER_ROW void improve(int rows, const BatchData data, const Rows<Workspace> scratch, const Rows<Chain> chains,
                            const Segment segment, const Options options) {
  const int row = thread_row();
  if (row >= rows) return;
  const Chain chain = chains[row];
  const Profile profile = scratch[row].profile;
  lay_out(data, profile, parts_of(data, chain.current.solution));
  const UndoLog log = scratch[row].log;
  Cost profit = total_profit(data, profile);
  for (int job = 0; job < data.jobs; ++job) log.noted[job] = 0;
  Cost* best_score = chain.best.score;
  Random random{row_seed(segment.seed, row)};
  Cooling cooling = cooling_of(chain);
  int accepted = 0, uphill = 0;
  for (int turn = 0; turn < segment.steps; ++turn) {
    cooling = cooled(cooling);
    log.counters[TOUCHED] = 0;
    log.counters[HOLES] = 0;
    log.counters[RELOCATIONS_LEFT] = below(random, options.relocations + 1);
    const int begin = below(random, data.horizon);
    int hole = 0;
    ruin(data, profile, log, begin, begin + 1 + below(random, options.window), NONE, random);
    while (hole < log.counters[HOLES]) {
      refill(data, options, profile, log, log.holes[2 * hole], log.holes[2 * hole + 1], random);
      ++hole;
    }
    const Cost gain = gain_of(data, profile, log);
    const bool keep =
        -gain <= tolerance(cooling, segment, random) && (profile.running[0] > 0 || is_empty(data, profile));
    close_log(data, profile, log, !keep);
    if (keep && gain != 0) {
      ++accepted;
      uphill += int(gain < 0);
      profit += gain;
      if (-profit < best_score[1]) {
        profit = total_profit(data, profile);  // float costs would drift
        write_individual(data, profile, 0, chain.best);
      }
    }
  }
  write_individual(data, profile, 0, chain.current);
  write_counts(chain, segment.steps, accepted, uphill);
}
