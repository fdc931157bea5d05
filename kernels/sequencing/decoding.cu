// Decodes random keys.
//
// The first `jobs` keys give the order in which jobs are placed. With several machines each job has a second
// key. Most values leave the job to the machine that suits it best at that moment, which makes random keys
// decode well; the rest name a machine, which keeps every schedule within reach.
#include "sequencing/assembly.cuh"
#include "sequencing/clocks.cuh"
#include "sequencing/totals.cuh"

// Time that a machine spends is lost to all later jobs, so it weighs more than time that one job waits.
constexpr int MACHINE_TIME_WEIGHT = 2;

DEVICE int best_machine(const SequencingData& data, const Workspace& work, int job) {
  int best = -1;
  double least = 0.0;
  for (int option = data.eligible_from[job]; option < data.eligible_from[job + 1]; ++option) {
    const int machine = data.eligible[option];
    const int before = work.last_job[machine];
    const Time end = date_of(data, machine, earliest_end(data, machine, before, job, work.clock[machine]));
    double price = double(end + MACHINE_TIME_WEIGHT * lead_time(data, machine, before, job));
    if (data.has_setup_cost) price += data.cost_in_ticks * changeover_cost(data, machine, before, job);
    if (best < 0 || price < least) {
      best = machine;
      least = price;
    }
  }
  return best;
}

DEVICE int machine_for(const SequencingData& data, const Workspace& work, int job, double key) {
  const double share = (key - floor(key)) / data.pinned_share;
  if (share >= 1) return best_machine(data, work, job);
  const int begin = data.eligible_from[job];
  return data.eligible[begin + int(share * (data.eligible_from[job + 1] - begin))];
}

THREAD_PER_ROW void decode(int rows, const SequencingData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, const int* orders, const float* keys) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  int* solution = population[row].solution;
  const int* order = row_of(orders, row, data.jobs);
  if (data.parallel) {
    const float* machine_keys = row_of(keys, row, 2 * data.jobs) + data.jobs;
    clear_machines(data, work);
    for (int step = 0; step < data.jobs; ++step) {
      const int job = order[step];
      place(data, work, step, job, machine_for(data, work, job, double(machine_keys[job])));
    }
    group_by_machine(data, work, solution);
  } else {
    copy_row(solution, order, data.jobs);
    solution[data.jobs] = data.jobs;
  }
  repair(data, solution, work);
  score_solution(data, solution, work, population[row].score);
}
