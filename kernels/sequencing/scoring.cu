// Scores and times whole solutions.
#include "sequencing/clocks.cuh"
#include "sequencing/totals.cuh"
#include "sequencing/timing.cuh"

THREAD_PER_ROW void score(int rows, const SequencingData data, const Rows<Workspace> scratch,
                          const Rows<Individual> population) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const int* solution = population[row].solution;
  score_solution(data, solution, work, population[row].score);
}

// Write when the job at each position of a solution ends.
THREAD_PER_ROW void timetable(int rows, const SequencingData data, const Rows<Workspace> scratch,
                              const Rows<Individual> population, Time* all_ends) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const int* solution = population[row].solution;
  Time* ends = row_of(all_ends, row, data.jobs);
  for (int machine = 0; machine < machine_count(data); ++machine) {
    const int begin = machine_begin(data, solution, machine);
    const int end = solution[data.jobs + machine];
    if (data.best_timing) {
      best_ends(data, machine, data.jobs, solution + begin, end - begin, ends + begin, work.heap);
      continue;
    }
    Time clock = 0;
    for (int position = begin; position < end; ++position) {
      const int before = position > begin ? solution[position - 1] : data.jobs;
      clock = earliest_end(data, machine, before, solution[position], clock);
      ends[position] = clock;
    }
  }
}
