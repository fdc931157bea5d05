// Builds solutions job by job, for the greedy rules and for the ants.
//
// Each step looks at the first few waiting jobs of the queue on all their machines. The priority is that of
// the apparent tardiness cost rule with setups, as a logarithm, with the rates left to the caller.
#include "budget.cuh"
#include "colony.cuh"
#include "encoding.cuh"
#include "random.cuh"
#include "sequencing/assembly.cuh"
#include "sequencing/clocks.cuh"
#include "sequencing/totals.cuh"
#include "team.cuh"

constexpr int RULE_WIDTH = 6;
constexpr float UNRELEASED = 1e9f;

struct Rule {
  int window;
  float urgency;
  float slack;
  float waste;
  float load;
  float cost;
};

DEVICE Rule rule_at(const float* rates) { return {int(rates[0]), rates[1], rates[2], rates[3], rates[4], rates[5]}; }

DEVICE float priority(const SequencingData& data, const Workspace& work, const Rule& rule, int job, int machine) {
  const Time clock = work.clock[machine];
  const int before = work.last_job[machine];
  const Time end = earliest_end(data, machine, before, job, clock), date = date_of(data, machine, clock);
  float value = rule.urgency * data.urgency[job] - rule.waste * float(end - clock - data.shortest[job]);
  if (data.parallel) value -= rule.load * float(date - date_of(data, 0, work.clock[0]));  // which keeps it small
  if (data.has_tardiness || data.has_earliness || data.has_deadline || data.counts_max_tardiness ||
      data.counts_late_jobs) {
    value -= rule.slack * float(greater(0, data.wanted_by[job] - date - data.shortest[job]));
  }
  if (data.has_setup_cost) value -= rule.cost * float(changeover_cost(data, machine, before, job));
  if (data.no_idle && data.has_release && end < released_end(data, machine, job)) value -= UNRELEASED;
  return value;
}

// The pheromone for `job` to come next on `machine`.
DEVICE int trail_of(const SequencingData& data, const Workspace& work, int step, int job, int machine, int columns) {
  const int before = data.positional ? step : work.last_job[machine];
  return trail_cell(before == data.jobs ? before + machine : before, job, columns);
}

// Each row follows its own rule exactly, or all are ants that share the first rule and record `trails`.
WARP_PER_ROW void dispatch(int rows, const SequencingData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, const Budget budget, const float* rules,
                           const Colony colony) {
  const int row = warp_row();
  if (row >= rows || is_finished(budget, row)) return;
  const Workspace work = scratch[row];
  const Steps steps = steps_within(budget, row, data.jobs);
  const Rule rule = rule_at(row_of(rules, colony.has_ants ? 0 : row, RULE_WIDTH));
  const float beta = own_beta(colony, step_seed(budget, row, -1));
  if (!budget.resumes) {
    team_copy(work.waiting, data.queue, data.jobs);
    by_leader([&] { clear_machines(data, work); });
  }
  for (int step = steps.begin; step < steps.end; ++step) {
    Random random{step_seed(budget, row, step)};
    const int draw = first_draw(random);
    Highest<float> own;
    int own_machine = 0;
    for (int position = step + lane(); position < lesser(step + rule.window, data.jobs); position += WARP) {
      const int job = work.waiting[position];
      const int options = data.parallel ? data.eligible_from[job + 1] - data.eligible_from[job] : 1;
#pragma unroll 4
      for (int option = 0; option < options; ++option) {
        const int machine = data.parallel ? data.eligible[data.eligible_from[job] + option] : 0;
        float value = priority(data, work, rule, job, machine);
        if (colony.has_ants) {
          const int trail = trail_of(data, work, step, job, machine, colony.columns);
          value = attractiveness(colony, trail, beta * value, draw + position * data.machines + option);
        }
        if (own.offer(position, value)) own_machine = machine;
      }
    }
    const int chosen = team_highest(own).index, job = work.waiting[chosen];
    const int machine = from_lane(own_machine, (chosen - step) % WARP);
    team_shift(work.waiting, step, chosen, 1);
    by_leader([&] {
      if (colony.has_ants)
        row_of(colony.trails, row, data.jobs)[step] = trail_of(data, work, step, job, machine, colony.columns);
      place(data, work, step, job, machine);
    });
  }
  by_leader([&] {
    end_launch(budget, row, steps.end, steps.end == data.jobs);
    if (steps.end < data.jobs) return;
    int* solution = population[row].solution;
    group_by_machine(data, work, solution);
    repair(data, solution, work);
    score_solution(data, solution, work, population[row].score);
  });
}
