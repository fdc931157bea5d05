// Decodes random keys.
//
// The first `jobs` keys give the order in which jobs are placed. With several machines each job has a second
// key. Most values leave the job to the machine that suits it best at that moment, which makes random keys
// decode well; the rest name a machine, which keeps every schedule within reach.
#include "common.cuh"
#include "sequencing/assembly.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tally.cuh"

// Time that a machine spends is lost to all later jobs, so it weighs more than time that one job waits.
constexpr int THRIFT = 2;

DEVICE int best_machine(const Shop& shop, const Workspace& work, int job) {
  int best = -1;
  double least = 0.0;
  for (int option = shop.eligible_from[job]; option < shop.eligible_from[job + 1]; ++option) {
    const int machine = shop.eligible[option];
    const int before = work.last_job[machine];
    const Time end = earliest_end(shop, machine, before, job, work.clock[machine]);
    double price = double(end + THRIFT * lead_time(shop, machine, before, job));
    if (shop.has_setup_cost) price += shop.cost_in_ticks * changeover_cost(shop, machine, before, job);
    if (best < 0 || price < least) {
      best = machine;
      least = price;
    }
  }
  return best;
}

DEVICE int machine_for(const Shop& shop, const Workspace& work, int job, double key) {
  const double share = (key - floor(key)) / shop.pinned_share;
  if (share >= 1) return best_machine(shop, work, job);
  const int begin = shop.eligible_from[job];
  return shop.eligible[begin + int(share * (shop.eligible_from[job + 1] - begin))];
}

THREAD_PER_ROW void decode(int rows, const Shop shop, int* ints, Time* times, Cost* costs, int* solutions, Cost* scores,
                           const int* orders, const float* keys) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = workspace_of(shop, ints, times, costs, row);
  int* solution = row_of(solutions, row, shop.jobs + shop.machines);
  const int* order = row_of(orders, row, shop.jobs);
  if (shop.parallel) {
    const float* machine_keys = row_of(keys, row, 2 * shop.jobs) + shop.jobs;
    clear_machines(shop, work);
    for (int step = 0; step < shop.jobs; ++step) {
      const int job = order[step];
      place(shop, work, step, job, machine_for(shop, work, job, double(machine_keys[job])));
    }
    group_by_machine(shop, work, solution);
  } else {
    for (int step = 0; step < shop.jobs; ++step) solution[step] = order[step];
    solution[shop.jobs] = shop.jobs;
  }
  repair(shop, solution, work);
  score_solution(shop, solution, work, row_of(scores, row, shop.levels + 1));
}
