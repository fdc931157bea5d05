// Joins the windows that chains have improved.
#include "sequencing/costs.cuh"
#include "sequencing/totals.cuh"
#include "team.cuh"

// Each solution is made of so many consecutive chains' `windows`.
WARP_PER_ROW void join(int rows, const SequencingData data, const Rows<Workspace> scratch,
                       const Rows<Individual> population, const Rows<Chain> chains, int windows) {
  const int row = warp_row();
  if (row >= rows) return;
  int* solution = population[row].solution;
  int count = 0;
  for (int machine = 0; machine < machine_count(data); ++machine) {
    for (int chain = row * windows; chain < (row + 1) * windows; ++chain) {
      const int* window = chains[chain].current.solution;
      const int begin = machine_begin(data, window, machine);
      team_copy(solution + count, window + begin, window[data.jobs + machine] - begin);
      count += window[data.jobs + machine] - begin;
    }
    if (is_leader()) solution[data.jobs + machine] = count;
  }
}
