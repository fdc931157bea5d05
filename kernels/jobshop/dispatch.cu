// Appends one operation after another, for the greedy rules and the ants of a shop with buffers.
#include "colony.cuh"
#include "common.cuh"
#include "encoding.cuh"
#include "jobshop/floor.cuh"
#include "jobshop/graph.cuh"
#include "jobshop/lists.cuh"
#include "random.cuh"

constexpr int RULE_WIDTH = 7;
constexpr int SOFT_STEPS = 64;  // entries of `softplus` to a unit
constexpr int SOFT_RANGE = 16;

// Rates per tick, in the logarithm of a job's desirability.
struct Rule {
  double distance;
  double slack;
  double work;
  double ready;
  double soft_weight;  // of log(1 + exp(soft_offset - soft_slack * slack))
  double soft_offset;
  double soft_slack;
};

// `softplus` is a table of log(1 + exp(-x)) from 0 to SOFT_RANGE.
DEVICE double desirability(const Rule& rule, const double* softplus, Time distance, Time slack, Time work, Time ready) {
  const double argument = rule.soft_offset - rule.soft_slack * slack;
  const double soft =
      greater(0.0, argument) + softplus[int(lesser(magnitude(argument), SOFT_RANGE) * SOFT_STEPS + 0.5)];
  return rule.soft_weight * soft + rule.work * work - rule.distance * distance - rule.slack * slack -
         rule.ready * ready;
}

// Pheromone lies on the operation placed last and the job chosen next.
THREAD_PER_ROW void dispatch(int rows, const Floor floor, int* ints, Time* times, Cost* costs, int* solutions,
                             Cost* scores, const double* rules, bool by_ants, const Colony colony, double faintest,
                             int columns, int* trails, Key key, const double* softplus) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  const double* rates = row_of(rules, by_ants ? 0 : row, RULE_WIDTH);
  Random random{row_key(key, row)};
  const Rule rule{rates[0], rates[1], rates[2], rates[3], rates[4], rates[5], rates[6]};
  const double beta = own_beta(colony, random);
  const Orders orders = bench.now;
  int* next_operation = bench.counted;
  int previous = floor.operations;
  Time now = 0;
  clear(floor, orders);
  for (int job = 0; job < floor.jobs; ++job) next_operation[job] = floor.first_operation[job];
  for (int step = 0; step < floor.operations; ++step) {
    int chosen = NONE;
    double highest = 0.0;
    const int draw = first_draw(random);
    for (int job = 0; job < floor.jobs; ++job) {
      if (!is_ready(floor, next_operation, job)) continue;
      const int operation = next_operation[job];
      Time ready = floor.release[operation];
      const int neighbour = orders.before[marker_of(floor, operation)];
      for (int index = floor.follows_from[operation]; index < floor.follows_from[operation + 1]; ++index) {
        ready = greater(ready, orders.start[floor.follows[index]] + floor.duration[floor.follows[index]]);
      }
      orders.start[operation] = greater(ready, orders.start[neighbour] + floor.duration[neighbour]);
      const Time slack = greater(0, floor.wanted_by[job] - now - floor.remaining[operation]);
      const Time distance = greater(0, orders.start[operation] - now);
      double value = desirability(rule, softplus, distance, slack, floor.remaining[operation], ready);
      if (by_ants) {
        value = appeal(colony, faintest, trail_cell(previous, job, columns), beta * value, draw + job);
      }
      if (chosen == NONE || value > highest) {
        chosen = job;
        highest = value;
      }
    }
    if (by_ants) row_of(trails, row, floor.operations)[step] = trail_cell(previous, chosen, columns);
    previous = next_operation[chosen];
    ++next_operation[chosen];
    now = orders.start[previous];
    append(floor, orders, previous);
  }
  hand_in(floor, bench, row_of(solutions, row, floor.operations), row_of(scores, row, floor.columns), true);
}
