// Appends one operation after another, for the greedy rules and the ants of a shop with buffers.
#include "budget.cuh"
#include "colony.cuh"
#include "encoding.cuh"
#include "jobshop/appending.cuh"
#include "jobshop/lists.cuh"
#include "jobshop/team_orders.cuh"
#include "random.cuh"
#include "team.cuh"

constexpr int RULE_WIDTH = 8;

DEVICE float desirability(const Rule& rule, const float* softplus, Time distance, Time slack, Time work, Time ready) {
  const float argument = rule.soft_offset - rule.soft_slack * float(slack);
  const int entry = int(lesser(magnitude(argument), float(SOFT_RANGE)) * float(SOFT_STEPS) + 0.5f);
  const float value = rule.soft_weight * (greater(0.0f, argument) + softplus[entry]) + rule.work * float(work);
  return value - rule.distance * float(distance) - rule.slack * float(slack) - rule.ready * float(ready);
}

// Pheromone lies on the operation placed last and the job chosen next. The machine is the one that suits it best.
//
// In a large shop only some jobs are candidates, and one that is done makes room for the next of `job_order`. Lanes
// take the candidates.
WARP_PER_ROW void dispatch(int rows, const JobShopData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, const Budget budget, const Rules rules,
                           const Colony colony) {
  const int row = warp_row();
  if (row >= rows || is_finished(budget, row)) return;
  const Workspace work = scratch[row];
  const Steps steps = steps_within(budget, row, data.operations);
  const float* rates = row_of(rules.rates, colony.has_ants ? 0 : row, RULE_WIDTH);
  const Rule rule{rates[0], rates[1], rates[2], rates[3], rates[4], rates[5], rates[6], rates[7]};
  const float beta = own_beta(colony, step_seed(budget, row, -1));
  const Orders orders = work.now;
  int* next_operation = work.next_operation;
  if (!budget.resumes) {
    team_copy(next_operation, data.first_operation, data.jobs);
    team_copy(work.job_list, data.job_order, data.candidates);
    by_leader([&] {
      clear(data, orders);
      work.admitted[0] = data.candidates;
    });
  }
  for (int step = steps.begin; step < steps.end; ++step) {
    Random random{step_seed(budget, row, step)};
    const int previous = step > 0 ? work.sequence[step - 1] : data.operations, draw = first_draw(random);
    const Time now = step > 0 ? orders.start[previous] : 0;
    Highest<float> own;
    for (int slot = lane(); slot < data.candidates; slot += WARP) {
      const int job = work.job_list[slot];
      if (!is_ready(data, next_operation, job)) continue;
      const int operation = next_operation[job];
      const Time ready = ready_at(data, orders, operation);
      time_best_option(data, orders, operation, ready);
      const Time slack = greater(0, data.wanted_by[job] - now - data.remaining[operation]);
      const Time distance = greater(0, orders.start[operation] - now);
      float value = desirability(rule, rules.softplus, distance, slack, data.remaining[operation], ready);
      value += rule.merit * rules.merit[operation];
      if (colony.has_ants) {
        value = attractiveness(colony, trail_cell(previous, job, colony.columns), beta * value, draw + job);
      }
      own.offer(slot, value);
    }
    const int chosen = team_highest(own).index;
    by_leader([&] {
      const int job = work.job_list[chosen];
      if (colony.has_ants)
        row_of(colony.trails, row, data.operations)[step] = trail_cell(previous, job, colony.columns);
      work.sequence[step] = next_operation[job]++;
      append(data, orders, work.sequence[step]);
      if (next_operation[job] == data.first_operation[job + 1] && work.admitted[0] < data.jobs) {
        work.job_list[chosen] = data.job_order[work.admitted[0]++];
      }
    });
  }
  by_leader([&] { end_launch(budget, row, steps.end, steps.end == data.operations); });
  if (steps.end < data.operations) return;
  team_store(data, orders, population[row].solution);
  team_write_score(data, orders, population[row].score);
}
