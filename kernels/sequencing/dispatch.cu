// Builds solutions job by job, for the greedy rules and for the ants.
//
// Each step looks at the first few waiting jobs of the queue on all their machines. The priority is that of
// the apparent tardiness cost rule with setups, as a logarithm, with the rates left to the caller.
#include "colony.cuh"
#include "encoding.cuh"
#include "random.cuh"
#include "sequencing/assembly.cuh"
#include "sequencing/costs.cuh"
#include "sequencing/totals.cuh"

constexpr int RULE_WIDTH = 6;
constexpr double UNRELEASED = 1e9;

struct Rule {
  int window;
  double urgency;
  double slack;
  double waste;
  double load;
  double cost;
};

DEVICE Rule rule_at(const double* rates) { return {int(rates[0]), rates[1], rates[2], rates[3], rates[4], rates[5]}; }

DEVICE double priority(const SequencingData& data, const Workspace& work, const Rule& rule, int job, int machine) {
  const Time clock = work.clock[machine];
  const int before = work.last_job[machine];
  const Time end = earliest_end(data, machine, before, job, clock);
  double value = rule.urgency * data.urgency[job] - rule.waste * (end - clock - data.shortest[job]);
  if (data.parallel) value -= rule.load * clock;
  if (data.has_tardiness || data.has_earliness || data.has_deadline) {
    value -= rule.slack * greater(0, data.wanted_by[job] - clock - data.shortest[job]);
  }
  if (data.has_setup_cost) value -= rule.cost * changeover_cost(data, machine, before, job);
  if (data.no_idle && data.has_release && end < released_end(data, machine, job)) value -= UNRELEASED;
  return value;
}

// The pheromone for `job` to come next on `machine`.
DEVICE int trail_of(const SequencingData& data, const Workspace& work, int job, int machine, int columns) {
  const int before = work.last_job[machine];
  return trail_cell(before == data.jobs ? before + machine : before, job, columns);
}

// Each row follows its own rule exactly, or all are ants that share the first rule and record `trails`.
THREAD_PER_ROW void dispatch(int rows, const SequencingData data, const Rows<Workspace> scratch,
                             const Rows<Individual> population, const double* rules, const Colony colony, Seed seed) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const Rule rule = rule_at(row_of(rules, colony.has_ants ? 0 : row, RULE_WIDTH));
  Random random{row_seed(seed, row)};
  const double beta = own_beta(colony, random);
  clear_machines(data, work);
  copy_row(work.waiting, data.queue, data.jobs);
  for (int step = 0; step < data.jobs; ++step) {
    int chosen = -1, chosen_machine = 0;
    double highest = 0.0;
    int draw = first_draw(random);
    for (int position = step; position < lesser(step + rule.window, data.jobs); ++position) {
      const int job = work.waiting[position];
      const int options = data.parallel ? data.eligible_from[job + 1] - data.eligible_from[job] : 1;
      for (int option = 0; option < options; ++option) {
        const int machine = data.parallel ? data.eligible[data.eligible_from[job] + option] : 0;
        double value = priority(data, work, rule, job, machine);
        if (colony.has_ants) {
          value = attractiveness(colony, trail_of(data, work, job, machine, colony.columns), beta * value, draw);
          ++draw;
        }
        if (chosen < 0 || value > highest) {
          chosen = position;
          chosen_machine = machine;
          highest = value;
        }
      }
    }
    const int job = work.waiting[chosen];
    for (int position = chosen; position > step; --position) work.waiting[position] = work.waiting[position - 1];
    if (colony.has_ants)
      row_of(colony.trails, row, data.jobs)[step] = trail_of(data, work, job, chosen_machine, colony.columns);
    place(data, work, step, job, chosen_machine);
  }
  int* solution = population[row].solution;
  group_by_machine(data, work, solution);
  repair(data, solution, work);
  score_solution(data, solution, work, population[row].score);
}
