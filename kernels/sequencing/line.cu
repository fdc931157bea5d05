// Decodes keys on one machine whose jobs start as soon as they can, with a warp to each row.
//
// Lanes read and write consecutive positions. A job's end is max(the end before + its lead, its released end), and such
// steps compose, so a scan times 32 jobs at once. Costs must be whole numbers: they are summed out of order.
#include "sequencing/assembly.cuh"
#include "sequencing/costs.cuh"
#include "sequencing/totals.cuh"
#include "sorting.cuh"
#include "warp.cuh"

// When this lane's job ends, if the first lane's follows `clock`.
DEVICE Time scanned_end(const SequencingData& data, Time lead, Time soonest, Time clock) {
  const bool waits = data.has_release && !data.no_idle;
  for (int reach = 1; reach < WARP; reach *= 2) {
    const Time earlier_lead = __shfl_up_sync(WHOLE_WARP, lead, reach);
    const Time earlier_soonest = waits ? __shfl_up_sync(WHOLE_WARP, soonest, reach) : 0;
    if (lane() >= reach) {
      soonest = greater(soonest, earlier_soonest + lead);
      lead += earlier_lead;
    }
  }
  return waits ? greater(clock + lead, soonest) : clock + lead;
}

// The jobs are in order already.
DEVICE void repair_and_score(const SequencingData& data, int* solution, const Workspace& work, Cost* score) {
  if (lane() == 0) solution[data.jobs] = data.jobs;
  __syncwarp();
  if (lane() == 0) repair(data, solution, work);
  __syncwarp();

  Totals own = empty_totals(data);
  Time clock = 0;
  for (int position = lane(); position - lane() < data.jobs; position += WARP) {
    const bool has_job = position < data.jobs;
    const int job = has_job ? solution[position] : 0;
    const int before = has_job && position > 0 ? solution[position - 1] : data.jobs;
    const Time lead = has_job ? lead_time(data, 0, before, job) : 0;
    const Time end = scanned_end(data, lead, has_job && data.has_release ? released_end(data, 0, job) : 0, clock);
    if (has_job) own = with_job(data, 0, before, job, end, own);
    clock = __shfl_sync(WHOLE_WARP, end, WARP - 1);
  }
  const int last = data.jobs > 0 ? solution[data.jobs - 1] : data.jobs;
  const Totals total{warp_sum(own.violation, data.has_release || data.has_deadline),
                     data.counts_makespan ? clock + clearing_time(data, 0, last) : 0,
                     warp_sum(own.tardiness, data.has_tardiness),
                     warp_sum(own.earliness, data.has_earliness),
                     warp_sum(own.setup_cost, data.has_setup_cost),
                     warp_sum(own.setup_time, data.counts_setup_time),
                     warp_sum(own.gap, data.counts_gap) + data.gap_horizon};
  if (lane() == 0) weigh(data, total, score);
}

WARP_PER_ROW void decode_line(int rows, const SequencingData data, const Rows<Workspace> scratch,
                              const Rows<Individual> population, const int* orders) {
  const int row = warp_row();
  if (row >= rows) return;
  int* solution = population[row].solution;
  copy_row_by_warp(solution, row_of(orders, row, data.jobs), data.jobs);
  repair_and_score(data, solution, scratch[row], population[row].score);
}

// Up to SHORT_ROW jobs are sorted here, which saves a launch.
WARP_PER_ROW void decode_short_line(int rows, const SequencingData data, const Rows<Workspace> scratch,
                                    const Rows<Individual> population, const float* keys) {
  const int row = warp_row();
  if (row >= rows) return;
  int* solution = population[row].solution;
  sort_by_warp(solution, data.jobs, row_of(keys, row, data.jobs));
  repair_and_score(data, solution, scratch[row], population[row].score);
}
