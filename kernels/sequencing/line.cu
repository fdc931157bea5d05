// Decodes keys on one machine whose jobs start as soon as they can, with a warp to each row.
//
// Lanes read and write consecutive positions. Costs must be whole numbers: they are summed out of order.
#include "sequencing/assembly.cuh"
#include "sequencing/clocks.cuh"
#include "sequencing/team_ends.cuh"
#include "sequencing/totals.cuh"
#include "sorting.cuh"
#include "team.cuh"

// The jobs are in order already.
DEVICE void repair_and_score(const SequencingData& data, int* solution, const Workspace& work, Cost* score) {
  if (is_leader()) solution[data.jobs] = data.jobs;
  __syncwarp();
  if (is_leader()) repair(data, solution, work);
  __syncwarp();

  Totals own = empty_totals(data);
  Time clock = 0;
  for (int position = lane(); position - lane() < data.jobs; position += WARP) {
    const bool has_job = position < data.jobs;
    const int job = has_job ? solution[position] : 0;
    const int before = has_job && position > 0 ? solution[position - 1] : data.jobs;
    const Time end = scanned_end(data, 0, before, job, has_job, clock);
    if (has_job) own = with_job(data, 0, before, job, end, own);
    clock = from_lane(end, WARP - 1);
  }
  const int last = data.jobs > 0 ? solution[data.jobs - 1] : data.jobs;
  const Totals total{data.counts_makespan ? finish_of(data, 0, last, clock) : 0,
                     team_sum(own.gap, data.counts_gap) + data.gap_horizon,
                     team_sum(own.violation, data.has_release || data.has_deadline),
                     team_sum(own.tardiness, data.has_tardiness),
                     team_sum(own.earliness, data.has_earliness),
                     team_sum(own.setup_cost, data.has_setup_cost),
                     team_sum(own.setup_time, data.counts_setup_time),
                     team_sum(own.flow_time, data.counts_flow_time),
                     data.counts_max_tardiness ? team_max(own.max_tardiness) : 0,
                     team_sum(own.late_jobs, data.counts_late_jobs),
                     team_sum(own.moves, data.counts_moves)};
  if (is_leader()) weigh(data, total, score);
}

LIGHT_WARP_PER_ROW void decode_line(int rows, const SequencingData data, const Rows<Workspace> scratch,
                                    const Rows<Individual> population, const int* orders) {
  const int row = warp_row();
  if (row >= rows) return;
  int* solution = population[row].solution;
  team_copy_long(solution, row_of(orders, row, data.jobs), data.jobs);
  repair_and_score(data, solution, scratch[row], population[row].score);
}

// Up to SHORT_ROW jobs are sorted here, which saves a launch.
WARP_PER_ROW void decode_short_line(int rows, const SequencingData data, const Rows<Workspace> scratch,
                                    const Rows<Individual> population, const float* keys) {
  const int row = warp_row();
  if (row >= rows) return;
  int* solution = population[row].solution;
  sort_by_warp<SHORT_ROW>(solution, data.jobs, row_of(keys, row, data.jobs));
  repair_and_score(data, solution, scratch[row], population[row].score);
}
