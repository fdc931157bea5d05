// Anneals timed schedules by ruin and recreate.
//
// A step lifts the jobs in a window of time and refills the hole from left to right. It may take a job that runs
// elsewhere, whose hole is then refilled in turn. Choices follow reduced profits: what an option earns beyond the
// rent of the machine time that it takes and the job's own worth, both from a Lagrangian relaxation.
#include "batch/board.cuh"
#include "batch/plant.cuh"
#include "chains.cuh"
#include "common.cuh"
#include "random.cuh"

constexpr int MOST_HOLES = 8;

// The counters of a journal.
constexpr int TOUCHED = 0;
constexpr int HOLES = 1;
constexpr int THEFTS_LEFT = 2;

// `struct Market` is declared from its description in cpu_fallback/batch/rebuild.py.

// What a step has changed, and the holes that it has yet to fill.
struct Journal {
  int* counters;
  int* noted;    // [job], whether it is in `jobs`
  int* jobs;     // [entry, 4]: a job and its old mode, start and end
  Cost* earned;  // [entry]
  int* holes;    // [hole, 2]
  int* room;     // [share rank]
};

DEVICE Journal journal_of(const Plant& plant, const Board& board) {
  int* holes = board.spare + 3;
  int* noted = holes + 2 * MOST_HOLES;
  return {board.spare, noted, noted + plant.jobs, board.earned + plant.jobs, holes, noted + 5 * plant.jobs};
}

DEVICE void note(const Board& board, const Journal& journal, int job) {
  if (journal.noted[job] == 0) {
    int* entry = journal.jobs + 4 * journal.counters[TOUCHED];
    entry[0] = job;
    entry[1] = board.solution.mode[job];
    entry[2] = board.solution.start[job];
    entry[3] = board.solution.end[job];
    journal.earned[journal.counters[TOUCHED]] = board.earned[job];
    journal.noted[job] = 1;
    ++journal.counters[TOUCHED];
  }
}

DEVICE Cost gain_of(const Plant& plant, const Board& board, const Journal& journal) {
  Cost gain = plant.zero;
  for (int entry = 0, stop = journal.counters[TOUCHED]; entry < stop; ++entry) {
    gain += board.earned[journal.jobs[4 * entry]] - journal.earned[entry];
  }
  return gain;
}

DEVICE void close_journal(const Plant& plant, const Board& board, const Journal& journal, bool undo) {
  for (int entry = 0, stop = journal.counters[TOUCHED]; entry < stop; ++entry) {
    const int job = journal.jobs[4 * entry];
    journal.noted[job] = 0;
    if (undo && board.solution.mode[job] != NONE) lift(plant, board, job);
  }
  for (int entry = 0, stop = undo ? journal.counters[TOUCHED] : 0; entry < stop; ++entry) {
    const int* old = journal.jobs + 4 * entry;
    if (old[1] != NONE) put(plant, board, old[1], old[2], old[3], journal.earned[entry]);
  }
}

// Lift `job`, if there is one, and most jobs that run between `begin` and `end`. Queue the hole.
DEVICE void ruin(const Plant& plant, const Board& board, const Journal& journal, int begin, int end, int job,
                 Random& random) {
  int* hole = journal.holes + 2 * journal.counters[HOLES];
  const Solution solution = board.solution;
  ++journal.counters[HOLES];
  hole[0] = greater(0, begin);
  hole[1] = lesser(end, plant.horizon);
  int period = hole[0], lane = 0;
  const int last_period = hole[1];
  while (job != NONE || period < last_period) {
    if (job != NONE) {
      hole[0] = lesser(hole[0], solution.start[job]);
      hole[1] = greater(hole[1], solution.end[job]);
      note(board, journal, job);
      lift(plant, board, job);
      job = NONE;
    } else if (lane >= board.running[period]) {
      ++period;
      lane = 0;
    } else {
      job = holders(plant, board, period)[lane];
      if (greater(solution.start[job], begin) < period || below(random, 4) == 0) {
        job = NONE;
        ++lane;
      }
    }
  }
}

// For each size of share, for how long it is free from `start`.
DEVICE void measure_room(const Plant& plant, const Market& market, const Board& board, int* room, int start) {
  int period = start;
  const int furthest = lesser(plant.horizon, start + market.longest);
  for (int rank = plant.shares - 1; rank >= 0; --rank) {
    while (period < furthest && board.load[period] + market.share[rank] <= plant.capacity) ++period;
    room[rank] = period - start;
  }
}

// The mode to start now, or NONE.
DEVICE int choose(const Plant& plant, const Market& market, const Board& board, const Journal& journal, int start,
                  int predecessors, Random& random) {
  measure_room(plant, market, board, journal.room, start);
  if (journal.room[0] < market.briefest[start]) return NONE;
  const bool may_steal = journal.counters[THEFTS_LEFT] > 0 && below(random, 2) == 0;
  // This makes a look far down the list rare, but never impossible.
  const double draw = uniform(random);
  int chosen = NONE;
  double highest = -market.depth / (draw * draw + 0.001);
  for (int choice = start * market.choices; choice < (start + 1) * market.choices; ++choice) {
    if (market.reduced[choice] <= highest) break;
    const int mode = market.option[choice];
    const int job = plant.job_of[mode];
    const int spare = journal.room[plant.share_rank[mode]] - market.length[choice];
    const bool running = board.solution.start[job] <= start && start < board.solution.end[job];
    if (((spare < 0) | running) | ((board.solution.mode[job] != NONE) & !may_steal)) continue;
    const Setup setup = setup_after(plant, board.predecessors, predecessors, job, start);
    const int lost = spare - setup.time < market.shortest ? spare : setup.time;
    double value =
        market.reduced[choice] - plant.weight[job] * setup.cost - market.rent[start] * plant.share[mode] * lost;
    value -= market.noise * uniform(random);
    if (board.solution.mode[job] != NONE) value -= market.loyalty;
    const int end = start + setup.time + market.length[choice];
    if (value > highest && setup.barred_by == NONE && fits(plant, board, mode, start, end)) {
      chosen = mode;
      highest = value;
    }
  }
  return chosen;
}

// Place again the jobs at `start` whose setup has changed, if they still fit. Returns how far that reaches.
DEVICE int recheck(const Plant& plant, const Board& board, const Journal& journal, int start, int predecessors) {
  int reach = 0;
  const Solution solution = board.solution;
  for (int lane = board.running[start] - 1; lane >= 0; --lane) {
    const int job = holders(plant, board, start)[lane];
    if (solution.start[job] != start) continue;
    const int mode = solution.mode[job];
    const Setup setup = setup_after(plant, board.predecessors, predecessors, job, start);
    const int end = start + setup.time + duration_at(plant, mode, start);
    if (end != solution.end[job] || setup.barred_by != NONE ||
        earnings(plant, mode, start, setup) != board.earned[job]) {
      reach = greater(greater(reach, end), solution.end[job]);
      note(board, journal, job);
      lift(plant, board, job);
      try_to_put(plant, board, mode, start, predecessors);
    }
  }
  return reach;
}

// Fill a hole, and go on past it for as long as setups can feel the change.
DEVICE void refill(const Plant& plant, const Market& market, const Board& board, const Journal& journal, int begin,
                   int end, Random& random) {
  int start = begin, changed_until = end;
  while (start > greater(0, begin - market.window) && board.load[start - 1] < plant.capacity) --start;
  while (start < plant.horizon && (start < end || plant.ordered)) {
    bool filling = start < end && board.load[start] < plant.capacity;
    if (filling || starts_here(plant, board, start)) {
      const Precedents before = precedents(plant, board, start);
      if (before.since >= changed_until) break;
      if (plant.ordered) {
        changed_until = greater(changed_until, recheck(plant, board, journal, start, before.found));
      }
      while (filling && uniform(random) >= market.patience) {
        const int mode = choose(plant, market, board, journal, start, before.found, random);
        if (mode == NONE) break;
        const int job = plant.job_of[mode];
        if (board.solution.mode[job] != NONE) {
          --journal.counters[THEFTS_LEFT];
          const int edge = below(random, 2) == 0 ? board.solution.start[job] - 1 : board.solution.end[job];
          ruin(plant, board, journal, edge, edge + below(random, 2), job, random);
        }
        note(board, journal, job);
        try_to_put(plant, board, mode, start, before.found);
        changed_until = greater(changed_until, board.solution.end[job]);
        filling = board.load[start] < plant.capacity;
      }
    }
    ++start;
  }
}

THREAD_PER_ROW void improve(int rows, const Plant plant, int* ints, Cost* costs, int* best_solutions, Cost* best_scores,
                            int* solutions, Cost* scores, Long* counts, const double* heats, const double* exponentials,
                            int steps, Key key, const Market market) {
  const int row = thread_row();
  if (row >= rows) return;
  const Board board = board_of(plant, solution_at(plant, solutions, row), ints, costs, row);
  lay_out(plant, board);
  const Journal journal = journal_of(plant, board);
  Cost profit = total_profit(plant, board);
  for (int job = 0; job < plant.jobs; ++job) journal.noted[job] = 0;
  Cost* best_score = row_of(best_scores, row, SCORE_WIDTH);
  Random random{row_key(key, row)};
  Heat heat = heat_at(heats, row);
  int accepted = 0, uphill = 0;
  for (int turn = 0; turn < steps; ++turn) {
    heat = cooled(heat);
    journal.counters[TOUCHED] = 0;
    journal.counters[HOLES] = 0;
    journal.counters[THEFTS_LEFT] = below(random, market.thefts + 1);
    const int begin = below(random, plant.horizon);
    int hole = 0;
    ruin(plant, board, journal, begin, begin + 1 + below(random, market.window), NONE, random);
    while (hole < journal.counters[HOLES]) {
      refill(plant, market, board, journal, journal.holes[2 * hole], journal.holes[2 * hole + 1], random);
      ++hole;
    }
    const Cost gain = gain_of(plant, board, journal);
    const bool keep =
        -gain <= tolerance(heat, exponentials, random) && (board.running[0] > 0 || is_empty(plant, board));
    close_journal(plant, board, journal, !keep);
    if (keep && gain != 0) {
      ++accepted;
      uphill += int(gain < 0);
      profit += gain;
      if (-profit < best_score[1]) {
        profit = total_profit(plant, board);  // float costs would drift
        copy_solution(plant, solution_at(plant, best_solutions, row), board.solution);
        write_score(plant, board.solution, 0, profit, best_score);
      }
    }
  }
  write_score(plant, board.solution, 0, total_profit(plant, board), row_of(scores, row, SCORE_WIDTH));
  report(counts, row, steps, accepted, uphill);
}
