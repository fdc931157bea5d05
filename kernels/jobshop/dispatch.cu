// Appends one operation after another, for the greedy rules and the ants of a shop with buffers.
#include "colony.cuh"
#include "encoding.cuh"
#include "jobshop/orders.cuh"
#include "jobshop/graph.cuh"
#include "jobshop/lists.cuh"
#include "random.cuh"

constexpr int RULE_WIDTH = 7;

DEVICE double desirability(const Rule& rule, const double* softplus, Time distance, Time slack, Time work, Time ready) {
  const double argument = rule.soft_offset - rule.soft_slack * slack;
  const double soft =
      greater(0.0, argument) + softplus[int(lesser(magnitude(argument), SOFT_RANGE) * SOFT_STEPS + 0.5)];
  return rule.soft_weight * soft + rule.work * work - rule.distance * distance - rule.slack * slack -
         rule.ready * ready;
}

// Pheromone lies on the operation placed last and the job chosen next.
THREAD_PER_ROW void dispatch(int rows, const JobShopData data, const Rows<Workspace> scratch,
                             const Rows<Individual> population, const Rules rules, const Colony colony, Seed seed) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const double* rates = row_of(rules.rates, colony.has_ants ? 0 : row, RULE_WIDTH);
  Random random{row_seed(seed, row)};
  const Rule rule{rates[0], rates[1], rates[2], rates[3], rates[4], rates[5], rates[6]};
  const double beta = own_beta(colony, random);
  const Orders orders = work.now;
  int* next_operation = work.next_operation;
  int previous = data.operations;
  Time now = 0;
  clear(data, orders);
  for (int job = 0; job < data.jobs; ++job) next_operation[job] = data.first_operation[job];
  for (int step = 0; step < data.operations; ++step) {
    int chosen = NONE;
    double highest = 0.0;
    const int draw = first_draw(random);
    for (int job = 0; job < data.jobs; ++job) {
      if (!is_ready(data, next_operation, job)) continue;
      const int operation = next_operation[job];
      Time ready = data.release[operation];
      const int neighbour = orders.before[marker_of(data, operation)];
      for (int index = data.follows_from[operation]; index < data.follows_from[operation + 1]; ++index) {
        ready = greater(ready, orders.start[data.follows[index]] + data.duration[data.follows[index]]);
      }
      orders.start[operation] = greater(ready, orders.start[neighbour] + data.duration[neighbour]);
      const Time slack = greater(0, data.wanted_by[job] - now - data.remaining[operation]);
      const Time distance = greater(0, orders.start[operation] - now);
      double value = desirability(rule, rules.softplus, distance, slack, data.remaining[operation], ready);
      if (colony.has_ants) {
        value = attractiveness(colony, trail_cell(previous, job, colony.columns), beta * value, draw + job);
      }
      if (chosen == NONE || value > highest) {
        chosen = job;
        highest = value;
      }
    }
    if (colony.has_ants)
      row_of(colony.trails, row, data.operations)[step] = trail_cell(previous, chosen, colony.columns);
    previous = next_operation[chosen];
    ++next_operation[chosen];
    now = orders.start[previous];
    append(data, orders, previous);
  }
  write_individual(data, work, population[row], true);
}
