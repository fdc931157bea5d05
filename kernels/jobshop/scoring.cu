// Scores given solutions, and children that lie between two.
#include "common.cuh"
#include "jobshop/floor.cuh"
#include "jobshop/graph.cuh"
#include "random.cuh"

constexpr int SHARES = 16;

// The starts of the row's nodes are left at the beginning of its `times`.
THREAD_PER_ROW void score(int rows, const Floor floor, int* ints, Time* times, Cost* costs, int* solutions,
                          Cost* scores) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  int* solution = row_of(solutions, row, floor.operations);
  load(floor, bench.now, solution);
  hand_in(floor, bench, solution, row_of(scores, row, floor.columns), has_times(floor, bench));
}

// A child lies part of the way from one parent to the other: its operations are ordered by a mean of their starts.
//
// Every order that the parents share survives that, so with buffers the child needs no repair.
THREAD_PER_ROW void relink_paths(int rows, const Floor floor, int* ints, Time* times, Cost* costs, int* solutions,
                                 Cost* scores, const int* members, const int* parents, Key key) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  Random random{row_key(key, row)};
  const int share = SHARES / 2 - 2 + below(random, 5);
  for (int side = 0; side < 2; ++side) {
    load(floor, bench.now, row_of(members, parents[3 * row + side], floor.operations));
    has_times(floor, bench);
    for (int operation = 0; operation < floor.operations; ++operation) {
      const Time part = (side == 0 ? share : SHARES - share) * bench.now.start[operation];
      bench.latest[operation] = side == 0 ? part : bench.latest[operation] + part;
    }
  }
  arrange(floor, bench, row_of(members, parents[3 * row], floor.operations), bench.latest);
  hand_in(floor, bench, row_of(solutions, row, floor.operations), row_of(scores, row, floor.columns), true);
}
