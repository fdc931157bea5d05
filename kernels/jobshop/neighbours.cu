// Searches by critical shifts and by reinsertion: for `tabu` and `vns`, and for `auto` on most objectives.
#include "chains.cuh"
#include "common.cuh"
#include "jobshop/floor.cuh"
#include "jobshop/graph.cuh"
#include "jobshop/insertion.cuh"
#include "jobshop/metropolis.cuh"
#include "jobshop/moves.cuh"
#include "random.cuh"

constexpr int ONE_IN_FIVE = 13107;

// A request is a row of `sources`, a kind of move and a seed.
THREAD_PER_ROW void neighbours(int rows, const Floor floor, int* ints, Time* times, Cost* costs, int* solutions,
                               Cost* scores, const int* sources, const Long* requests, Long* marks) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  const Long* request = row_of(requests, row, 3);
  Random random{mix(request[2])};
  begin_walk(floor, bench, row_of(sources, request[0], floor.operations), 1.0);
  marks[2 * row] = apply_move(floor, bench, int(request[1]), random);
  marks[2 * row + 1] = marks[2 * row];
  if (marks[2 * row] == 0) copy_orders(floor, bench.now, bench.saved);
  hand_in(floor, bench, row_of(solutions, row, floor.operations), row_of(scores, row, floor.columns), true);
}

// `reinsertion` is the chance of that move, out of 2^16.
THREAD_PER_ROW void improve(int rows, const Floor floor, int* ints, Time* times, Cost* costs, int* best_solutions,
                            Cost* best_scores, int* solutions, Cost* scores, Long* counts, const double* heats,
                            const double* exponentials, int steps, Key key, double strictness, int reinsertion) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  int* best = row_of(best_solutions, row, floor.operations);
  Cost* best_score = row_of(best_scores, row, floor.columns);
  int* solution = row_of(solutions, row, floor.operations);
  Random random{row_key(key, row)};
  Heat heat = heat_at(heats, row);
  Walk walk = begin_walk(floor, bench, solution, strictness);
  for (int turn = 0; turn < steps; ++turn) {
    heat = cooled(heat);
    const int kind = chance(random, reinsertion) ? REINSERT : chance(random, ONE_IN_FIVE) ? SHIFT : CRITICAL;
    const bool timed = apply_move(floor, bench, kind, random) != 0;
    walk = judge(floor, bench, walk, timed, tolerance(heat, exponentials, random), strictness, best, best_score);
  }
  hand_in(floor, bench, solution, row_of(scores, row, floor.columns), true);
  report(counts, row, steps, walk.accepted, walk.uphill);
}

// The greedy rules of a blocking shop: insert job after job, with more noise the higher the rule's number.
THREAD_PER_ROW void thread_jobs(int rows, const Floor floor, int* ints, Time* times, Cost* costs, int* solutions,
                                Cost* scores, int first_rule) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  Random random{row_key(0, first_rule + row)};
  const int noise = int(lesser(floor.mean_duration * (first_rule + row) / 8, 1e9));
  clear(floor, bench.now);
  evaluate(floor, bench);
  for (int group = 0; group < floor.groups; ++group) {
    const int begin = floor.group_from[group], end = floor.group_from[group + 1];
    bool timed = true;
    for (int index = begin; index < end; ++index) {
      const int job = floor.job_of[floor.grouped[index]];
      if (timed && floor.grouped[index] == floor.first_operation[job]) {
        timed = insert_job(floor, bench, job, noise, true, random);
      }
    }
    if (!timed) {
      append_group(floor, bench.now, begin, end);
      evaluate(floor, bench);
    }
  }
  hand_in(floor, bench, row_of(solutions, row, floor.operations), row_of(scores, row, floor.columns), true);
}
