// The thesis's constructions for blocking shops, its local search, and its two annealers.
#include "chains.cuh"
#include "colony.cuh"
#include "common.cuh"
#include "encoding.cuh"
#include "jobshop/floor.cuh"
#include "jobshop/graph.cuh"
#include "jobshop/lists.cuh"
#include "jobshop/metropolis.cuh"
#include "jobshop/placing.cuh"
#include "random.cuh"

// What `complete` does with the operations that are not placed yet.
constexpr int LEAVE = 0;
constexpr int APPEND = 1;
constexpr int SCATTER = 2;

constexpr int MOST_REDRAWS = 100;

// Pheromone lies on an operation and the index at which it is inserted.
THREAD_PER_ROW void forage(int rows, const Floor floor, int* ints, Time* times, Cost* costs, int* solutions,
                           Cost* scores, const Colony colony, double faintest, int columns, int* trails, Key key) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  Random random{row_key(key, row)};
  int* trail = row_of(trails, row, floor.operations);
  const Chooser chooser{AS_AN_ANT, own_beta(colony, random), faintest, columns};
  clear(floor, bench.now);
  for (int group = 0; group < floor.groups; ++group) {
    place_group(floor, bench, colony, chooser, floor.group_from[group], floor.group_from[group + 1], random);
  }
  for (int index = 0; index < floor.operations; ++index) {
    const int position = bench.listed[index];
    trail[index] = position != NONE ? trail_cell(floor.grouped[index], position, columns) : NONE;
  }
  int* solution = row_of(solutions, row, floor.operations);
  hand_in(floor, bench, solution, row_of(scores, row, floor.columns), has_times(floor, bench));
}

// Put each operation back at its best place, until a pass moves none.
DEVICE void polish(const Floor& floor, const Bench& bench, const Colony& colony, int passes, Random& random) {
  for (int turn = 0; turn < passes; ++turn) {
    bool moved = false;
    for (int operation = 0; operation < floor.operations; ++operation) {
      const int own = bench.now.before[operation];
      place(floor, bench, colony, Chooser{AT_BEST, 0.0, 0.0, 0}, operation, random);
      moved = moved || bench.now.before[operation] != own;
    }
    if (!moved) break;
  }
}

// `partial` holds the first few of `grouped`. The next goes to the row's position, unless that is NONE.
THREAD_PER_ROW void complete(int rows, const Floor floor, int* ints, Time* times, Cost* costs, int* solutions,
                             Cost* scores, const Colony colony, const int* partial, int placed, const int* positions,
                             int rest, int passes, Key key) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  Random random{row_key(key, row)};
  int fixed = placed;
  load(floor, bench.now, partial);
  if (positions[row] != NONE) {
    int behind = marker_of(floor, floor.grouped[placed]);
    for (int turn = 0, stop = positions[row]; turn < stop; ++turn) behind = bench.now.after[behind];
    link(bench.now, floor.grouped[placed], behind);
    ++fixed;
  }
  bool timed = has_times(floor, bench);
  for (int group = 0, stop = timed && rest != LEAVE ? floor.groups : 0; group < stop; ++group) {
    const int begin = greater(fixed, floor.group_from[group]);
    const int end = floor.group_from[group + 1];
    if (rest == APPEND) {
      append_group(floor, bench.now, begin, end);
    } else if (begin < end && timed) {
      place_group(floor, bench, colony, Chooser{AT_RANDOM, 0.0, 0.0, 0}, begin, end, random);
      timed = has_times(floor, bench);
    }
  }
  polish(floor, bench, colony, timed ? passes : 0, random);
  int* solution = row_of(solutions, row, floor.operations);
  hand_in(floor, bench, solution, row_of(scores, row, floor.columns), has_times(floor, bench));
}

// Move one entry or exchange two, redrawing while that breaks a precedence, and order the machines by it.
DEVICE bool change_list(const Floor& floor, const Bench& bench, const int* jobs, int* changed, bool moves,
                        Random& random) {
  for (int turn = 0; turn < MOST_REDRAWS; ++turn) {
    const int one = below(random, floor.operations), other = below(random, floor.operations);
    if (one == other || (!moves && jobs[one] == jobs[other])) continue;
    for (int index = 0; index < floor.operations; ++index) {
      const bool between = moves && lesser(one, other) <= index && index <= greater(one, other) && index != other;
      changed[index] = between ? jobs[index + (one < other ? 1 : -1)] : jobs[index];
    }
    changed[other] = jobs[one];
    changed[one] = moves ? changed[one] : jobs[other];
    if (order_by_jobs(floor, bench, changed) == 0) {
      clear(floor, bench.now);
      for (int index = 0; index < floor.operations; ++index) {
        append(floor, bench.now, bench.listed[index]);
        bench.now.sorted[index] = bench.listed[index];
      }
      return true;
    }
  }
  return false;
}

// With buffers, on a list of jobs. Without, by putting an operation or every other time a group back at random.
THREAD_PER_ROW void anneal(int rows, const Floor floor, int* ints, Time* times, Cost* costs, int* best_solutions,
                           Cost* best_scores, int* solutions, Cost* scores, Long* counts, const double* heats,
                           const double* exponentials, int steps, Key key, int most_accepted, const Colony colony) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  int* best = row_of(best_solutions, row, floor.operations);
  Cost* best_score = row_of(best_scores, row, floor.columns);
  int* solution = row_of(solutions, row, floor.operations);
  Random random{row_key(key, row)};
  const Heat heat = heat_at(heats, row);
  Walk walk = begin_walk(floor, bench, solution, 1.0);
  int tried = 0;
  int* jobs = bench.spare_ints;
  int* changed = bench.spare_ints + floor.nodes;
  const Chooser chooser{AT_RANDOM, 0.0, 0.0, 0};
  for (int index = 0; index < (floor.blocking ? 0 : floor.operations); ++index) {
    jobs[index] = floor.job_of[bench.now.sorted[index]];
  }
  while (tried < steps && walk.accepted < most_accepted) {
    ++tried;
    bool timed = floor.operations > 0;
    if (timed && !floor.blocking) {
      timed = change_list(floor, bench, jobs, changed, tried % 2 == 1, random);
    } else if (timed && tried % 2 == 1) {
      place(floor, bench, colony, chooser, below(random, floor.operations), random);
    } else if (timed) {
      const int group = below(random, floor.groups);
      place_group(floor, bench, colony, chooser, floor.group_from[group], floor.group_from[group + 1], random);
    }
    timed = timed && has_times(floor, bench);
    walk = judge(floor, bench, walk, timed, tolerance(heat, exponentials, random), 1.0, best, best_score);
    if (walk.moved) swap(jobs, changed);
  }
  hand_in(floor, bench, solution, row_of(scores, row, floor.columns), true);
  report(counts, row, tried, walk.accepted, walk.uphill);
}
