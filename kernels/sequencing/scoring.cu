// Scores and times whole solutions.
#include "common.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tally.cuh"
#include "sequencing/timing.cuh"

THREAD_PER_ROW void score(int rows, const Shop shop, int* ints, Time* times, Cost* costs, const int* solutions,
                          Cost* scores) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = workspace_of(shop, ints, times, costs, row);
  const int* solution = row_of(solutions, row, shop.jobs + shop.machines);
  score_solution(shop, solution, work, row_of(scores, row, shop.levels + 1));
}

// Write when the job at each position of a solution ends.
THREAD_PER_ROW void timetable(int rows, const Shop shop, int* ints, Time* times, Cost* costs, const int* solutions,
                              Time* all_ends) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = workspace_of(shop, ints, times, costs, row);
  const int* solution = row_of(solutions, row, shop.jobs + shop.machines);
  Time* ends = row_of(all_ends, row, shop.jobs);
  for (int machine = 0; machine < machine_count(shop); ++machine) {
    const int begin = machine_begin(shop, solution, machine);
    const int end = solution[shop.jobs + machine];
    if (shop.best_timing) {
      best_ends(shop, machine, shop.jobs, solution + begin, end - begin, ends + begin, work.heap);
      continue;
    }
    Time clock = 0;
    for (int position = begin; position < end; ++position) {
      const int before = position > begin ? solution[position - 1] : shop.jobs;
      clock = earliest_end(shop, machine, before, solution[position], clock);
      ends[position] = clock;
    }
  }
}
