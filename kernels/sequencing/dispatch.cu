// Builds solutions job by job, for the greedy rules and for the ants.
//
// Each step looks at the first few waiting jobs of the queue on all their machines. The priority is that of
// the apparent tardiness cost rule with setups, as a logarithm, with the rates left to the caller.
#include "colony.cuh"
#include "common.cuh"
#include "encoding.cuh"
#include "random.cuh"
#include "sequencing/assembly.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tally.cuh"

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

DEVICE double priority(const Shop& shop, const Workspace& work, const Rule& rule, int job, int machine) {
  const Time clock = work.clock[machine];
  const int before = work.last_job[machine];
  const Time end = earliest_end(shop, machine, before, job, clock);
  double value = rule.urgency * shop.urgency[job] - rule.waste * (end - clock - shop.shortest[job]);
  if (shop.parallel) value -= rule.load * clock;
  if (shop.has_tardiness || shop.has_earliness || shop.has_deadline) {
    value -= rule.slack * greater(0, shop.wanted_by[job] - clock - shop.shortest[job]);
  }
  if (shop.has_setup_cost) value -= rule.cost * changeover_cost(shop, machine, before, job);
  if (shop.no_idle && shop.has_release && end < released_end(shop, machine, job)) value -= UNRELEASED;
  return value;
}

// The pheromone for `job` to come next on `machine`.
DEVICE int trail_of(const Shop& shop, const Workspace& work, int job, int machine, int columns) {
  const int before = work.last_job[machine];
  return trail_cell(before == shop.jobs ? before + machine : before, job, columns);
}

// Each row follows its own rule exactly, or all are ants that share the first rule and record `trails`.
THREAD_PER_ROW void dispatch(int rows, const Shop shop, int* ints, Time* times, Cost* costs, int* solutions,
                             Cost* scores, const double* rules, bool by_ants, const Colony colony, double faintest,
                             int columns, int* trails, Key key) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = workspace_of(shop, ints, times, costs, row);
  const Rule rule = rule_at(row_of(rules, by_ants ? 0 : row, RULE_WIDTH));
  Random random{row_key(key, row)};
  const double beta = own_beta(colony, random);
  clear_machines(shop, work);
  for (int position = 0; position < shop.jobs; ++position) work.waiting[position] = shop.queue[position];
  for (int step = 0; step < shop.jobs; ++step) {
    int chosen = -1, chosen_machine = 0;
    double highest = 0.0;
    int draw = first_draw(random);
    for (int position = step; position < lesser(step + rule.window, shop.jobs); ++position) {
      const int job = work.waiting[position];
      const int options = shop.parallel ? shop.eligible_from[job + 1] - shop.eligible_from[job] : 1;
      for (int option = 0; option < options; ++option) {
        const int machine = shop.parallel ? shop.eligible[shop.eligible_from[job] + option] : 0;
        double value = priority(shop, work, rule, job, machine);
        if (by_ants) {
          value = appeal(colony, faintest, trail_of(shop, work, job, machine, columns), beta * value, draw);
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
    if (by_ants) row_of(trails, row, shop.jobs)[step] = trail_of(shop, work, job, chosen_machine, columns);
    place(shop, work, step, job, chosen_machine);
  }
  int* solution = row_of(solutions, row, shop.jobs + shop.machines);
  group_by_machine(shop, work, solution);
  repair(shop, solution, work);
  score_solution(shop, solution, work, row_of(scores, row, shop.levels + 1));
}
