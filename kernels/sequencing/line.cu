// Decodes keys on one machine whose jobs start as soon as they can, with a warp to each row.
//
// Lanes read and write consecutive positions. A job's end is max(the end before + its lead, its released end), and such
// steps compose, so a scan times 32 jobs at once. Costs must be whole numbers: they are summed out of order.
#include "common.cuh"
#include "sequencing/assembly.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tally.cuh"
#include "sorting.cuh"
#include "warp.cuh"

// When this lane's job ends, if the first lane's follows `clock`.
DEVICE Time scanned_end(const Shop& shop, Time lead, Time soonest, Time clock) {
  const bool waits = shop.has_release && !shop.no_idle;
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
DEVICE void repair_and_score(const Shop& shop, int* solution, const Workspace& work, Cost* score) {
  if (lane() == 0) solution[shop.jobs] = shop.jobs;
  __syncwarp();
  if (lane() == 0) repair(shop, solution, work);
  __syncwarp();

  Tally own = empty_tally(shop);
  Time clock = 0;
  for (int position = lane(); position - lane() < shop.jobs; position += WARP) {
    const bool has_job = position < shop.jobs;
    const int job = has_job ? solution[position] : 0;
    const int before = has_job && position > 0 ? solution[position - 1] : shop.jobs;
    const Time lead = has_job ? lead_time(shop, 0, before, job) : 0;
    const Time end = scanned_end(shop, lead, has_job && shop.has_release ? released_end(shop, 0, job) : 0, clock);
    if (has_job) own = with_job(shop, 0, before, job, end, own);
    clock = __shfl_sync(WHOLE_WARP, end, WARP - 1);
  }
  const int last = shop.jobs > 0 ? solution[shop.jobs - 1] : shop.jobs;
  const Tally total{warp_sum(own.violation, shop.has_release || shop.has_deadline),
                    shop.counts_makespan ? clock + clearing_time(shop, 0, last) : 0,
                    warp_sum(own.tardiness, shop.has_tardiness),
                    warp_sum(own.earliness, shop.has_earliness),
                    warp_sum(own.setup_cost, shop.has_setup_cost),
                    warp_sum(own.setup_time, shop.counts_setup_time),
                    warp_sum(own.gap, shop.counts_gap) + shop.gap_horizon};
  if (lane() == 0) weigh(shop, total, score);
}

WARP_PER_ROW void decode_line(int rows, const Shop shop, int* ints, Time* times, Cost* costs, int* solutions,
                              Cost* scores, const int* orders) {
  const int row = warp_row();
  if (row >= rows) return;
  int* solution = row_of(solutions, row, shop.jobs + 1);
  copy_row(solution, row_of(orders, row, shop.jobs), shop.jobs);
  repair_and_score(shop, solution, workspace_of(shop, ints, times, costs, row), row_of(scores, row, shop.levels + 1));
}

// Up to SHORT_ROW jobs are sorted here, which saves a launch.
WARP_PER_ROW void decode_short_line(int rows, const Shop shop, int* ints, Time* times, Cost* costs, int* solutions,
                                    Cost* scores, const float* keys) {
  const int row = warp_row();
  if (row >= rows) return;
  int* solution = row_of(solutions, row, shop.jobs + 1);
  sort_by_warp(solution, shop.jobs, row_of(keys, row, shop.jobs));
  repair_and_score(shop, solution, workspace_of(shop, ints, times, costs, row), row_of(scores, row, shop.levels + 1));
}
